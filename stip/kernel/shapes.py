"""Numbers for paths: alike if they have the same properties, through the same classes."""

import cython

from stip.terms import RDF

if not cython.compiled:
    from stip.kernel.hashing import PairTable
    from stip.kernel.memory import IdTable, hash_ids, u32
    from stip.kernel.nodes import Nodes
    from stip.kernel.records import OBJECT
    from stip.kernel.search_records import ArrivalTable
    from stip.kernel.sieve import known_ids


@cython.final
@cython.cclass
class Shapes:
    nodes: Nodes
    arrivals: ArrivalTable
    typed: IdTable  # rdf:type, if the graph has it
    numbers: PairTable  # from 3 up: 1 is no path, and 2 the start of one at a literal

    def __init__(self, nodes: Nodes, arrivals: ArrivalTable) -> None:
        self.nodes, self.arrivals, self.numbers = nodes, arrivals, PairTable()
        self.typed = known_ids(nodes.probe, [f"<{RDF}type>"])

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def of(self, number: u32) -> u32:
        arrival = self.arrivals.at(number)
        if not arrival.triple:
            return 1
        before: u32 = self._way(arrival.parent) if arrival.parent else 2
        return self.join(before, 2 * arrival.predicate + arrival.forward)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def join(self, shape: u32, more: u32) -> u32:
        pair = self.numbers.slots.at(self.numbers.claim(shape, more))
        pair.first = pair.first or self.numbers.count + 2
        return pair.first

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _way(self, number: u32) -> u32:
        """A path's shape with the classes of its end. Parents come first, so nothing recurses."""
        if not self.arrivals.at(number).shape:
            unshaped = IdTable()
            each: u32 = number
            while each and not self.arrivals.at(each).shape:
                unshaped.push(each)
                each = self.arrivals.at(each).parent
            for index in range(unshaped.size):
                each = unshaped.at(unshaped.size - 1 - index)[0]
                way = self.join(self.of(each), self._classes(self.arrivals.at(each).node))
                self.arrivals.at(each).shape = way
        return self.arrivals.at(number).shape

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _classes(self, number: u32) -> u32:
        """A number that stands for a node's classes, in any order."""
        node, probe = self.nodes.records.at(number), self.nodes.probe
        total: u32 = 0
        for place in range(node.members, node.members + node.size * self.typed.size):
            found = probe.open(self.nodes.members.at(place)[0], self.typed.at(0)[0], 0)
            while found:
                total += hash_ids(probe.term(OBJECT), 0, 0, 0)
                found = probe.advance()
        return total
