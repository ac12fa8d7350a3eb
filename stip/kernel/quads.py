"""The versioned quad table.

A quad, and a triple of the union of all graphs, is visible at commit c if added <= c < removed.
Removal only sets a number, so earlier commits stay readable until `erase` frees the record.

Each triple is on three lists: of its subject, its predicate and its object. On the first and the
last, triples with one predicate are adjacent, and a pair table points at the start of each run.
"""

import cython

if not cython.compiled:
    from stip.kernel.hashing import Index, PairTable
    from stip.kernel.memory import Flag, Ids, copy_ids, hash_ids, u32, u64
    from stip.kernel.records import (
        GRAPH,
        NEVER,
        OBJECT,
        PREDICATE,
        SUBJECT,
        QuadRows,
        TripleTable,
        VertexTable,
    )
    from stip.kernel.terms import TermTable


@cython.cfunc
@cython.inline
def hash_triple(term: Ids) -> u32:
    return hash_ids(term[SUBJECT], term[PREDICATE], term[OBJECT], 0)


@cython.cfunc
@cython.inline
def same_triple(a: Ids, b: Ids) -> Flag:
    return a[SUBJECT] == b[SUBJECT] and a[PREDICATE] == b[PREDICATE] and a[OBJECT] == b[OBJECT]


@cython.final
@cython.cclass
class QuadTable:
    terms: TermTable
    vertices: VertexTable
    triples: TripleTable
    quads: QuadRows
    index: Index  # to the newest lifetime of each triple
    outgoing: PairTable  # (subject, predicate)
    incoming: PairTable  # (object, predicate)
    placed: PairTable  # (triple, graph) to its newest quad, for triples that have several

    def __init__(self, terms: TermTable) -> None:
        self.terms = terms
        self.vertices = VertexTable()
        self.triples = TripleTable()
        self.quads = QuadRows()
        self.index = Index()
        self.outgoing = PairTable()
        self.incoming = PairTable()
        self.placed = PairTable()

    @cython.cfunc
    @cython.inline
    def fetch(self, term: Ids) -> None:
        """Starts loading what a change to this triple will touch."""
        self.index.fetch(hash_triple(term))
        self.outgoing.fetch(term[SUBJECT], term[PREDICATE])
        self.incoming.fetch(term[OBJECT], term[PREDICATE])
        self.vertices.fetch(term[SUBJECT])
        self.vertices.fetch(term[OBJECT])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _place(self, code: u32, term: Ids) -> u32:
        place = self.index.first(code)
        number = self.index.record(place)
        while number and not same_triple(self.triples.at(number).term, term):
            place = self.index.next(code, place)
            number = self.index.record(place)
        return place

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def newest(self, term: Ids) -> u32:
        """The triple's latest lifetime, live or not; 0 if it has none."""
        return self.index.record(self._place(hash_triple(term), term))

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def older(self, number: u32) -> u32:
        """The lifetime before this one. The link is never cleared, so it is checked here."""
        triple = self.triples.at(number)
        if not triple.older:
            return 0
        older = self.triples.at(triple.older)
        if older.quad and older.added < triple.added and same_triple(older.term, triple.term):
            return triple.older
        return 0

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
    def obtain(self, term: Ids, commit: u64) -> u32:
        """The triple's current lifetime, begun now if it ended before this commit."""
        code = hash_triple(term)
        place = self._place(code, term)
        older = self.index.record(place)
        if older and self.triples.at(older).removed >= commit:
            return older
        number = self.triples.allocate()
        triple = self.triples.at(number)
        copy_ids(triple.term, term, 3)
        triple.added, triple.removed, triple.older = commit, NEVER, older
        self.index.put(place, code, number)
        self.vertices.cover(self.terms.spellings.size)
        self._join_run(self.outgoing, number, SUBJECT)
        self._link(number, PREDICATE, 0)
        self._join_run(self.incoming, number, OBJECT)
        return number

    @cython.cfunc
    @cython.inline
    def _join_run(self, runs: PairTable, number: u32, place: u32) -> None:
        term = self.triples.at(number).term
        run = runs.slots.at(runs.claim(term[place], term[PREDICATE]))
        self._link(number, place, run.first)
        run.first = number
        run.size += 1

    @cython.cfunc
    @cython.inline
    def _link(self, number: u32, place: u32, successor: u32) -> None:
        """Inserts a triple before `successor`, or at the front of its list."""
        triple = self.triples.at(number)
        vertex = self.vertices.at(triple.term[place])
        if not vertex.size[place]:
            self.terms.hold(triple.term[place])
        vertex.size[place] += 1
        if successor and successor != vertex.first[place]:
            triple.previous[place] = self.triples.at(successor).previous[place]
            self.triples.at(triple.previous[place]).next[place] = number
        else:
            successor = vertex.first[place]
            vertex.first[place] = number
        triple.next[place] = successor
        if successor:
            self.triples.at(successor).previous[place] = number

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
        self.vertices.cover(graph)
        vertex = self.vertices.at(graph)
        quad.next, vertex.first[GRAPH] = vertex.first[GRAPH], index
        vertex.size[GRAPH] += 1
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
            self._erase_triple(number)

    @cython.cfunc
    @cython.inline
    def _leave_graph(self, index: u32) -> None:
        quad = self.quads.at(index)
        vertex = self.vertices.at(quad.graph)
        if quad.previous:
            self.quads.at(quad.previous).next = quad.next
        else:
            vertex.first[GRAPH] = quad.next
        if quad.next:
            self.quads.at(quad.next).previous = quad.previous
        vertex.size[GRAPH] -= 1
        if not vertex.size[GRAPH]:
            self.terms.release(quad.graph)

    @cython.cfunc
    def _erase_triple(self, number: u32) -> None:
        term = self.triples.at(number).term
        code = hash_triple(term)
        older = self.older(number)
        if older:
            self.index.put(self._place(code, term), code, older)
        else:
            self.index.discard(code, number)
        self._leave_run(self.outgoing, number, SUBJECT)
        self._unlink(number, PREDICATE)
        self._leave_run(self.incoming, number, OBJECT)
        self.triples.recycle(number)

    @cython.cfunc
    @cython.inline
    def _leave_run(self, runs: PairTable, number: u32, place: u32) -> None:
        triple = self.triples.at(number)
        slot = runs.find(triple.term[place], triple.term[PREDICATE])
        run = runs.slots.at(slot)
        run.size -= 1
        if not run.size:
            runs.discard(slot)
        elif run.first == number:
            run.first = triple.next[place]
        self._unlink(number, place)

    @cython.cfunc
    @cython.inline
    def _unlink(self, number: u32, place: u32) -> None:
        triple = self.triples.at(number)
        vertex = self.vertices.at(triple.term[place])
        if triple.previous[place]:
            self.triples.at(triple.previous[place]).next[place] = triple.next[place]
        else:
            vertex.first[place] = triple.next[place]
        if triple.next[place]:
            self.triples.at(triple.next[place]).previous[place] = triple.previous[place]
        vertex.size[place] -= 1
        if not vertex.size[place]:
            self.terms.release(triple.term[place])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def degree(self, term: u32, place: u32) -> u32:
        """The length of a term's list. A term that only a query knows has none."""
        return self.vertices.at(term).size[place] if term < self.vertices.size else 0
