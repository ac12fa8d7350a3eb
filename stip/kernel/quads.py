"""The versioned quad table.

A quad, and a triple of the union of all graphs, is visible at commit c if added <= c < removed.
Removal only sets a number, so earlier commits stay readable until `erase` frees the record.
"""

import cython

if not cython.compiled:
    from stip.kernel.edges import Edges
    from stip.kernel.hashing import PairTable
    from stip.kernel.memory import u32, u64
    from stip.kernel.records import GRAPH, NEVER, MembersTable, QuadRows, TripleTable, VertexTable
    from stip.kernel.terms import TermTable


@cython.final
@cython.cclass
class QuadTable:
    terms: TermTable
    edges: Edges
    vertices: VertexTable
    triples: TripleTable
    quads: QuadRows
    erasures: u64  # rises whenever a record, or a commit's number, may come to be reused
    graphs: MembersTable
    placed: PairTable  # (triple, graph) to its newest quad, for triples that have several

    def __init__(self, terms: TermTable) -> None:
        self.terms, self.edges = terms, Edges(terms)
        self.vertices, self.triples = self.edges.vertices, self.edges.triples
        self.quads, self.graphs = QuadRows(), MembersTable()
        self.placed = PairTable()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def list_size(self, term: u32, place: u32) -> u32:
        if place != GRAPH:
            return self.edges.degree(term, place)
        return self.graphs.at(term).size if term < self.graphs.size else 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def newest_quad(self, number: u32, graph: u32) -> u32:
        first = self.triples.at(number).quad
        quad = self.quads.at(first)
        if quad.graph == graph:
            return first
        return self.placed.slots.at(self.placed.find(number, graph)).first if quad.older else 0

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def place(self, number: u32, graph: u32, commit: u64) -> u32:
        """Puts a triple in a graph. The new quad counts as removed until `revive`."""
        index = self.quads.allocate()
        quad, triple = self.quads.at(index), self.triples.at(number)
        quad.triple, quad.graph, quad.added, quad.removed = number, graph, commit, commit
        quad.older, triple.quad = triple.quad, index
        if quad.older:
            older = self.quads.at(quad.older)
            older.newer = index
            if not older.older:
                self._remember(quad.older)
            self._remember(index)
        self.graphs.cover(graph)
        members = self.graphs.at(graph)
        quad.next, members.first = members.first, index
        members.size += 1
        if quad.next:
            self.quads.at(quad.next).previous = index
        else:
            self.terms.hold(graph)
        return index

    @cython.cfunc
    def _remember(self, index: u32) -> None:
        quad = self.quads.at(index)
        self.placed.slots.at(self.placed.claim(quad.triple, quad.graph)).first = index

    @cython.cfunc
    @cython.inline
    def revive(self, index: u32) -> None:
        quad = self.quads.at(index)
        triple = self.triples.at(quad.triple)
        quad.removed = triple.removed = NEVER
        triple.graphs += 1

    @cython.cfunc
    @cython.inline
    def kill(self, index: u32, commit: u64) -> None:
        quad = self.quads.at(index)
        triple = self.triples.at(quad.triple)
        quad.removed = commit
        triple.graphs -= 1
        if not triple.graphs:
            triple.removed = commit

    @cython.cfunc
    def undo(self, index: u32) -> None:
        """Erases a dead quad as if it had never been, so that earlier ones are newest again."""
        quad = self.quads.at(index)
        graph, number, other = quad.graph, quad.triple, quad.older
        self.erase(index)
        while other and self.quads.at(other).graph != graph:
            other = self.quads.at(other).older
        if other:
            self._remember(other)
        triple = self.triples.at(number)
        if triple.quad and not triple.graphs:
            triple.removed, other = 0, triple.quad
            while other:
                triple.removed = max(triple.removed, self.quads.at(other).removed)
                other = self.quads.at(other).older

    @cython.cfunc
    def erase(self, index: u32) -> None:
        """Frees a dead quad, and its triple and terms if nothing else uses them."""
        self.erasures += 1
        quad = self.quads.at(index)
        number = quad.triple
        triple = self.triples.at(number)
        if self.placed.count:
            place = self.placed.find(number, quad.graph)
            if self.placed.slots.at(place).first == index:
                self.placed.discard(place)
        if quad.newer:
            self.quads.at(quad.newer).older = quad.older
        else:
            triple.quad = quad.older
        if quad.older:
            self.quads.at(quad.older).newer = quad.newer
        self._leave_graph(index)
        self.quads.recycle(index)
        if not triple.quad:
            self.edges.erase(number)

    @cython.cfunc
    @cython.inline
    def _leave_graph(self, index: u32) -> None:
        quad = self.quads.at(index)
        members = self.graphs.at(quad.graph)
        if quad.previous:
            self.quads.at(quad.previous).next = quad.next
        else:
            members.first = quad.next
        if quad.next:
            self.quads.at(quad.next).previous = quad.previous
        members.size -= 1
        if not members.size:
            self.terms.release(quad.graph)
