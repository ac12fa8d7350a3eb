"""The graph: commits over the quad table, and how long the past is kept.

The history lists each commit's net changes in order. It is read from the front to reclaim dead
quads, and from the back to undo commits. The horizon is the oldest commit that must stay
readable: the oldest pinned one or, so that the latest can always be undone, the one before that.
"""

import cython

from stip.kernel.interpreter import give_way

if not cython.compiled:
    from stip.kernel.clock import Clock
    from stip.kernel.lexicon import Analyser
    from stip.kernel.memory import Flag, Ids, copy_ids, i64, u32, u64
    from stip.kernel.past import Past
    from stip.kernel.quads import QuadTable
    from stip.kernel.ranks import Ranks
    from stip.kernel.records import GRAPH, NEVER, OBJECT, PREDICATE, REVIVED, SUBJECT, ChangeTable
    from stip.kernel.terms import TermTable
    from stip.kernel.words import WordIndex


@cython.cfunc
def new_terms() -> TermTable:
    terms = TermTable()
    terms.intern_str("")  # DEFAULT_GRAPH
    return terms


@cython.cfunc
@cython.inline
def pace(count: u64) -> None:
    """For loops over a commit's rows, at points where a pinned reader may look."""
    if count & 255 == 255:
        give_way()


@cython.final
@cython.cclass
class Graph:
    """One thread writes at a time. `add` and `remove` build the open commit; `seal` ends it."""

    terms: TermTable
    table: QuadTable
    words: WordIndex
    ranks: Ranks | None  # readers compute them, so nothing that the log determines may use them
    clock: Clock
    history: ChangeTable
    reclaimed: u64  # history[:reclaimed] is done with
    latest: u64  # history[latest:opened] is the latest commit, and the rest is the open one
    opened: u64
    horizon: u64
    pins: dict[int, int]  # by commit: how many readers
    oldest_pin: u64
    past = cython.declare(Past, visibility="readonly")
    commit = cython.declare(u64, visibility="readonly")
    size = cython.declare(u64, visibility="readonly")  # live quads
    additions = cython.declare(u64, visibility="readonly")  # of quads, in all commits so far
    removals = cython.declare(u64, visibility="readonly")

    def __init__(self, analyser: Analyser) -> None:
        self.terms = new_terms()
        self.table = QuadTable(self.terms)
        self.words = WordIndex(self.table, analyser)
        self.clock = Clock()
        self.history = ChangeTable()
        self.past = Past()
        self.pins = {}
        self.oldest_pin = NEVER

    def time(self, commit: u64) -> int:
        """Microseconds since 1970, for a readable commit or one that added a stored quad."""
        return self.clock.time(commit)

    def usage(self) -> dict[str, int]:
        """How many records of each kind are held, dead ones included."""
        return {
            "terms": self.terms.spellings.live - 1,
            "term_bytes": self.terms.arena.size,
            "triples": self.table.triples.live,
            "quads": self.table.quads.live,
            "postings": self.words.postings.live,
            "words": self.words.lexicon.token_names.spellings.live,
            "stems": self.words.lexicon.stem_names.spellings.live,
            "features": self.words.lexicon.feature_names.spellings.live,
            "times": self.clock.moments.size,
            "history": self.history.size,
            "room_in_queues": self.history.ready + self.words.queue.ready,
        }

    @cython.cfunc
    def add(self, term: Ids) -> None:
        commit: u64 = self.commit + 1
        number = self.table.edges.obtain(term, commit)
        index: u32 = 0
        if self.table.triples.at(number).quad:
            index = self.table.newest_quad(number, term[GRAPH])
        if not index or self.table.quads.at(index).removed < commit:
            index = self.table.place(number, term[GRAPH], commit)
            self._log(index, True)
            self.words.note(term[OBJECT])
        quad = self.table.quads.at(index)
        if quad.removed == commit:
            self.table.revive(index)
            self.size += 1
            if quad.added < commit:
                quad.removed = REVIVED

    @cython.cfunc
    def remove(self, term: Ids) -> None:
        number = self.table.edges.newest(term)
        index: u32 = self.table.newest_quad(number, term[GRAPH]) if number else 0
        if index:
            self._remove_quad(index)

    @cython.cfunc
    def remove_vertex(self, term: u32) -> None:
        self._remove_edges(term, SUBJECT)
        self._remove_edges(term, OBJECT)

    @cython.cfunc
    def _remove_edges(self, term: u32, place: u32) -> None:
        if not self.table.edges.degree(term, place):
            return
        number = self.table.vertices.at(term).first[place]
        while number:
            triple = self.table.triples.at(number)
            index = triple.quad
            while index:
                self._remove_quad(index)
                index = self.table.quads.at(index).older
            number = triple.next[place]

    @cython.cfunc
    @cython.inline
    def _remove_quad(self, index: u32) -> None:
        commit: u64 = self.commit + 1
        quad = self.table.quads.at(index)
        if quad.removed <= commit:
            return
        if quad.added < commit and quad.removed == NEVER:  # else this commit has logged it
            self._log(index, False)
        self.table.kill(index, commit)
        self.size -= 1

    @cython.cfunc
    @cython.inline
    def _log(self, index: u32, adds: Flag) -> None:
        change = self.history.at(self.history.extend(1))
        change.commit, change.quad, change.adds = self.commit + 1, index, adds

    @cython.cfunc
    def seal(self, time: i64) -> None:
        self._close()
        self.clock.record(self.commit, time)
        for place in range(self.latest, self.opened):
            change = self.history.at(place)
            term = self.table.triples.at(self.table.quads.at(change.quad).triple).term
            if change.adds and self.words.covers(term[PREDICATE]):
                self.words.add(term[OBJECT])
            if self.past.limit and not change.adds:
                self.past.record(self.table, self.clock, change.quad)
            self.additions += change.adds
            self.removals += not change.adds
            pace(place - self.latest)

    @cython.cfunc
    def _close(self) -> None:
        """Ends the open commit, leaving in the history only what it changed on balance."""
        self.commit += 1
        kept = self.opened
        for place in range(self.opened, self.history.size):
            change = self.history.at(place)
            quad = self.table.quads.at(change.quad)
            if quad.removed == REVIVED:
                quad.removed = NEVER
            elif quad.added == quad.removed:
                self._erase(change.quad, True)
            else:
                target = self.history.at(kept)
                target.quad, target.adds = change.quad, change.adds
                kept += 1
        self.latest = self.opened
        self.opened = self.history.size = kept

    @cython.cfunc
    @cython.inline
    def _erase(self, index: u32, undo: Flag) -> None:
        value = self.table.triples.at(self.table.quads.at(index).triple).term[OBJECT]
        if undo:
            self.table.undo(index)
        else:
            self.table.erase(index)
        if not self.table.edges.degree(value, OBJECT):
            self.words.forget(value)

    def rewind(self, commit: u64) -> None:
        """Undoes the open commit, and every commit after a readable one.

        A tracker of this graph is then out of date.
        """
        self.check_readable(commit)
        if self.pins and max(self.pins) > commit:
            raise ValueError(f"commit {max(self.pins)} is being read")
        self._close()
        while self.history.size > self.reclaimed:
            change = self.history.at(self.history.size - 1)
            if change.commit <= commit:
                break
            if change.adds:
                self.table.kill(change.quad, change.commit)
                self._erase(change.quad, True)
                self.size -= 1
            else:
                self.table.revive(change.quad)
                self.size += 1
            self.history.size -= 1
        self.latest = self.opened = self.history.size
        self.commit = commit
        self.table.erasures += 1
        self.clock.rewind(commit)
        self.past.rewind(commit)

    @cython.cfunc
    def check_readable(self, commit: u64) -> None:
        if not self.horizon <= commit <= self.commit:
            raise ValueError(f"commit {commit} is not among {self.horizon} to {self.commit}")

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def reclaim_one(self, term: Ids) -> Flag:
        """Before a commit: frees the next quad that no reader sees, leaving its ids in `term`."""
        self.horizon = min(self.commit, self.oldest_pin)
        while self.reclaimed < self.opened:
            change = self.history.at(self.reclaimed)
            if change.commit > self.horizon:
                break
            self.reclaimed += 1
            if not change.adds:
                self.read_quad(change.quad, term)
                self._erase(change.quad, False)
                return True
        self._tidy()
        return False

    @cython.cfunc
    @cython.inline
    def read_quad(self, index: u32, term: Ids) -> None:
        quad = self.table.quads.at(index)
        copy_ids(term, self.table.triples.at(quad.triple).term, 3)
        term[GRAPH] = quad.graph

    @cython.cfunc
    @cython.inline
    def _tidy(self) -> None:
        if self.reclaimed == self.history.size:
            self.history.clear()
            self.reclaimed = self.latest = self.opened = 0
        elif self.reclaimed * 2 > self.history.size:
            self.history.drop_front(self.reclaimed)
            self.latest = self.opened = self.history.size
            self.reclaimed = 0
        self.terms.tidy()
        self.clock.tidy(self.table.quads, self.horizon)

    @cython.cfunc
    def pin(self, commit: u64) -> None:
        self.check_readable(commit)
        self.pins[commit] = self.pins.get(commit, 0) + 1
        self.oldest_pin = min(self.oldest_pin, commit)

    @cython.cfunc
    def unpin(self, commit: u64) -> None:
        self.pins[commit] -= 1
        if not self.pins[commit]:
            del self.pins[commit]
            self.oldest_pin = min(self.pins) if self.pins else NEVER
