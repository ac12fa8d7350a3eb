"""The results of an exploration: the nodes that every word reached, and that pass a sieve."""

from collections.abc import Collection

import cython

if not cython.compiled:
    from stip.kernel.exploration import Exploration
    from stip.kernel.graph import pace
    from stip.kernel.hashing import PairTable
    from stip.kernel.memory import Flag, IdTable, u32, u64
    from stip.kernel.ranks import Ranks, blend
    from stip.kernel.records import LOOK_AHEAD, OBJECT, PREDICATE, SUBJECT
    from stip.kernel.search_records import power, real
    from stip.kernel.shapes import Shapes
    from stip.kernel.sieve import Podium, Sieve, look_up, note_down, rounded


@cython.final
@cython.cclass
class Findings:
    """Results are known by numbers. Those whose best paths have the same shapes form a group."""

    explored: Exploration
    shapes: Shapes
    results: IdTable
    tally: PairTable  # by group: its best result (`first`), and how many it has (`size`)

    def __init__(self, explored: Exploration, sieve: Sieve, ranks: Ranks, influence: real) -> None:
        explored.walk.reader.check()
        self.explored, self.results, self.tally = explored, IdTable(), PairTable()
        self.shapes = Shapes(explored.met, explored.arrivals)
        reached, members = IdTable(), explored.met.members
        for number in range(1, explored.nodes.size):
            if explored.nodes.at(number).words == explored.word:
                reached.push(number)
                reached.push(members.at(explored.nodes.at(number).members)[0])
        for index in range(reached.size >> 1):
            if 2 * (index + 2 * LOOK_AHEAD) < reached.size:
                ahead = reached.at(2 * index + 1)
                sieve.fetch(ahead[LOOK_AHEAD], ahead[2 * LOOK_AHEAD], ahead[4 * LOOK_AHEAD])
                ranks.rows.fetch(ahead[2 * LOOK_AHEAD])
            self._judge(reached.at(2 * index)[0], sieve, ranks, influence)
            pace(index)

    @cython.cfunc
    @cython.inline
    def _judge(self, number: u32, sieve: Sieve, ranks: Ranks, influence: real) -> None:
        node, members = self.explored.nodes.at(number), self.explored.met.members
        if not self._is_reference(number) and sieve.passes(members.at(node.members), node.size):
            rank: real = 1
            for place in range(node.members, node.members + node.size):
                rank = max(rank, ranks.rank(members.at(place)[0]))
            node.score = rounded(blend(self._relevance(number), rank, influence))
            self._count(number)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _is_reference(self, number: u32) -> Flag:
        """Whether it only points elsewhere: a symmetric link led to it, and it has no triples."""
        explored = self.explored
        arrival = explored.arrivals.at(explored.nodes.at(number).arrival)
        if not arrival.forward:
            return False
        link = explored.links.at(look_up(explored.link_numbers, arrival.predicate, 0))
        return link.inverse == arrival.predicate and not explored.probe.open(
            self._head(number), 0, 0
        )

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _head(self, number: u32) -> u32:
        """The member with the most to say, or of those the first by spelling."""
        node, graph = self.explored.nodes.at(number), self.explored.graph
        head: u32 = self.explored.met.members.at(node.members)[0]
        most: u64 = self._statements(head) if node.size > 1 else 0
        for place in range(node.members + 1, node.members + node.size):
            term: u32 = self.explored.met.members.at(place)[0]
            own: u64 = self._statements(term)
            if own > most or (own == most and graph.terms.text(term) < graph.terms.text(head)):
                head, most = term, own
        return head

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _statements(self, term: u32) -> u64:
        """Up to 100. Its degree would count removed triples, which servers reclaim at will."""
        count: u64 = 0
        found = self.explored.probe.open(term, 0, 0)
        while found and count < 100:
            count += 1
            found = self.explored.probe.advance()
        return count

    @cython.cfunc
    def _count(self, number: u32) -> None:
        node = self.explored.nodes.at(number)
        node.group, arrival = 1, node.arrival
        while arrival:
            node.group = self.shapes.join(node.group, self.shapes.of(arrival))
            arrival = self.explored.arrivals.at(arrival).earlier
        pair = self.tally.slots.at(self.tally.claim(node.group, 0))
        if not pair.first or node.score > self.explored.nodes.at(pair.first).score:
            pair.first = number
        pair.size += 1
        self.results.push(number)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _relevance(self, number: u32) -> real:
        """The geometric mean over the words."""
        node = self.explored.nodes.at(number)
        product: real = node.product * (1 - node.missed)
        return product if node.words == 1 else power(product, 1.0 / node.words)

    def groups(self) -> list[tuple[int, int, int, float]]:
        """Each group, its size, and its best result with the score."""
        listed = []
        for place in range(self.tally.slots.size):
            pair = self.tally.slots.at(place)
            if pair.a:
                listed.append(
                    (pair.a, pair.size, pair.first, self.explored.nodes.at(pair.first).score)
                )
        return listed

    def best(self, count: u64, groups: Collection[int]) -> list[tuple[float, str, int, int]]:
        """The score, a term, the number and the group of so many results of these groups."""
        self.explored.walk.reader.check()
        podium, wanted = Podium(self.explored.graph.terms, count), PairTable()
        for group in groups:
            note_down(wanted, group, 0, 1)
        for index in range(self.results.size):
            number = self.results.at(index)[0]
            node = self.explored.nodes.at(number)
            if node.score >= podium.floor and look_up(wanted, node.group, 0):
                podium.offer(self._head(number), node.score, number)
            pace(index)
        nodes = self.explored.nodes
        return [(-low, term, each, nodes.at(each).group) for low, term, each in podium.settle()]

    def members(self, number: u32) -> list[str]:
        self.explored.walk.reader.check()
        node, members = self.explored.nodes.at(number), self.explored.met.members
        terms = self.explored.graph.terms
        return [terms.text(members.at(node.members + each)[0]) for each in range(node.size)]

    def paths(self, number: u32) -> list[list[tuple[str, str, str, bool]]]:
        """By word: the triples from the result to it, each with whether it is read backward."""
        self.explored.walk.reader.check()
        paths = []
        arrival = self.explored.nodes.at(number).arrival
        while arrival:
            paths.append(self._path(arrival))
            arrival = self.explored.arrivals.at(arrival).earlier
        return paths[::-1]

    @cython.cfunc
    def _path(self, number: u32) -> list[tuple[str, str, str, bool]]:
        path, graph = [], self.explored.graph
        while number and self.explored.arrivals.at(number).triple:
            arrival = self.explored.arrivals.at(number)
            subject = graph.terms.text(graph.table.triples.at(arrival.triple).term[SUBJECT])
            predicate = graph.terms.text(graph.table.triples.at(arrival.triple).term[PREDICATE])
            value = graph.terms.text(graph.table.triples.at(arrival.triple).term[OBJECT])
            path.append((subject, predicate, value, arrival.forward))
            number = arrival.parent
        return path
