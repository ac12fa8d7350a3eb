"""Computes ranks from the links between resources, `rdf:type` aside.

rank(x) = 1 + 0.85 * the sum, over the links to x, of rank(referrer) / links(referrer)
"""

import cython

from stip.kernel.interpreter import give_way
from stip.terms import RDF

if not cython.compiled:
    from stip.kernel.graph import Graph
    from stip.kernel.memory import ByteTable, IdTable, u32, u64
    from stip.kernel.ranks import Ranks
    from stip.kernel.reader import Reader
    from stip.kernel.records import OBJECT, PREDICATE, SUBJECT
    from stip.kernel.search_records import RealTable, real

ROUNDS = 20
MOST_LEADERS = 20_000
SMALL_GRAPH = 20_000  # quads: it is ranked in a few milliseconds


def unranked_changes(graph: Graph) -> int:
    """How many quads have been added or removed since the graph was ranked."""
    changes = graph.additions + graph.removals
    return changes + graph.size if graph.ranks is None else changes - graph.ranks.changes


def current_ranks(reader: Reader) -> Ranks:
    """The latest ranks. Only if that is cheap, or they say little any more, are they renewed."""
    graph = reader.graph
    tolerated = graph.size // 2 if graph.size > SMALL_GRAPH else 0
    if graph.ranks is None or (
        graph.ranks.commit < reader.commit and unranked_changes(graph) > tolerated
    ):
        return renew_ranks(reader)
    return graph.ranks


def renew_ranks(reader: Reader) -> Ranks:
    reader.check()
    graph = reader.graph
    # A reader that is behind leaves the changes that it cannot see for the next to rank.
    place: u64 = graph.opened
    changes: u64 = graph.additions + graph.removals
    while changes and place > graph.reclaimed:
        place -= 1
        if graph.history.at(place).commit <= reader.commit:
            break
        changes -= 1
    ranking = Ranking(reader, changes)
    ranking.read_links()
    for _ in range(ROUNDS):
        ranking.spread()
    ranking.conclude()
    graph.ranks = ranking.ranks
    return ranking.ranks


@cython.cfunc
@cython.inline
def pace_slowly(count: u64) -> None:
    """For loops whose rounds take nanoseconds."""
    if count & 0x3FFF == 0x3FFF:
        give_way()


@cython.final
@cython.cclass
class Ranking:
    reader: Reader
    ranks: Ranks
    links: IdTable  # referrer, then referent
    degrees: IdTable
    shares: RealTable  # what a term gives through each link
    sums: RealTable

    def __init__(self, reader: Reader, changes: u64) -> None:
        self.reader, self.ranks = reader, Ranks(reader.graph.terms, reader.commit, changes)
        self.links, self.degrees = IdTable(), IdTable()
        self.shares, self.sums = RealTable(), RealTable()
        size = reader.graph.terms.spellings.size
        self.degrees.extend(size)
        self.shares.extend(size)
        self.sums.extend(size)
        self.ranks.rows.extend(size)

    @cython.cfunc
    def read_links(self) -> None:
        graph, commit = self.reader.graph, self.reader.commit
        kinds = ByteTable()  # the first byte of each term
        for term in range(self.degrees.size):
            spelling = graph.terms.spellings.at(term)
            kinds.push(graph.terms.arena.span(spelling.start, 1)[0] if spelling.size else 0)
            self.ranks.rows.at(term).hash = spelling.hash
            pace_slowly(term)
        typed: u32 = graph.terms.find_str(f"<{RDF}type>")
        for number in range(1, graph.table.triples.size):
            triple = graph.table.triples.at(number)
            subject, value = triple.term[SUBJECT], triple.term[OBJECT]
            if (
                triple.added <= commit < triple.removed
                and triple.term[PREDICATE] != typed
                and kinds.at(value)[0] != ord('"')
                and subject != value
            ):
                self.links.push(subject)
                self.links.push(value)
                self.degrees.at(subject)[0] += 1
            pace_slowly(number)

    @cython.cfunc
    def spread(self) -> None:
        for term in range(self.degrees.size):
            degree = self.degrees.at(term)[0]
            if degree:
                self.shares.at(term)[0] = 0.85 * (1 + self.sums.at(term)[0]) / degree
            self.sums.at(term)[0] = 0
        give_way()
        for index in range(self.links.size >> 1):
            link = self.links.at(2 * index)
            self.sums.at(link[1])[0] += self.shares.at(link[0])[0]
            pace_slowly(index)

    @cython.cfunc
    def conclude(self) -> None:
        floor: real = 1
        rows = self.ranks.rows
        for term in range(rows.size):
            rows.at(term).rank = 1 + self.sums.at(term)[0]
        while self._count_above(floor) > MOST_LEADERS:
            floor *= 1.25
            give_way()
        leaders = []
        for term in range(rows.size):
            if rows.at(term).rank > floor:
                leaders.append((-rows.at(term).rank, term))
        for _, leader in sorted(leaders):
            self.ranks.leaders.push(leader)

    @cython.cfunc
    def _count_above(self, floor: real) -> u64:
        count: u64 = 0
        for term in range(self.ranks.rows.size):
            count += self.ranks.rows.at(term).rank > floor
        return count
