"""Triples, and how they are found.

Each lifetime of a triple is on three lists: of its subject, its predicate and its object. On the
first and the last, those with one predicate are adjacent, newest first: a *run*.

Most vertices have FEW edges, which arrived together, so walking their list beats a cache miss in
a hash table. Only a vertex with more has its runs hashed and, as a subject, its triples too.
"""

import cython

if not cython.compiled:
    from stip.kernel.hashing import Index, PairTable
    from stip.kernel.memory import Flag, Ids, copy_ids, hash_ids, scatter, u32, u64
    from stip.kernel.records import (
        FEW,
        INCOMING,
        NEVER,
        OBJECT,
        PREDICATE,
        SUBJECT,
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


@cython.cfunc
@cython.inline
def run_name(place: u32, predicate: u32) -> u32:
    return predicate | INCOMING if place == OBJECT else predicate


@cython.cfunc
@cython.inline
def predicate_bit(term: Ids) -> u32:
    bit: u32 = 1
    return bit << (scatter(term[PREDICATE]) >> 15)


@cython.final
@cython.cclass
class Edges:
    terms: TermTable
    vertices: VertexTable
    triples: TripleTable
    index: Index  # to the newest lifetime of a triple
    runs: PairTable  # by vertex and `run_name`

    def __init__(self, terms: TermTable) -> None:
        self.terms, self.vertices, self.triples = terms, VertexTable(), TripleTable()
        self.index, self.runs = Index(), PairTable()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def degree(self, term: u32, place: u32) -> u32:
        """The length of a term's list. A term that only a query knows has none."""
        return self.vertices.at(term).size[place] if term < self.vertices.size else 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _degree_for(self, term: Ids, place: u32) -> u32:
        """The degree of term[place], or 0 if the vertex plainly lacks term[PREDICATE] there."""
        if term[place] >= self.vertices.size:
            return 0
        vertex = self.vertices.at(term[place])
        return vertex.size[place] if vertex.predicates[place >> 1] & predicate_bit(term) else 0

    @cython.cfunc
    @cython.inline
    def fetch_vertices(self, term: Ids) -> None:
        """Starts loading what `fetch` will read."""
        self.vertices.fetch(term[SUBJECT])
        self.vertices.fetch(term[OBJECT])

    @cython.cfunc
    @cython.inline
    def fetch(self, term: Ids) -> None:
        """Starts loading what a change to this triple will touch."""
        if self.degree(term[SUBJECT], SUBJECT) > FEW:
            self.index.fetch(hash_triple(term))
        self._fetch_run(term, SUBJECT)
        self._fetch_run(term, OBJECT)

    @cython.cfunc
    @cython.inline
    def _fetch_run(self, term: Ids, place: u32) -> None:
        degree = self.degree(term[place], place)
        if degree > FEW:
            self.runs.fetch(term[place], run_name(place, term[PREDICATE]))
        if degree:
            self.triples.fetch(self.vertices.at(term[place]).first[place])
        else:
            self.terms.spellings.fetch(term[place])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def first(self, term: Ids, place: u32) -> u32:
        """The start of the run of term[place] and term[PREDICATE], or 0."""
        degree = self._degree_for(term, place)
        if degree > FEW:
            return self.runs.slots.at(self._run(term, place)).first
        number = self.vertices.at(term[place]).first[place] if degree else 0
        while number and self.triples.at(number).term[PREDICATE] != term[PREDICATE]:
            number = self.triples.at(number).next[place]
        return number

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def length(self, term: Ids, place: u32) -> u32:
        """Of that run."""
        if self._degree_for(term, place) > FEW:
            return self.runs.slots.at(self._run(term, place)).size
        length: u32 = 0
        number = self.first(term, place)
        while number and self.triples.at(number).term[PREDICATE] == term[PREDICATE]:
            length += 1
            number = self.triples.at(number).next[place]
        return length

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _run(self, term: Ids, place: u32) -> u32:
        return self.runs.find(term[place], run_name(place, term[PREDICATE]))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def newest(self, term: Ids) -> u32:
        """The triple's latest lifetime, live or not; 0 if it has none."""
        outgoing, incoming = self._degree_for(term, SUBJECT), self._degree_for(term, OBJECT)
        if not outgoing or not incoming:
            return 0
        if outgoing > FEW and incoming > 1:
            return self.index.record(self._place(hash_triple(term), term))
        place: u32 = SUBJECT if outgoing <= incoming else OBJECT
        number = self.vertices.at(term[place]).first[place]
        while number and not same_triple(self.triples.at(number).term, term):
            number = self.triples.at(number).next[place]
        return number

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
    @cython.exceptval(-1, check=True)
    def obtain(self, term: Ids, commit: u64) -> u32:
        """The triple's current lifetime, begun now if it ended before this commit."""
        older = self.newest(term)
        if older and self.triples.at(older).removed >= commit:
            return older
        number = self.triples.allocate()
        triple = self.triples.at(number)
        copy_ids(triple.term, term, 3)
        triple.added, triple.removed, triple.older = commit, NEVER, older
        self.vertices.cover(self.terms.spellings.size)
        self._join_run(number, SUBJECT)
        self._link(number, PREDICATE, 0)
        self._join_run(number, OBJECT)
        return number

    @cython.cfunc
    @cython.inline
    def _join_run(self, number: u32, place: u32) -> None:
        term = self.triples.at(number).term
        vertex = self.vertices.at(term[place])
        degree = vertex.size[place]
        self._link(number, place, self.first(term, place))
        known: u32 = vertex.predicates[place >> 1] if degree else 0
        vertex.predicates[place >> 1] = known | predicate_bit(term)
        if degree == FEW:
            self._hash_list(term[place], place)
        elif degree > FEW:
            self._hash(number, place)

    @cython.cfunc
    def _hash_list(self, vertex: u32, place: u32) -> None:
        """From the back, so that the newest of a run, or of a triple's lifetimes, comes last."""
        number = self.vertices.at(vertex).first[place]
        while self.triples.at(number).next[place]:
            number = self.triples.at(number).next[place]
        while number:
            self._hash(number, place)
            number = self.triples.at(number).previous[place]

    @cython.cfunc
    @cython.inline
    def _hash(self, number: u32, place: u32) -> None:
        term = self.triples.at(number).term
        run = self.runs.slots.at(self.runs.claim(term[place], run_name(place, term[PREDICATE])))
        run.first = number
        run.size += 1
        if place == SUBJECT:
            code = hash_triple(term)
            self.index.put(self._place(code, term), code, number)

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
    def erase(self, number: u32) -> None:
        """Frees a lifetime, and its terms if nothing else uses them."""
        self._leave_run(number, SUBJECT)
        self._unlink(number, PREDICATE)
        self._leave_run(number, OBJECT)
        self.triples.recycle(number)

    @cython.cfunc
    @cython.inline
    def _leave_run(self, number: u32, place: u32) -> None:
        vertex = self.vertices.at(self.triples.at(number).term[place])
        if vertex.size[place] == FEW + 1:
            each = vertex.first[place]
            while each:
                self._unhash(each, place)
                each = self.triples.at(each).next[place]
        elif vertex.size[place] > FEW:
            self._unhash(number, place)
        self._unlink(number, place)

    @cython.cfunc
    def _unhash(self, number: u32, place: u32) -> None:
        triple = self.triples.at(number)
        slot = self._run(triple.term, place)
        run = self.runs.slots.at(slot)
        run.size -= 1
        if not run.size:
            self.runs.discard(slot)
        elif run.first == number:
            run.first = triple.next[place]
        if place == SUBJECT:
            code, older = hash_triple(triple.term), self.older(number)
            if older:
                self.index.put(self._place(code, triple.term), code, older)
            else:
                self.index.discard(code, number)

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
