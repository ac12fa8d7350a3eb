"""Plain reads of the union of all graphs at a reader's commit, for any thread."""

from collections.abc import Sequence

import cython

if not cython.compiled:
    from stip.kernel.cursor import advance, open_cursor
    from stip.kernel.graph import Graph, pace
    from stip.kernel.memory import Flag, IdTable, u32, u64
    from stip.kernel.reader import Reader
    from stip.kernel.records import LOW_BITS, NEVER, OBJECT, PREDICATE, SUBJECT, OwnCursor


@cython.final
@cython.cclass
class Lookup:
    """Lists come in no particular order. One thread uses it at a time."""

    graph: Graph
    cursor: OwnCursor
    reader = cython.declare(Reader, visibility="readonly")

    def __init__(self, reader: Reader) -> None:
        self.reader, self.graph = reader, reader.graph
        self.cursor.commit = reader.commit

    def objects(self, subject: str, predicate: str) -> list[str]:
        return self._column(self._open(subject, predicate, None), OBJECT, NEVER)

    def subjects(self, predicate: str, value: str, limit: u64 = NEVER) -> list[str]:
        return self._column(self._open(None, predicate, value), SUBJECT, limit)

    def outgoing(self, subject: str) -> list[tuple[str, str]]:
        """Each predicate and object."""
        return self._columns(self._open(subject, None, None), PREDICATE, OBJECT, NEVER)

    def incoming(self, value: str, limit: u64 = NEVER) -> list[tuple[str, str]]:
        """Each subject and predicate."""
        return self._columns(self._open(None, None, value), SUBJECT, PREDICATE, limit)

    def pairs(self, predicate: str) -> list[tuple[str, str]]:
        """Each subject and object."""
        return self._columns(self._open(None, predicate, None), SUBJECT, OBJECT, NEVER)

    def uses(self, predicate: str) -> bool:
        return self._open(None, predicate, None)

    def index_words(self, most: u64 = NEVER) -> bool:
        """Brings the word index up to date, looking at so many terms at most. True if it is."""
        return self.graph.words.catch_up(most)

    def literals(self, clauses: Sequence[Sequence[str]]) -> list[str]:
        """The literals that have, of each clause, a word by its stem or a `prefix*`."""
        self.reader.check()
        words = self.graph.words
        words.catch_up()
        common: set[int] | None = None
        for clause in clauses:
            features, found = IdTable(), IdTable()
            try:
                for name in clause:
                    features.push(words.follow(name, False))
                if features.size:
                    words.list_literals(features.at(0), features.size, found)
            finally:
                for index in range(features.size):
                    words.lexicon.unfollow(features.at(index)[0])
            listed = {found.at(index)[0] for index in range(found.size)}
            common = listed if common is None else common & listed
        return [self.graph.terms.text(each) for each in common or () if self.open(0, 0, each)]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _open(self, subject: str | None, predicate: str | None, value: str | None) -> Flag:
        self.reader.check()
        terms = self.graph.terms
        first: u32 = 0 if subject is None else terms.find_str(subject) or LOW_BITS
        second: u32 = 0 if predicate is None else terms.find_str(predicate) or LOW_BITS
        third: u32 = 0 if value is None else terms.find_str(value) or LOW_BITS
        return max(first, second, third) < terms.spellings.size and self.open(first, second, third)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def open(self, subject: u32, predicate: u32, value: u32) -> Flag:
        term = self.cursor.term
        term[SUBJECT], term[PREDICATE], term[OBJECT] = subject, predicate, value
        return open_cursor(self.graph.table, self.cursor)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def advance(self) -> Flag:
        return advance(self.graph.table, self.cursor)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def term(self, place: u32) -> u32:
        return self.graph.table.triples.at(self.cursor.triple).term[place]

    @cython.cfunc
    def _column(self, found: Flag, place: u32, limit: u64) -> list[str]:
        column = []
        count: u64 = 0
        while found and count < limit:
            column.append(self.graph.terms.text(self.term(place)))
            count += 1
            pace(count)
            found = self.advance()
        return column

    @cython.cfunc
    def _columns(self, found: Flag, first: u32, second: u32, limit: u64) -> list[tuple[str, str]]:
        rows, terms = [], self.graph.terms
        count: u64 = 0
        while found and count < limit:
            rows.append((terms.text(self.term(first)), terms.text(self.term(second))))
            count += 1
            pace(count)
            found = self.advance()
        return rows
