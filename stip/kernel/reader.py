"""Reading one commit while the writer goes on."""

from collections.abc import Mapping, Sequence
from typing import Self

import cython

from stip.kernel.interpreter import give_way

if not cython.compiled:
    from stip.kernel.cursor import advance, estimate, open_cursor
    from stip.kernel.decoder import Decoder
    from stip.kernel.graph import Graph
    from stip.kernel.join import Join
    from stip.kernel.lens import Lens
    from stip.kernel.memory import Flag, IdTable, i64, skip_ids, u32, u64
    from stip.kernel.pattern import Pattern
    from stip.kernel.records import (
        ATOM,
        DEFAULT_GRAPH,
        FINISHED,
        GRAPH,
        LENGTH,
        MATCH,
        NEVER,
        NO_ATOM,
        PAUSED,
        WORD,
        OwnCursor,
        QuadIds,
    )


@cython.final
@cython.no_gc
@cython.cclass
class Reader:
    """Pins a commit, by default the latest, until it is closed or collected."""

    graph: Graph
    pinned: Flag
    pin: u64  # `commit`, unless that is the open one of a rehearsal
    cursor: OwnCursor
    term: QuadIds
    commit = cython.declare(u64, visibility="readonly")

    def __init__(self, graph: Graph, commit: int | None = None) -> None:
        self.graph = graph
        self.commit = self.pin = graph.commit if commit is None else commit
        graph.pin(self.commit)
        self.pinned = True

    def __dealloc__(self) -> None:
        if self.pinned:
            self.graph.unpin(self.pin)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self.pinned:
            self.pinned = False
            self.graph.unpin(self.pin)

    @cython.cfunc
    def check(self) -> None:
        if not self.pinned:
            raise ValueError("the reader is closed")

    @property
    def latest(self) -> int:
        """The time that windows run on."""
        return self.graph.clock.latest(self.commit)

    def next_arrival(self, after: i64) -> int | None:
        """The first later time that added a quad, which may since have gone. For the writer."""
        return self.graph.clock.next_arrival(self.graph.table.quads, after)

    @cython.cfunc
    def _open(self, key: Sequence[str | None]) -> Flag:
        return self._aim(key) and open_cursor(self.graph.table, self.cursor)

    @cython.cfunc
    def _aim(self, key: Sequence[str | None]) -> Flag:
        self.check()
        for place in range(4):
            term = key[place]
            self.cursor.term[place] = 0 if term is None else self.graph.terms.find_str(term)
            if term is not None and not self.cursor.term[place]:
                return False
        self.cursor.commit = self.commit
        return True

    def has(self, key: Sequence[str | None]) -> bool:
        return self._open(key)

    def estimate(self, key: Sequence[str | None]) -> int:
        """At least `count`, and known at once."""
        return estimate(self.graph.table, self.cursor.term) if self._aim(key) else 0

    def graphs(self) -> list[str]:
        """The named graphs that hold a quad, sorted."""
        self.check()
        names = []
        for place in range(3):
            self.cursor.term[place] = 0
        self.cursor.commit = self.commit
        for name in range(DEFAULT_GRAPH + 1, self.graph.table.graphs.size):
            self.cursor.term[GRAPH] = name
            if self.graph.table.list_size(name, GRAPH) and open_cursor(
                self.graph.table, self.cursor
            ):
                names.append(self.graph.terms.text(name))
        return sorted(names)

    def count(self, key: Sequence[str | None]) -> int:
        """How many triples match (subject, predicate, object, graph), where None is any."""
        total: u64 = 0
        found = self._open(key)
        while found:
            total += 1
            found = advance(self.graph.table, self.cursor)
        return total

    def count_literals(self, pattern: Pattern, clause: u32) -> int:
        """How many indexed literals have a feature of one of a pattern's clauses."""
        start: u32 = pattern.clauses_start
        for _ in range(clause):
            start += 2 + pattern.code.items[start + 1] if start < pattern.code.size else 0
        if pattern.graph is not self.graph or start >= pattern.code.size:
            raise ValueError(f"no clause {clause} in this graph")
        code, literals = skip_ids(pattern.code.items, start), IdTable()
        self.graph.words.list_literals(skip_ids(code, 2), code[1], literals)
        return literals.size

    def quads(
        self, key: Sequence[str | None], lens: Lens | None = None
    ) -> list[tuple[tuple[str, ...], int]]:
        """Each quad that matches, with the commit that added it. The default graph is ""."""
        decoder, table = Decoder(self.graph), self.graph.table
        matching = []
        found = self._open(key)
        while found:
            index: u32 = self.cursor.quad or table.triples.at(self.cursor.triple).quad
            while index:
                quad = table.quads.at(index)
                visible: Flag = quad.added <= self.commit < quad.removed
                if visible and (lens is None or lens.is_recent(quad.added)):
                    matching.append((index, quad.added))
                index = 0 if self.cursor.quad else table.quads.at(index).older
            found = advance(table, self.cursor)
        return [(self.decode(decoder, index), added) for index, added in matching]

    @cython.cfunc
    def decode(self, decoder: Decoder, index: u32) -> tuple[str, ...]:
        self.graph.read_quad(index, self.term)
        return decoder.row(self.term, 4)


