"""The time of each commit that a stored quad, or a reader, can still ask about.

Times may fall as well as rise. Windows run on the *latest* time: the highest of any commit that
came in a batch, rather than as the tick of a change of subscriptions.
"""

from bisect import bisect_left, bisect_right

import cython

if not cython.compiled:
    from stip.kernel.memory import Flag, IdTable, i64, u64
    from stip.kernel.records import MomentTable, QuadRows


BEFORE_ALL = -(2**62)


@cython.cfunc
@cython.exceptval(-1, check=True)
def moment_of(moments: MomentTable, commit: u64) -> u64:
    """The last moment that is not after the commit."""
    low: u64 = 0
    high: u64 = moments.size
    while high - low > 1:
        middle: u64 = (low + high) >> 1
        if moments.at(middle).commit <= commit:
            low = middle
        else:
            high = middle
    return low


@cython.final
@cython.cclass
class Clock:
    moments: MomentTable
    kept: u64  # how many the last sweep left
    highs: MomentTable  # the latest time, as of each readable commit
    arrivals: list[int] | None  # sorted: every time that added a stored quad. Made on demand.

    def __init__(self) -> None:
        self.moments = MomentTable()
        self.moments.extend(1)  # commit 0, the empty graph
        self.highs = MomentTable()
        self.highs.at(self.highs.extend(1)).time = BEFORE_ALL

    @cython.cfunc
    @cython.inline
    def record(self, commit: u64, time: i64) -> None:
        if self.moments.at(self.moments.size - 1).time != time:
            moment = self.moments.at(self.moments.extend(1))
            moment.commit, moment.time = commit, time

    @cython.cfunc
    @cython.inline
    def advance(self, commit: u64, time: i64, adds: Flag) -> None:
        """Notes a commit that came in a batch."""
        if self.highs.at(self.highs.size - 1).time < time:
            high = self.highs.at(self.highs.extend(1))
            high.commit, high.time = commit, time
        if adds and self.arrivals is not None:
            place = bisect_left(self.arrivals, time)
            if self.arrivals[place : place + 1] != [time]:
                self.arrivals.insert(place, time)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def latest(self, commit: u64) -> i64:
        return self.highs.at(moment_of(self.highs, commit)).time

    @cython.cfunc
    def next_arrival(self, quads: QuadRows, after: i64) -> int | None:
        if self.arrivals is None:
            used = self._used(quads)
            self.arrivals = sorted(
                {self.moments.at(index).time for index in range(used.size) if used.at(index)[0]}
            )
        place = bisect_right(self.arrivals, after)
        return self.arrivals[place] if place < len(self.arrivals) else None

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def place(self, commit: u64) -> u64:
        return moment_of(self.moments, commit)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def time(self, commit: u64) -> i64:
        return self.moments.at(self.place(commit)).time

    @cython.cfunc
    def rewind(self, commit: u64) -> None:
        self.moments.size = self.place(commit) + 1
        self.highs.size = moment_of(self.highs, commit) + 1

    @cython.cfunc
    @cython.inline
    def tidy(self, quads: QuadRows, horizon: u64) -> None:
        if self.moments.size > 2 * self.kept + quads.size + 1024:
            self._sweep(quads, horizon)

    @cython.cfunc
    def _used(self, quads: QuadRows) -> IdTable:
        """For each moment, whether it added a stored quad."""
        used = IdTable()
        used.extend(self.moments.size)
        for index in range(quads.size):
            if quads.at(index).added:
                used.at(self.place(quads.at(index).added))[0] = 1
        return used

    @cython.cfunc
    def _sweep(self, quads: QuadRows, horizon: u64) -> None:
        self.highs.drop_front(moment_of(self.highs, horizon))
        self.arrivals = None
        needed, recent = self._used(quads), self.place(horizon)
        self.kept = 1
        for index in range(1, self.moments.size):
            if index >= recent or needed.at(index)[0]:
                source, target = self.moments.at(index), self.moments.at(self.kept)
                target.commit, target.time = source.commit, source.time
                self.kept += 1
        self.moments.size = self.kept
