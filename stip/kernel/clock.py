"""The time of each commit that a stored quad, or a reader, can still ask about."""

import cython

if not cython.compiled:
    from stip.kernel.memory import IdTable, i64, u64
    from stip.kernel.records import MomentTable, QuadRows


@cython.final
@cython.cclass
class Clock:
    moments: MomentTable
    kept: u64  # how many the last sweep left

    def __init__(self) -> None:
        self.moments = MomentTable()
        self.moments.extend(1)  # commit 0, the empty graph

    @cython.cfunc
    @cython.inline
    def record(self, commit: u64, time: i64) -> None:
        if self.moments.at(self.moments.size - 1).time != time:
            moment = self.moments.at(self.moments.extend(1))
            moment.commit, moment.time = commit, time

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def place(self, commit: u64) -> u64:
        """The last moment that is not after the commit."""
        low: u64 = 0
        high: u64 = self.moments.size
        while high - low > 1:
            middle: u64 = (low + high) >> 1
            if self.moments.at(middle).commit <= commit:
                low = middle
            else:
                high = middle
        return low

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def time(self, commit: u64) -> i64:
        return self.moments.at(self.place(commit)).time

    @cython.cfunc
    def rewind(self, commit: u64) -> None:
        self.moments.size = self.place(commit) + 1

    @cython.cfunc
    @cython.inline
    def tidy(self, quads: QuadRows, horizon: u64) -> None:
        if self.moments.size > 2 * self.kept + quads.size + 1024:
            self._sweep(quads, horizon)

    @cython.cfunc
    def _sweep(self, quads: QuadRows, horizon: u64) -> None:
        needed = IdTable()
        needed.extend(self.moments.size)
        for index in range(quads.size):
            needed.at(self.place(quads.at(index).added))[0] = 1
        recent = self.place(horizon)
        self.kept = 1
        for index in range(1, self.moments.size):
            if index >= recent or needed.at(index)[0]:
                source, target = self.moments.at(index), self.moments.at(self.kept)
                target.commit, target.time = source.commit, source.time
                self.kept += 1
        self.moments.size = self.kept