def changes_between(
    earlier: Reader, latest: Reader, pattern: Pattern, steps: u64
) -> list[tuple[tuple[str, ...], bool]] | None:
    """The quads that came (True) or went, and fit an atom. For the writer, between commits.

    None if handling them would take over so many steps, or if the graph has been replaced.
    """
    graph, decoder = latest.graph, Decoder(latest.graph)
    if earlier.graph is not graph:
        return None
    earlier.check()
    changes: list[tuple[tuple[str, ...], bool]] = []
    place: u64 = graph.opened
    spent: u64 = 0
    while place > graph.reclaimed and graph.history.at(place - 1).commit > earlier.commit:
        place -= 1
        quad, adds = graph.history.at(place).quad, graph.history.at(place).adds
        graph.read_quad(quad, latest.term)
        spent += 1
        if pattern.has_atom_for(latest.term):
            changes.append((latest.decode(decoder, quad), adds))
            spent += 10 * pattern.atoms  # what Python will spend on it
        if spent > steps:
            return None
    return changes


@cython.final
@cython.cclass
class Search:
    """The matches of a pattern, a slice of work at a time. It can be started again and again."""

    graph: Graph
    reader: Reader
    join: Join
    bound: dict[int, int] | None
    finished = cython.declare(Flag, visibility="readonly")

    def __init__(self, graph: Graph) -> None:
        self.graph, self.join, self.finished = graph, Join(graph), True

    @property
    def steps(self) -> int:
        return self.join.steps

    @cython.ccall
    def start(
        self, reader: Reader, pattern: Pattern, bound: Mapping[int, str] | None = None
    ) -> None:
        """Some variables may be `bound` beforehand."""
        reader.check()
        if reader.graph is not self.graph or pattern.graph is not self.graph:
            raise ValueError("the reader or pattern belongs to another graph")
        self.reader, self.finished = reader, False
        self.bound = None
        if bound:
            self.bound = {}
            for variable, term in bound.items():
                if not 0 <= variable < pattern.width:
                    raise ValueError(f"variable {variable} of {pattern.width}")
                self.bound[variable] = self.graph.terms.find_str(term)
                self.finished = self.finished or not self.bound[variable]
        self._begin(self.join, pattern, NO_ATOM)
        if self.bound is not None:
            for variable in self.bound:
                self.finished = self.finished or not self.join.admits(variable, 0)

    @cython.cfunc
    def _begin(self, join: Join, pattern: Pattern, root: u32) -> None:
        join.start(pattern, self.reader.commit)
        join.recording, join.root = False, root
        if self.bound is not None:
            for variable, term in self.bound.items():
                join.bindings[variable] = term

    def restart_better(self, steps: u64) -> bool:
        """Shares the steps among other first atoms. If one finishes, starts again from that."""
        self.reader.check()
        trial, pattern = Join(self.graph), self.join.pattern
        trial.lens, trial.verdicts = self.join.lens, self.join.verdicts
        share: u64 = steps // (pattern.atoms or 1)
        for atom in range(pattern.atoms):
            self._begin(trial, pattern, atom)
            if atom == self.join.frames.at(0).atom or 4 * trial.size(atom) > share:
                continue
            outcome: u32 = PAUSED
            while outcome != FINISHED and trial.steps < share:
                trial.limit = trial.steps + 50_000
                while (outcome := trial.run()) == MATCH:
                    pass
                give_way()
            if outcome == FINISHED:
                self._begin(self.join, pattern, atom)
                return True
        return False

    def count(self, steps: u64) -> int:
        """Like `take`, but builds no rows."""
        self.reader.check()
        count: u64 = 0
        self.join.limit = self.join.steps + steps
        while (outcome := self.join.run()) == MATCH:
            count += 1
        self.finished = outcome == FINISHED
        return count

    def stop(self) -> None:
        """Lets go of the pattern, which holds terms and keeps words indexed."""
        self.join.pattern, self.finished = None, True  # type: ignore[assignment]

    def take(self, steps: u64) -> list[tuple[str, ...]]:
        """The matches that about so many more steps find."""
        self.reader.check()
        matches: list[tuple[str, ...]] = []
        decoder: Decoder | None = None
        self.join.limit = self.join.steps + steps
        while not self.finished:
            outcome = self.join.run()
            if outcome != MATCH:
                self.finished = outcome == FINISHED
                break
            decoder = decoder or Decoder(self.graph)
            matches.append(decoder.row(self.join.bindings, self.join.pattern.width))
        return matches

    def count_each(self, reader: Reader, patterns: Sequence[Pattern]) -> list[int]:
        """How many matches each pattern has, with no limit and no rows built."""
        counts = []
        for pattern in patterns:
            self.start(reader, pattern)
            self.join.limit = NEVER
            count: u64 = 0
            while self.join.run() == MATCH:
                count += 1
            counts.append(count)
        self.finished = True
        return counts

    def trace(self, steps: u64) -> list[tuple[int, bool]]:
        """Runs on like `take`, and lists the keys read, each as (atom, whether by a word)."""
        self.reader.check()
        join = self.join
        join.recording, join.limit = True, join.steps + steps
        outcome = join.run()
        while outcome == MATCH:
            outcome = join.run()
        self.finished = outcome == FINISHED
        read = []
        start: u64 = 0
        while start < join.trail.size:
            watcher = join.trail.at(start + 4)
            read.append((watcher[ATOM], join.trail.at(start)[GRAPH] == WORD))
            start += 4 + watcher[LENGTH]
        join.trail.size = 0
        return read
