"""A narrower view of the graph: a window on its recent quads, or a dataset's default graph."""

from collections.abc import Iterable

import cython

if not cython.compiled:
    from stip.kernel.clock import Clock
    from stip.kernel.graph import Graph
    from stip.kernel.memory import ByteTable, Flag, i64, u32, u64
    from stip.kernel.quads import QuadTable
    from stip.kernel.records import Cursor


@cython.final
@cython.cclass
class Lens:
    """Shows the quads added after `since`. The union of all graphs shrinks to that of `graphs`.

    It holds no terms, so it serves one pinned commit.
    """

    table: QuadTable
    clock: Clock
    timed: Flag
    since: i64
    members: ByteTable | None  # by term id
    commit: u64  # the last one whose time was looked up
    recent: Flag

    def __init__(self, graph: Graph, since: int | None, graphs: Iterable[str] | None) -> None:
        self.table, self.clock = graph.table, graph.clock
        self.timed, self.since = since is not None, since or 0
        if graphs is not None:
            self.members = ByteTable()
            for name in graphs:
                term: u32 = graph.terms.find_str(name)
                self.members.cover(term)
                self.members.at(term)[0] = 1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def shows(self, cursor: Cursor) -> Flag:
        if cursor.quad:
            return self.is_recent(self.table.quads.at(cursor.quad).added)
        index: u32 = self.table.triples.at(cursor.triple).quad
        while index:
            quad = self.table.quads.at(index)
            cursor.steps += 1
            visible: Flag = quad.added <= cursor.commit < quad.removed
            if visible and self._has(quad.graph) and self.is_recent(quad.added):
                return True
            index = quad.older
        return False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def is_recent(self, commit: u64) -> Flag:
        if self.timed and commit != self.commit:
            self.commit, self.recent = commit, self.clock.time(commit) > self.since
        return self.recent or not self.timed

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _has(self, graph: u32) -> Flag:
        if self.members is None:
            return True
        return graph < self.members.size and self.members.at(graph)[0] != 0
