"""The hot loop: applies commits to the graph and finds the standing patterns that they change."""

from collections.abc import Sequence

import cython

from stip.notification import Notification

if not cython.compiled:
    from stip.kernel.batch import Batch, time_of
    from stip.kernel.candidates import Candidates
    from stip.kernel.counts import CountTable
    from stip.kernel.gaps import Gaps
    from stip.kernel.graph import Graph, pace
    from stip.kernel.keys import KeyIndex
    from stip.kernel.memory import Flag, Ids, IdTable, copy_ids, i64, skip_ids, u32, u64
    from stip.kernel.records import (
        ADD,
        ASLEEP,
        ATOM,
        BLOCK,
        COMMIT,
        GRAPH,
        LENGTH,
        OWNER,
        PREDICATE,
        REMOVE,
        SUBJECT,
        SUSPENDED,
        QuadIds,
    )
    from stip.kernel.scout import Scout
    from stip.kernel.standing import Standing


@cython.final
@cython.cclass
class Tracker:
    """A pattern is suspended if it has more matches than `rows` plus the graph's size, or takes
    more steps in a commit than `steps`, plus `steps_per_quad` for each quad changed (see
    `length_factor`), plus the price of each match that changed.
    """

    graph: Graph
    index: KeyIndex
    counts: CountTable
    gaps: Gaps
    candidates: Candidates
    standings: list[Standing | None]  # by owner
    scout: Scout
    scouted: u64  # the batch's operations before this one
    owners: IdTable
    steps: u64
    steps_per_quad: u64
    rows: u64
    hits: IdTable
    sleepers: IdTable
    term: QuadIds
    completed = cython.declare(u64, visibility="readonly")  # the last commit matched in full
    # For each change under a key with listeners: (key, quad, 1 or -1, whether the union changed)
    heard = cython.declare(list[tuple[int, tuple[str, ...], int, bool]], visibility="readonly")
    notes = cython.declare(list[Notification], visibility="readonly")  # of outlets, in no order
    alarm = cython.declare(i64, visibility="public")  # `run` stops at a commit dated this or later

    def __init__(
        self, graph: Graph, *, steps: u64, steps_per_quad: u64, rows: u64, planning: u64
    ) -> None:
        self.graph, self.completed = graph, graph.commit
        self.steps, self.steps_per_quad, self.rows = steps, steps_per_quad, rows
        self.index = KeyIndex()
        self.counts = CountTable(graph.table, self.index)
        self.gaps = Gaps(graph.table, self.index)
        self.candidates = Candidates(graph, self.index, self.gaps, planning)
        self.standings = [None]
        self.scout = Scout(self.counts, self.standings)
        self.owners, self.hits, self.sleepers = IdTable(), IdTable(), IdTable()
        self.heard, self.notes, self.alarm = [], [], 2**63 - 1

    def add(self, standing: Standing) -> None:
        """Starts tracking a pattern and counts its `matches`, unless they are `counted`.

        If it is wide, the caller must.
        """
        if standing.graph is not self.graph or standing.owner:
            raise ValueError("the pattern belongs elsewhere")
        standing.owner = self.owners.allocate()
        if standing.owner == len(self.standings):
            self.standings.append(None)
        self.standings[standing.owner] = standing
        self.index.renew(standing.owner)
        if not self.counts.add(standing.owner, standing):
            self.candidates.start(standing)
            self.index.file(self.candidates.join.trail)

    def remove(self, standing: Standing) -> None:
        if self.standings[standing.owner] is not standing:
            raise ValueError("the pattern is not tracked")
        self.counts.remove(standing.owner)
        self.index.renew(standing.owner)
        self.standings[standing.owner] = None
        self.owners.recycle(standing.owner)
        self.candidates.join.pattern = None  # type: ignore[assignment]
        self.index.sweep()

    def listen(self, key: Sequence[str | None]) -> int:
        """Has the changes under a key, in which None is any, reported. Returns its number."""
        for place in range(4):
            term = key[place]
            self.term[place] = 0 if term is None else self.graph.terms.intern_str(term)
        number = self.index.obtain(self.term)
        self.index.listeners.cover(number)
        self.index.listeners.at(number)[0] += 1
        return number

    def unlisten(self, number: u32) -> None:
        """Undoes one `listen`."""
        if not self.index.is_heard(number):
            raise ValueError(f"nobody listens to key {number}")
        copy_ids(self.term, self.index.keys.at(number).term, 4)
        self.index.listeners.at(number)[0] -= 1
        self.index.drop_if_idle(number)
        for place in range(4):
            if self.term[place]:
                self.graph.terms.release(self.term[place])

    def usage(self) -> dict[str, int]:
        return {
            "keys": self.index.keys.live,
            "gaps": self.index.gaps.size,
            "watchers": self.index.current,
            "stale_watchers": self.index.stale,
            "steps": self.candidates.total_steps,
            "replans": self.candidates.replans,
            "fallbacks": self.candidates.fallbacks,
        }

    def tick(self, time: i64, skipped: u64 = 0) -> None:
        """Makes a commit that changes nothing, perhaps after passing over some numbers."""
        self._reclaim()
        self.graph.commit += skipped
        self.graph.seal(time)
        self.completed = self.graph.commit

    def run(self, batch: Batch, now: i64) -> list[Standing] | None:
        """Applies commits until one changes some patterns, is `heard` or sets off the `alarm`.
        Returns those that are `followed` or were suspended, or None at the end.

        Their `added` and `removed`, and the `notes`, are there until the next call. After an
        exception, rewind the graph to `completed` and start a new tracker.
        """
        if batch.terms is not self.graph.terms:
            raise ValueError("the batch belongs to another graph")
        candidates = self.candidates
        for standing in candidates.touched:
            standing.added = standing.removed = None  # type: ignore[assignment]
        candidates.touched, self.heard, self.notes = [], [], []
        candidates.decoder.clear()
        while batch.applied < batch.closed:
            self._reclaim()
            time: i64 = self._apply(batch, now)
            self._match()
            self.completed = self.graph.commit
            if candidates.touched or self.heard or time >= self.alarm:
                candidates.total()
                return self._tell_outlets(time)
        batch.drop_applied()
        self.scouted = 0
        return None

    @cython.cfunc
    def _tell_outlets(self, time: i64) -> list[Standing]:
        left: list[Standing] = []
        standing: Standing
        for standing in self.candidates.touched:
            if standing.followed or standing.state == SUSPENDED:
                left.append(standing)
            if standing.state != SUSPENDED:
                standing.tell_outlets(self.graph.commit, time, self.notes)
        return left

    @cython.cfunc
    @cython.inline
    def _standing(self, owner: u32) -> Standing:
        standing = self.standings[owner]
        assert standing is not None
        return standing

    @cython.cfunc
    @cython.inline
    def _reclaim(self) -> None:
        while self.graph.reclaim_one(self.term):
            pace(self.graph.reclaimed)
            self.hits.size = self.sleepers.size = 0
            self.index.collect(self.term, self.hits)
            for index in range(self.hits.size):
                self.counts.erased(self.hits.at(index)[0], self.sleepers)
            for index in range(self.sleepers.size):
                standing = self._standing(self.sleepers.at(index)[0])
                self.index.renew(standing.owner)
                if standing.state != SUSPENDED:
                    standing.state = ASLEEP

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _apply(self, batch: Batch, now: i64) -> i64:
        """Returns the commit's time."""
        while True:
            if batch.applied >= self.scouted:
                self._scout_batch(batch)
            operation = batch.operations.at(batch.applied)
            batch.applied += 1
            pace(batch.applied)
            if operation.kind >= COMMIT:
                time: i64 = time_of(operation, now)
                additions: u64 = self.graph.additions
                self.graph.seal(time)
                self.graph.clock.advance(self.graph.commit, time, self.graph.additions > additions)
                return time
            if operation.kind == ADD:
                self.graph.add(operation.term)
            elif operation.kind == REMOVE:
                self.graph.remove(operation.term)
            else:
                self.graph.remove_vertex(operation.term[SUBJECT])

    @cython.cfunc
    def _scout_batch(self, batch: Batch) -> None:
        scout, start = self.scout, batch.applied
        self.scouted, scout.quads.size = start, 0
        while self.scouted < batch.closed and scout.quads.size < 4 * BLOCK:
            operation = batch.operations.at(self.scouted)
            self.scouted += 1
            if operation.kind <= REMOVE:
                copy_ids(scout.room(), operation.term, 4)
        if scout.quads.size > 4:
            scout.fetch_edges()
        if self.scouted - start > (scout.quads.size >> 2) + 1:  # they are matched as they come
            scout.fetch_keys()

    @cython.cfunc
    def _scout_changes(self, start: u64) -> None:
        graph, scout = self.graph, self.scout
        scout.quads.size = 0
        for place in range(start, min(start + BLOCK, graph.opened)):
            graph.read_quad(graph.history.at(place).quad, scout.room())
        scout.fetch_keys()

    @cython.cfunc
    @cython.inline
    def _match(self) -> None:
        graph, candidates = self.graph, self.candidates
        size: u64 = graph.opened - graph.latest
        candidates.steps, candidates.steps_for_quads = self.steps, self.steps_per_quad * size
        candidates.rows = self.rows + graph.size
        if self.index.gaps.size:
            self._close_gaps()
        if self.index.keys.live:
            for place in range(graph.latest, graph.opened):
                if size >= BLOCK and not (place - graph.latest) % BLOCK:
                    self._scout_changes(place)
                self._match_change(place)
                pace(place - graph.latest)
        # Only now, so that no watcher sees a triple that its own search has seen.
        for index in range(candidates.queue.size):
            candidates.renew(self._standing(candidates.queue.at(index)[0]))
            self.index.file(candidates.join.trail)
            pace(index)
        candidates.queue.size = 0
        if candidates.join.trail.size:
            self.index.file(candidates.join.trail)
        self.index.sweep()

    @cython.cfunc
    @cython.inline
    def _close_gaps(self) -> None:
        """Comes before any join of this commit, since a join trusts the gaps that are open."""
        graph, closed = self.graph, self.gaps.closed
        for place in range(graph.latest, graph.opened):
            change = graph.history.at(place)
            number = graph.table.quads.at(change.quad).triple
            triple = graph.table.triples.at(number)
            if triple.added == graph.commit and triple.quad == change.quad:
                self.gaps.close(number, graph.commit)
        for index in range(closed.size):
            self._alert(closed.at(index)[0], True, True)
        closed.size = 0

    @cython.cfunc
    @cython.inline
    def _match_change(self, place: u64) -> None:
        graph = self.graph
        change = graph.history.at(place)
        graph.read_quad(change.quad, self.term)
        self.hits.size = 0
        self.index.collect(self.term, self.hits)
        if graph.words.covers(self.term[PREDICATE]):
            self.index.collect_words(self.term, graph.words, self.hits)
        triple = graph.table.triples.at(graph.table.quads.at(change.quad).triple)
        # The union changes with a triple's first quad (one, if several came at once) or its last.
        in_union: Flag = triple.removed == graph.commit
        if change.adds:
            in_union = triple.added == graph.commit and triple.quad == change.quad
        for index in range(self.hits.size):
            number = self.hits.at(index)[0]
            if change.adds:
                self.counts.added(number, self.candidates.queue)
            if self.index.keys.at(number).watchers.size:
                self._alert(number, change.adds, in_union)
            if self.index.is_heard(number):
                quad = self.candidates.decoder.row(self.term, 4)
                speaks: Flag = in_union and (change.adds or self._is_first_removed(change.quad))
                self.heard.append((number, quad, 1 if change.adds else -1, speaks))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _is_first_removed(self, index: u32) -> Flag:
        """Of the quads of a triple that this commit removed, one speaks for the union."""
        quads = self.graph.table.quads
        other: u32 = quads.at(index).newer
        while other and quads.at(other).removed != self.graph.commit:
            other = quads.at(other).newer
        return not other

    @cython.cfunc
    def _alert(self, number: u32, adds: Flag, in_union: Flag) -> None:
        # A join may add gaps, which moves the keys but not their watchers.
        watchers: Ids = self.index.keys.at(number).watchers.items
        end = self.index.keys.at(number).watchers.size
        start: u32 = 0
        ahead: u32 = 0
        any_stale: Flag = False
        while start < end:
            if start == ahead:
                ahead = self.scout.fetch_patterns(watchers, start, end)
            watcher = skip_ids(watchers, start)
            start += watcher[LENGTH]
            if not self.index.is_current(watcher):
                any_stale = True
                continue
            standing = self._standing(watcher[OWNER])
            # A gap's watchers have no atom, but a gap closes only by a change in the union.
            if not in_union and not standing.code.items[4 * watcher[ATOM] + GRAPH]:
                continue
            if adds:
                self.candidates.extend(standing, watcher, self.term)
            elif standing.matches:
                self.candidates.retract(standing, watcher, self.term)
        if any_stale:
            self.index.purge(number)
            self.index.drop_if_idle(number)
