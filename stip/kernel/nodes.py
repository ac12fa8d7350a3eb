"""The resources that an exploration has met. Those that are the same are one node."""

from collections.abc import Collection

import cython

if not cython.compiled:
    from stip.kernel.graph import Graph, pace
    from stip.kernel.lookup import Lookup
    from stip.kernel.memory import ByteTable, Flag, IdTable, u32, u64
    from stip.kernel.reader import Reader
    from stip.kernel.records import OBJECT, PREDICATE, SUBJECT
    from stip.kernel.search_records import NodeTable
    from stip.kernel.sieve import known_ids


@cython.cfunc
@cython.inline
def is_literal_id(graph: Graph, term: u32) -> Flag:
    return graph.terms.arena.at(graph.terms.spellings.at(term).start)[0] == ord('"')


@cython.final
@cython.cclass
class Nodes:
    """Few resources have a `same` or a `reversible` link. Once there are so many nodes that it
    pays, those links are all read, and no other resource is searched for one.
    """

    graph: Graph
    probe: Lookup
    same: IdTable
    reversible: IdTable
    records: NodeTable
    numbers: IdTable  # by term
    members: IdTable
    links: u64  # of both kinds, in the whole graph
    linked: ByteTable | None  # a bit for each term that has one

    def __init__(self, reader: Reader, same: Collection[str], reversible: Collection[str]) -> None:
        self.graph, self.probe = reader.graph, Lookup(reader)
        self.same, self.reversible = known_ids(self.probe, same), known_ids(self.probe, reversible)
        self.records, self.numbers, self.members = NodeTable(), IdTable(), IdTable()
        self.numbers.cover(self.graph.terms.spellings.size)
        for index in range(self.same.size):
            self.reversible.push(self.same.at(index)[0])
        for index in range(self.reversible.size):
            self.links += self.graph.table.edges.degree(self.reversible.at(index)[0], PREDICATE)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def may_be_linked(self, term: u32) -> Flag:
        return self.linked is None or self.linked.at(term >> 3)[0] >> (term & 7) & 1 != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def is_dead_end(self, term: u32) -> Flag:
        return not self.may_be_linked(term) and not self.graph.table.edges.degree(term, OBJECT)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def obtain(self, term: u32) -> u32:
        return self.numbers.at(term)[0] or self._add(term)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _add(self, term: u32) -> u32:
        if self.linked is None and 20 * self.records.size > self.links:
            self._read_links()
        number = self.records.allocate()
        start: u32 = self.members.size
        self._add_member(term, number)
        place: u32 = start
        while place < self.members.size and self.may_be_linked(term):
            for index in range(self.same.size):
                self._add_equals(self.members.at(place)[0], self.same.at(index)[0], number)
            place += 1
        node = self.records.at(number)
        node.members, node.size, node.product = start, self.members.size - start, 1
        return number

    @cython.cfunc
    def _read_links(self) -> None:
        linked = ByteTable()
        linked.cover(self.numbers.size >> 3)
        count: u64 = 0
        for index in range(self.reversible.size):
            found = self.probe.open(0, self.reversible.at(index)[0], 0)
            while found:
                subject, value = self.probe.term(SUBJECT), self.probe.term(OBJECT)
                linked.at(subject >> 3)[0] |= 1 << (subject & 7)
                linked.at(value >> 3)[0] |= 1 << (value & 7)
                count += 1
                pace(count)
                found = self.probe.advance()
        self.linked = linked

    @cython.cfunc
    @cython.inline
    def _add_member(self, term: u32, node: u32) -> None:
        if not self.numbers.at(term)[0]:
            self.numbers.at(term)[0] = node
            self.members.push(term)

    @cython.cfunc
    @cython.inline
    def _add_equals(self, term: u32, same: u32, node: u32) -> None:
        for forward in range(2):
            found: Flag = (
                self.probe.open(term, same, 0) if forward else self.probe.open(0, same, term)
            )
            while found:
                other = self.probe.term(OBJECT if forward else SUBJECT)
                if not is_literal_id(self.graph, other):
                    self._add_member(other, node)
                found = self.probe.advance()
