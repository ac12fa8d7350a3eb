"""Gaps: two kinds of edge that meet at no vertex.

Most near misses fail for one reason, thousands of times over: no title has a creator. One key for
that reason replaces a watcher for every title, and all patterns that have the reason share it.

An *end* is what a triple gives one of its vertices: a direction, a predicate and, optionally, the
vertex at the other side. A gap's key is its two ends. While the key is not `present`, no vertex
has both ends in the union of all graphs.
"""

import cython

if not cython.compiled:
    from stip.kernel.cursor import advance, estimate, open_cursor
    from stip.kernel.keys import KeyIndex, end_at
    from stip.kernel.memory import Flag, IdTable, hash_ids, u32, u64
    from stip.kernel.quads import QuadTable
    from stip.kernel.records import (
        GAP,
        INCOMING,
        LOW_BITS,
        OBJECT,
        PREDICATE,
        SUBJECT,
        WITNESSES,
        Cursor,
        OwnCursor,
        QuadIds,
    )


@cython.cfunc
@cython.inline
def make_end(place: u32, predicate: u32, other: u32) -> u64:
    kind: u64 = GAP | (INCOMING if place == OBJECT else 0) | predicate
    return kind << 32 | other


@cython.cfunc
@cython.inline
def aim(cursor: Cursor, end: u64, vertex: u32) -> u32:
    """Sets a cursor's key to the triples that give a vertex (0: any) an end. Returns its place."""
    place: u32 = OBJECT if end >> 32 & INCOMING else SUBJECT
    cursor.term[place], cursor.term[OBJECT - place] = vertex, end & LOW_BITS
    cursor.term[PREDICATE] = end >> 32 & LOW_BITS
    return place


@cython.final
@cython.cclass
class Gaps:
    table: QuadTable
    index: KeyIndex
    witnesses: IdTable  # by hash of two ends: a vertex that had both. Only a hint.
    closed: IdTable  # the keys of the gaps that this commit closed
    term: QuadIds
    walk: OwnCursor
    probe: OwnCursor

    def __init__(self, table: QuadTable, index: KeyIndex) -> None:
        self.table, self.index = table, index
        self.witnesses, self.closed = IdTable(), IdTable()
        self.witnesses.extend(WITNESSES)

    @cython.cfunc
    @cython.inline
    def _name(self, a: u64, b: u64) -> None:
        low: u64 = min(a, b)
        high: u64 = max(a, b)
        self.term[0], self.term[1] = low >> 32, low & LOW_BITS
        self.term[2], self.term[3] = high >> 32, high & LOW_BITS

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _has(self, vertex: u32, end: u64) -> Flag:
        aim(self.probe, end, vertex)
        return open_cursor(self.table, self.probe)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def find(self, a: u64, b: u64, commit: u64, effort: u64) -> Flag:
        """Whether two ends are a gap, if `effort` steps can tell. Its key is then in `term`."""
        self._name(a, b)
        number = self.index.find(self.term)
        if number and not self.index.keys.at(number).present:
            return True
        self.walk.commit = self.probe.commit = commit
        code = hash_ids(self.term[0], self.term[1], self.term[2], self.term[3])
        witness = self.witnesses.at(code & (WITNESSES - 1))
        if witness[0] and self._has(witness[0], a) and self._has(witness[0], b):
            return False
        size_a, size_b = self._size(a), self._size(b)
        if min(size_a, size_b) > effort:
            return False
        witness[0] = self._meeting(a, b) if size_a < size_b else self._meeting(b, a)
        if not witness[0]:
            self.index.keys.at(self.index.obtain(self.term)).present = False
        return not witness[0]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _size(self, end: u64) -> u64:
        aim(self.probe, end, 0)
        return estimate(self.table, self.probe.term)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _meeting(self, rare: u64, common: u64) -> u32:
        """A vertex that has both ends, or 0."""
        place = aim(self.walk, rare, 0)
        found = open_cursor(self.table, self.walk)
        while found:
            vertex = self.table.triples.at(self.walk.triple).term[place]
            if self._has(vertex, common):
                return vertex
            found = advance(self.table, self.walk)
        return 0

    @cython.cfunc
    @cython.inline
    def close(self, number: u32, commit: u64) -> None:
        """Closes the gaps that a triple, new in this commit, fills at either of its vertices."""
        self.probe.commit = commit
        self._close_at(number, SUBJECT)
        self._close_at(number, OBJECT)

    @cython.cfunc
    @cython.inline
    def _close_at(self, number: u32, place: u32) -> None:
        term = self.table.triples.at(number).term
        general = make_end(place, term[PREDICATE], 0)
        if self.index.ends_gap(general) and not self._has_another(number, place):
            self._close_with(term[place], general)
        if self.index.ends_gap(general | term[OBJECT - place]):
            self._close_with(term[place], general | term[OBJECT - place])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _has_another(self, number: u32, place: u32) -> Flag:
        """True only if another live triple gives the same end, and so answers for it."""
        triple = self.table.triples.at(number)
        if not triple.next[place]:
            return False
        other = self.table.triples.at(triple.next[place])
        return other.term[PREDICATE] == triple.term[PREDICATE] and other.removed > self.probe.commit

    @cython.cfunc
    def _close_with(self, vertex: u32, end: u64) -> None:
        """A vertex gained an end. Goes through its edges or, if they are fewer, all gaps."""
        record = self.table.vertices.at(vertex)
        if record.size[SUBJECT] + record.size[OBJECT] <= self.index.gaps.size:
            self._close_along(record.first[SUBJECT], SUBJECT, end)
            self._close_along(record.first[OBJECT], OBJECT, end)
            return
        for index in range(self.index.gaps.size):
            number = self.index.gaps.at(index)[0]
            term = self.index.keys.at(number).term
            a, b = end_at(term, 0), end_at(term, 1)
            if (a == end and self._has(vertex, b)) or (b == end and self._has(vertex, a)):
                self._mark(number)

    @cython.cfunc
    @cython.inline
    def _close_along(self, number: u32, place: u32, end: u64) -> None:
        while number:
            triple = self.table.triples.at(number)
            if triple.removed > self.probe.commit:
                general = make_end(place, triple.term[PREDICATE], 0)
                self._close_between(end, general)
                self._close_between(end, general | triple.term[OBJECT - place])
            number = triple.next[place]

    @cython.cfunc
    @cython.inline
    def _close_between(self, a: u64, b: u64) -> None:
        if self.index.may_be_gap(a, b):
            self._name(a, b)
            self._mark(self.index.find(self.term))

    @cython.cfunc
    @cython.inline
    def _mark(self, number: u32) -> None:
        if number and not self.index.keys.at(number).present:
            self.index.keys.at(number).present = True
            self.closed.push(number)
