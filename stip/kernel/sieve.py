"""Conditions on a search's results, and the best of those that meet them."""

from collections.abc import Collection, Iterable

import cython

if not cython.compiled:
    from stip.kernel.hashing import PairTable
    from stip.kernel.lookup import Lookup
    from stip.kernel.memory import Flag, Ids, IdTable, u32, u64
    from stip.kernel.reader import Reader
    from stip.kernel.records import FEW, OBJECT, PREDICATE, SUBJECT, QuadIds
    from stip.kernel.search_records import nearest, real
    from stip.kernel.terms import TermTable


@cython.cfunc
@cython.inline
def look_up(pairs: PairTable, a: u32, b: u32) -> u32:
    return pairs.slots.at(pairs.find(a, b)).first


@cython.cfunc
@cython.inline
def note_down(pairs: PairTable, a: u32, b: u32, value: u32) -> None:
    place = pairs.claim(a, b)
    pairs.slots.at(place).first = value


@cython.cfunc
def known_ids(lookup: Lookup, terms: Iterable[str]) -> IdTable:
    """Of the terms that are in the graph at the lookup's commit, so that the ids stay theirs."""
    ids = IdTable()
    for term in terms:
        number = lookup.graph.terms.find_str(term)
        if number and (
            lookup.open(0, number, 0) or lookup.open(0, 0, number) or lookup.open(number, 0, 0)
        ):
            ids.push(number)
    return ids


@cython.final
@cython.cclass
class Sieve:
    """Resources that are the same pass if any of them meets each condition."""

    lookup: Lookup
    predicates: list[IdTable]  # by condition. Condition 0 is what a result must not meet.
    values: PairTable  # by term and condition: 1 if it is a value, 2 if it passes by itself
    names: IdTable  # the objects of these predicates are no results
    key: QuadIds

    def __init__(self, reader: Reader) -> None:
        self.lookup, self.values, self.names = Lookup(reader), PairTable(), IdTable()
        self.predicates = [IdTable()]

    def require(
        self, predicates: Collection[str], values: Collection[str], passing: Collection[str] = ()
    ) -> None:
        """A result has one of the values for one of the predicates, or is among `passing`."""
        self.predicates.append(known_ids(self.lookup, predicates))
        self._mark(values, len(self.predicates) - 1, 1)
        self._mark(passing, len(self.predicates) - 1, 2)

    def refuse(self, predicate: str, values: Collection[str], names: Collection[str]) -> None:
        """A result has none of the values, and is not the object of any of `names`."""
        self.predicates[0] = known_ids(self.lookup, [predicate])
        self.names = known_ids(self.lookup, names)
        self._mark(values, 0, 1)

    @cython.cfunc
    def _mark(self, terms: Collection[str], condition: u32, bit: u32) -> None:
        ids = known_ids(self.lookup, terms)
        for index in range(ids.size):
            term = ids.at(index)[0]
            note_down(self.values, term, condition, look_up(self.values, term, condition) | bit)

    @cython.cfunc
    @cython.inline
    def fetch(self, near: u32, middle: u32, far: u32) -> None:
        """Starts loading what `passes` will read of three terms, each a stage ahead of the next."""
        edges = self.lookup.graph.table.edges
        edges.vertices.fetch(far)
        predicates: IdTable = self.predicates[len(self.predicates) - 1]
        if predicates.size:
            self.key[SUBJECT], self.key[PREDICATE] = near, predicates.at(0)[0]
            edges.runs.fetch(middle, self.key[PREDICATE])
            if edges.degree(near, SUBJECT) > FEW:
                edges.triples.fetch(edges.first(self.key, SUBJECT))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def passes(self, members: Ids, count: u32) -> Flag:
        for condition in range(1, len(self.predicates)):
            left: u32 = count
            while left and not self._meets(members[left - 1], condition):
                left -= 1
            if not left:
                return False
        left = count
        while left and self._is_refused(members[left - 1]):
            left -= 1
        return left != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def leads_to_name(self, predicate: u32) -> Flag:
        """Then its object does not pass."""
        left: u64 = self.names.size
        while left and self.names.at(left - 1)[0] != predicate:
            left -= 1
        return left != 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _is_refused(self, term: u32) -> Flag:
        if self._meets(term, 0):
            return True
        left: u64 = self.names.size if self.lookup.graph.table.edges.degree(term, OBJECT) else 0
        while left and not self.lookup.open(0, self.names.at(left - 1)[0], term):
            left -= 1
        return left != 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _meets(self, term: u32, condition: u32) -> Flag:
        if condition and look_up(self.values, term, condition) & 2:
            return True
        predicates: IdTable = self.predicates[condition]
        for index in range(predicates.size):
            found = self.lookup.open(term, predicates.at(index)[0], 0)
            while found:
                if look_up(self.values, self.lookup.term(OBJECT), condition) & 1:
                    return True
                found = self.lookup.advance()
        return False

    @cython.cfunc
    def list_passing(self, most: u64) -> IdTable | None:
        """The terms that meet some one condition, if there is one that so few meet."""
        for condition in range(1, len(self.predicates)):
            terms = IdTable()
            for place in range(self.values.slots.size):
                pair = self.values.slots.at(place)
                if pair.a and pair.b == condition and pair.first & 2:
                    terms.push(pair.a)
                if pair.a and pair.b == condition and pair.first & 1:
                    self._list_subjects(self.predicates[condition], pair.a, most, terms)
            if terms.size < most:
                return terms
        return None

    @cython.cfunc
    def _list_subjects(self, predicates: IdTable, value: u32, most: u64, terms: IdTable) -> None:
        for index in range(predicates.size):
            found = self.lookup.open(0, predicates.at(index)[0], value)
            while found and terms.size < most:
                terms.push(self.lookup.term(SUBJECT))
                found = self.lookup.advance()


@cython.cfunc
@cython.inline
def rounded(score: real) -> real:
    """So that the order in which paths were multiplied decides no tie."""
    return nearest(score * 1e6) / 1e6


@cython.final
@cython.cclass
class Podium:
    """The terms with the highest scores, each with a number. Ties go by spelling."""

    terms: TermTable
    size: u64
    places: dict[str, tuple[float, str, int]]  # with the score negated
    floor: real  # nothing lower can get on it any more
    last: str  # nor anything that is as high, and is spelt after this

    def __init__(self, terms: TermTable, size: u64) -> None:
        self.terms, self.size, self.places, self.floor, self.last = terms, size, {}, -1, ""

    @cython.cfunc
    def offer(self, term: u32, score: real, number: u32) -> None:
        if score < self.floor or not self.size:
            return
        text = self.terms.text(term)
        if score == self.floor and text > self.last:
            return
        earlier = self.places.get(text)
        if earlier is None or -score < earlier[0]:
            self.places[text] = (-score, text, number)
        if len(self.places) > 2 * self.size:
            self.settle()

    @cython.cfunc
    def settle(self) -> list[tuple[float, str, int]]:
        best = sorted(self.places.values())[: self.size]
        if best and len(best) == self.size:
            self.places = {place[1]: place for place in best}
            self.floor, self.last = -best[-1][0], best[-1][1]
        return best
