"""Summaries of one commit that would take too long as rows: counts, sources and latest changes.

A key is (subject, predicate, object, graph), where None is any. The default graph is "".
"""

from collections.abc import Sequence
from heapq import heappush, heappushpop

import cython

if not cython.compiled:
    from stip.kernel.cursor import advance
    from stip.kernel.decoder import Decoder
    from stip.kernel.graph import Graph, pace
    from stip.kernel.memory import ByteTable, Flag, IdTable, u32, u64
    from stip.kernel.quads import QuadTable
    from stip.kernel.reader import Reader
    from stip.kernel.records import DEFAULT_GRAPH, OBJECT, PREDICATE, SUBJECT


@cython.final
@cython.cclass
class Survey:
    """It moves its reader's cursor, so the two belong to one thread."""

    reader: Reader
    graph: Graph
    table: QuadTable
    walked: u64

    def __init__(self, reader: Reader) -> None:
        self.reader, self.graph, self.table = reader, reader.graph, reader.graph.table

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _advance(self) -> Flag:
        self.walked += 1
        pace(self.walked)
        return advance(self.table, self.reader.cursor)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _visible(self, index: u32) -> u32:
        """The first of a triple's quads, from `index` on, that the reader sees; or 0."""
        while index:
            quad = self.table.quads.at(index)
            if quad.added <= self.reader.commit < quad.removed:
                break
            index = quad.older
        return index

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _first_quad(self) -> u32:
        return self._visible(self.table.triples.at(self.reader.cursor.triple).quad)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _next_quad(self, index: u32) -> u32:
        return self._visible(self.table.quads.at(index).older)

    @cython.cfunc
    def _dated(self, decoder: Decoder, index: u32) -> tuple[tuple[str, ...], int]:
        return self.reader.decode(decoder, index), self.table.quads.at(index).added

    def predicates(self, key: Sequence[str | None]) -> dict[str, int]:
        """How many of the matching triples each predicate has."""
        runs = IdTable()  # a vertex lists its triples with one predicate together
        found = self.reader._open(key)
        while found:
            predicate = self.table.triples.at(self.reader.cursor.triple).term[PREDICATE]
            if not runs.size or runs.at(runs.size - 2)[0] != predicate:
                runs.push(predicate)
                runs.push(0)
            runs.at(runs.size - 1)[0] += 1
            found = self._advance()
        counts: dict[str, int] = {}
        for index in range(0, runs.size, 2):
            name = self.graph.terms.text(runs.at(index)[0])
            counts[name] = counts.get(name, 0) + runs.at(index + 1)[0]
        return counts

    def page(
        self, key: Sequence[str | None], offset: u64, limit: u64, sources: u64
    ) -> list[tuple[tuple[str, ...], int]]:
        """Some of the matching triples, each as up to `sources` quads with their commits."""
        decoder, quads = Decoder(self.graph), []
        seen: u64 = 0
        found = self.reader._open(key)
        while found and seen < offset + limit:
            index: u32 = self._first_quad() if seen >= offset else 0
            left: u64 = sources
            while index and left:
                quads.append(self._dated(decoder, index))
                index, left = self._next_quad(index), left - 1
            seen += 1
            found = self._advance()
        return quads

    def newest(self, key: Sequence[str | None], limit: int) -> list[tuple[tuple[str, ...], int]]:
        """The matching quads that were added last, with their commits."""
        best: list[tuple[int, int]] = []
        floor: u64 = 0
        found = self.reader._open(key)
        while found:
            index = self._first_quad()
            while index:
                added: u64 = self.table.quads.at(index).added
                if added > floor:
                    (heappush if len(best) < limit else heappushpop)(best, (added, index))
                    floor = best[0][0] if len(best) == limit else 0
                index = self._next_quad(index)
            found = self._advance()
        decoder = Decoder(self.graph)
        return [self._dated(decoder, each[1]) for each in best]

    def sources(self, key: Sequence[str | None]) -> set[str]:
        """The graphs that hold a matching triple."""
        seen, names = ByteTable(), set()
        found = self.reader._open(key)
        while found:
            index = self._first_quad()
            while index:
                graph = self.table.quads.at(index).graph
                if mark_bit(seen, graph):
                    names.add(self.graph.terms.text(graph))
                index = self._next_quad(index)
            found = self._advance()
        return names

    def totals(self) -> dict[str, int]:
        """Of triples, distinct subjects and objects, subjects that are IRIs, and named graphs."""
        self.reader.check()
        subjects, objects, graphs = ByteTable(), ByteTable(), ByteTable()
        triples: u64 = 0
        subject_count: u64 = 0
        object_count: u64 = 0
        entities: u64 = 0
        documents: u64 = 0
        for number in range(1, self.table.triples.size):
            triple = self.table.triples.at(number)
            if triple.added <= self.reader.commit < triple.removed:
                triples += 1
                object_count += mark_bit(objects, triple.term[OBJECT])
                if mark_bit(subjects, triple.term[SUBJECT]):
                    start = self.graph.terms.spellings.at(triple.term[SUBJECT]).start
                    subject_count += 1
                    entities += self.graph.terms.arena.at(start)[0] == ord("<")
            pace(number >> 2)
        for number in range(1, self.table.quads.size):
            quad = self.table.quads.at(number)
            if quad.graph != DEFAULT_GRAPH and quad.added <= self.reader.commit < quad.removed:
                documents += mark_bit(graphs, quad.graph)
            pace(number >> 2)
        return {
            "triples": triples,
            "distinctSubjects": subject_count,
            "distinctObjects": object_count,
            "entities": entities,
            "documents": documents,
        }

    def partitions(self, typing: str) -> tuple[dict[str, int], dict[str, int]]:
        """How many triples each predicate has, and each object of the predicate `typing`."""
        self.reader.check()
        predicates, classes = IdTable(), IdTable()
        wanted = self.graph.terms.find_str(typing)
        for number in range(1, self.table.triples.size):
            triple = self.table.triples.at(number)
            if triple.added <= self.reader.commit < triple.removed:
                predicates.cover(triple.term[PREDICATE])
                predicates.at(triple.term[PREDICATE])[0] += 1
                if triple.term[PREDICATE] == wanted:
                    classes.cover(triple.term[OBJECT])
                    classes.at(triple.term[OBJECT])[0] += 1
            pace(number >> 2)
        return self._named(predicates), self._named(classes)

    @cython.cfunc
    def _named(self, counts: IdTable) -> dict[str, int]:
        named = {}
        for term in range(counts.size):
            if counts.at(term)[0]:
                named[self.graph.terms.text(term)] = counts.at(term)[0]
        return named


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def mark_bit(bits: ByteTable, number: u32) -> Flag:
    """Sets a bit, and tells whether it was clear."""
    bits.cover(number >> 3)
    byte = bits.at(number >> 3)
    before: u32 = byte[0]
    byte[0] |= 1 << (number & 7)
    return byte[0] != before
