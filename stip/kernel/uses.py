"""The triples in which many terms are the object of a few predicates."""

import cython

if not cython.compiled:
    from stip.kernel.edges import Edges, predicate_bit
    from stip.kernel.hashing import PairTable
    from stip.kernel.memory import Flag, Ids, IdTable, u32, u64
    from stip.kernel.reader import Reader
    from stip.kernel.records import FEW, LOOK_AHEAD, OBJECT, PREDICATE, SUBJECT, QuadIds
    from stip.kernel.sieve import look_up, note_down


@cython.final
@cython.cclass
class Uses:
    """A cursor would wait for each triple in turn. This walks all the lists a step at a time, so
    that cache misses overlap. It rests on removed triples too, so it lets no other thread run.
    """

    edges: Edges
    commit: u64
    predicates: IdTable
    admitted: PairTable
    bits: u32  # of the predicates, as a vertex has them
    heads: IdTable  # a triple, and the predicate of its run or 0 for the whole list
    key: QuadIds

    def __init__(self, reader: Reader) -> None:
        self.edges, self.commit = reader.graph.table.edges, reader.commit
        self.predicates, self.admitted, self.heads = IdTable(), PairTable(), IdTable()

    @cython.cfunc
    def admit(self, predicate: u32) -> None:
        if not look_up(self.admitted, predicate, 0):
            note_down(self.admitted, predicate, 0, 1)
            self.predicates.push(predicate)
            self.key[PREDICATE] = predicate
            self.bits |= predicate_bit(self.key)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def may_have(self, term: u32) -> Flag:
        return self.edges.vertices.at(term).predicates[1] & self.bits != 0

    @cython.cfunc
    def gather(self, terms: Ids, count: u32, rows: IdTable) -> None:
        """Appends the subject, predicate and object of each triple."""
        for place in range(count):
            if place + 2 * LOOK_AHEAD < count:
                self.edges.vertices.fetch(terms[place + 2 * LOOK_AHEAD])
            if self.may_have(terms[place]):
                self._begin(terms[place])
        while self.heads.size:
            self._step(rows)

    @cython.cfunc
    @cython.inline
    def _begin(self, term: u32) -> None:
        """A credit line may have thousands of triples, of which none is wanted."""
        if self.edges.degree(term, OBJECT) <= FEW:
            self._push(self.edges.vertices.at(term).first[OBJECT], 0)
            return
        self.key[OBJECT] = term
        for index in range(self.predicates.size):
            self.key[PREDICATE] = self.predicates.at(index)[0]
            self._push(self.edges.first(self.key, OBJECT), self.key[PREDICATE])

    @cython.cfunc
    @cython.inline
    def _push(self, triple: u32, predicate: u32) -> None:
        if triple:
            self.heads.push(triple)
            self.heads.push(predicate)

    @cython.cfunc
    def _step(self, rows: IdTable) -> None:
        heads, triples = self.heads, self.edges.triples
        kept: u64 = 0
        for place in range(heads.size >> 1):
            if 2 * (place + 2 * LOOK_AHEAD) < heads.size:
                triples.fetch(heads.at(2 * (place + 2 * LOOK_AHEAD))[0])
            triple, run = triples.at(heads.at(2 * place)[0]), heads.at(2 * place)[1]
            if run and triple.term[PREDICATE] != run:
                continue
            visible: Flag = triple.added <= self.commit < triple.removed
            if visible and (run != 0 or look_up(self.admitted, triple.term[PREDICATE], 0) != 0):
                rows.push(triple.term[SUBJECT])
                rows.push(triple.term[PREDICATE])
                rows.push(triple.term[OBJECT])
            if triple.next[OBJECT]:
                triples.fetch(triple.next[OBJECT])
                heads.at(kept)[0], heads.at(kept)[1] = triple.next[OBJECT], run
                kept += 2
        heads.size = kept
