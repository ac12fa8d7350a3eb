"""Interned operations on their way to the graph, cut into commits."""

import cython

if not cython.compiled:
    from stip.kernel.graph import Graph, new_terms, pace
    from stip.kernel.memory import ByteTable, contents, i64, u32, u64
    from stip.kernel.records import (
        ADD,
        COMMIT,
        DATED_COMMIT,
        DEFAULT_GRAPH,
        GRAPH,
        LOOK_AHEAD,
        NEVER,
        OBJECT,
        REMOVE,
        REMOVE_VERTEX,
        SUBJECT,
        Operation,
        OperationTable,
    )
    from stip.kernel.terms import TermTable


@cython.final
@cython.no_gc
@cython.cclass
class Batch:
    """Operations hold their terms, so that other commits cannot reclaim them meanwhile.

    operations[:applied] are done, [applied:closed] are whole commits, and the rest are open.
    """

    terms: TermTable
    operations: OperationTable
    applied: u64
    closed: u64

    def __init__(self, graph: Graph | None) -> None:
        """With no graph, it is only for `take` or `pack_batch`."""
        self.terms = graph.terms if graph is not None else new_terms()
        self.operations = OperationTable()

    def __dealloc__(self) -> None:
        if self.operations is not None:
            self._release(0, self.operations.size)

    @property
    def pending(self) -> int:
        """How many operations the open commit has."""
        return self.operations.size - self.closed

    @property
    def is_empty(self) -> bool:
        return not self.operations.size

    @property
    def memory(self) -> int:
        """The bytes that it takes, if it has no graph."""
        return self.terms.arena.size - self.terms.garbage + self.operations.size * 20

    def date(self, time: int | None) -> None:
        """Gives a time to the closed commits that have none."""
        for index in range(self.applied, self.closed):
            if time is not None and self.operations.at(index).kind == COMMIT:
                set_time(self.operations.at(index), time)

    def times(self) -> list[int]:
        """Of the closed commits that have one."""
        return [
            time_of(self.operations.at(index), 0)
            for index in range(self.applied, self.closed)
            if self.operations.at(index).kind == DATED_COMMIT
        ]

    def take(self, limit: u64 = NEVER) -> list[tuple[int | None, bytes]]:
        """Removes the closed commits, and gives each as its time and its rows of RDF Patch.

        Raises OverflowError once those are over `limit` bytes.
        """
        commits: list[tuple[int | None, bytes]] = []
        rows = ByteTable()
        for index in range(self.applied, self.closed):
            operation = self.operations.at(index)
            if operation.kind >= COMMIT:
                time = None if operation.kind == COMMIT else time_of(operation, 0)
                commits.append((time, rows.dump()))
                limit, rows.size = limit - rows.size, 0
            else:
                self._write_row(operation, rows)
            if rows.size > limit:
                raise OverflowError
            pace(index)
        self.applied = self.closed
        self.drop_applied()
        self.terms.tidy()
        return commits

    @cython.cfunc
    def _write_row(self, operation: Operation, rows: ByteTable) -> None:
        if operation.kind == REMOVE_VERTEX:
            raise ValueError("a patch cannot remove a vertex")
        rows.write(contents(b"A " if operation.kind == ADD else b"D "), 2)
        for place in range(3 if operation.term[GRAPH] == DEFAULT_GRAPH else 4):
            spelling = self.terms.spellings.at(operation.term[place])
            rows.write(self.terms.arena.span(spelling.start, spelling.size), spelling.size)
            rows.push(ord(" "))
        rows.write(contents(b".\n"), 2)

    def add(self, subject: str, predicate: str, value: str, graph: str | None = None) -> None:
        """Terms are in the form of `stip.terms`, and are not checked."""
        self._write(ADD, (subject, predicate, value, graph or ""))

    def remove(self, subject: str, predicate: str, value: str, graph: str | None = None) -> None:
        self._write(REMOVE, (subject, predicate, value, graph or ""))

    def remove_vertex(self, term: str) -> None:
        """Removes every edge into or out of a term, in all graphs."""
        self._write(REMOVE_VERTEX, (term,))

    @cython.ccall
    def close(self, time: int | None = None) -> None:
        """Ends the open commit. Its time is in microseconds since 1970."""
        bits: i64 = 0 if time is None else time  # may fail, so it comes first
        operation = self.operations.at(self.push(COMMIT))
        if time is not None:
            set_time(operation, bits)
        self.closed = self.operations.size

    def abandon(self) -> None:
        """Drops the open commit."""
        self._release(self.closed, self.operations.size)
        self.operations.size = self.closed

    @cython.cfunc
    def _write(self, kind: u32, terms: tuple[str, ...]) -> None:
        operation = self.operations.at(self.push(kind))
        try:
            for place in range(len(terms)):
                operation.term[place] = self.terms.intern_str(terms[place])
        except BaseException:
            self.drop_last()
            raise

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def push(self, kind: u32) -> u64:
        """Appends an operation with no terms yet. It owns one hold on each that it is given."""
        index = self.operations.extend(1)
        operation = self.operations.at(index)
        operation.kind = kind
        for place in range(4):
            operation.term[place] = 0
        return index

    @cython.cfunc
    def drop_last(self) -> None:
        self._release(self.operations.size - 1, self.operations.size)
        self.operations.size -= 1

    @cython.cfunc
    def drop_applied(self) -> None:
        self._release(0, self.applied)
        self.operations.drop_front(self.applied)
        self.closed -= self.applied
        self.applied = 0

    @cython.cfunc
    def _release(self, start: u64, end: u64) -> None:
        for index in range(start, end):
            operation = self.operations.at(index)
            if operation.kind < COMMIT:
                ahead = self.operations.at(min(index + 4 * LOOK_AHEAD, end - 1))
                self.terms.spellings.fetch(ahead.term[SUBJECT])
                self.terms.spellings.fetch(ahead.term[OBJECT])
                for place in range(4):
                    if operation.term[place]:
                        self.terms.release(operation.term[place])


@cython.cfunc
@cython.inline
def time_of(operation: Operation, now: i64) -> i64:
    if operation.kind == COMMIT:
        return now
    high: u64 = operation.term[1]
    return high << 32 | operation.term[0]


@cython.cfunc
@cython.inline
def set_time(operation: Operation, time: i64) -> None:
    operation.kind = DATED_COMMIT
    operation.term[0], operation.term[1] = time & 0xFFFFFFFF, (time >> 32) & 0xFFFFFFFF
