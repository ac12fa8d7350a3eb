"""The quads that were removed last, for the history of a resource.

They are copied out as text, so they hold no record or term of the graph and cost a join nothing.
When they take twice `limit` bytes, the older half goes.
"""

from collections.abc import Mapping

import cython

if not cython.compiled:
    from stip.kernel.clock import Clock
    from stip.kernel.memory import (
        ByteTable,
        Flag,
        NumberTable,
        contents,
        i64,
        memcmp,
        to_str,
        u32,
        u64,
    )
    from stip.kernel.quads import QuadTable
    from stip.kernel.records import (
        GRAPH,
        OBJECT,
        PAST_ADDED,
        PAST_FIELDS,
        PAST_REMOVED,
        PREDICATE,
        SUBJECT,
    )


@cython.final
@cython.cclass
class Past:
    entries: NumberTable
    text: ByteTable
    limit = cython.declare(u64, visibility="readonly")  # 0: nothing is kept
    since = cython.declare(u64, visibility="readonly")  # all removals after this commit are here

    def __init__(self) -> None:
        self.entries, self.text = NumberTable(), ByteTable()

    def keep(self, limit: u64) -> None:
        self.limit = limit
        self._trim(2 * limit)

    @property
    def size(self) -> int:
        return self.text.size + 8 * self.entries.size

    @cython.cfunc
    def record(self, table: QuadTable, clock: Clock, index: u32) -> None:
        quad, terms = table.quads.at(index), table.terms
        term = table.triples.at(quad.triple).term
        entry = self.entries.at(self.entries.extend(PAST_FIELDS))
        for place in range(4):
            spelling = terms.spellings.at(quad.graph if place == GRAPH else term[place])
            entry[place] = spelling.size
            self.text.write(terms.arena.span(spelling.start, spelling.size), spelling.size)
        entry[PAST_ADDED], entry[PAST_ADDED + 1] = quad.added, clock.time(quad.added)
        entry[PAST_REMOVED], entry[PAST_REMOVED + 1] = quad.removed, clock.time(quad.removed)
        self._trim(2 * self.limit)

    @cython.cfunc
    @cython.inline
    def _trim(self, most: u64) -> None:
        size: u64 = self.text.size + 8 * self.entries.size
        if size <= most:
            return
        index: u64 = 0
        start: u64 = 0
        while size - start - 8 * index > self.limit:
            self.since = max(self.since, self.entries.at(index)[PAST_REMOVED])
            start += self._length(index)
            index += PAST_FIELDS
        self.entries.drop_front(index)
        self.text.drop_front(start)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _length(self, index: u64) -> u64:
        entry = self.entries.at(index)
        return entry[0] + entry[1] + entry[2] + entry[3]

    @cython.cfunc
    def rewind(self, commit: u64) -> None:
        while self.entries.size:
            last: u64 = self.entries.size - PAST_FIELDS
            if self.entries.at(last)[PAST_REMOVED] <= commit:
                break
            self.text.size -= self._length(last)
            self.entries.size = last
        self.since = min(self.since, commit)

    def about(
        self, term: str, commit: u64, limit: u64
    ) -> list[tuple[tuple[str, ...], int, int, int, int]]:
        """The last quads removed, up to a commit, that had the term as subject or object.

        Each comes with the commit and time that added it, and those that removed it.
        """
        wanted, found = term.encode(), []
        index: u64 = self.entries.size
        start: u64 = self.text.size
        while index and limit:
            index -= PAST_FIELDS
            start -= self._length(index)
            entry = self.entries.at(index)
            if entry[PAST_REMOVED] <= commit and (
                self._is(start, entry[SUBJECT], wanted)
                or self._is(start + entry[SUBJECT] + entry[PREDICATE], entry[OBJECT], wanted)
            ):
                found.append(self._entry(index, start))
                limit -= 1
        return found

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _is(self, start: u64, size: u64, wanted: bytes) -> Flag:
        length: u64 = len(wanted)
        return size == length and not memcmp(self.text.span(start, size), contents(wanted), size)

    @cython.cfunc
    def _entry(self, index: u64, start: u64) -> tuple[tuple[str, ...], int, int, int, int]:
        entry, quad = self.entries.at(index), []
        for place in range(4):
            quad.append(to_str(self.text.span(start, entry[place]), entry[place]))
            start += entry[place]
        born: i64 = entry[PAST_ADDED + 1]
        died: i64 = entry[PAST_REMOVED + 1]
        return tuple(quad), entry[PAST_ADDED], born, entry[PAST_REMOVED], died

    def save(self, commit: u64) -> dict[str, bytes]:
        """Arrays for a snapshot: `since` and the entries, and their terms. None if none is kept."""
        if not self.limit:
            return {}
        copy, since = Past(), NumberTable()
        copy.entries.load(self.entries.dump())
        copy.text.load(self.text.dump())
        copy.rewind(commit)
        since.push(min(self.since, commit))
        return {"past": since.dump() + copy.entries.dump(), "past terms": copy.text.dump()}

    def load(self, arrays: Mapping[str, bytes], commit: u64) -> None:
        self.since = commit
        if "past" not in arrays:
            return
        self.entries.load(arrays["past"])
        self.text.load(arrays["past terms"])
        if self.entries.size % PAST_FIELDS != 1:
            raise ValueError("the saved array 'past' is damaged")
        self.since = self.entries.at(0)[0]
        self.entries.drop_front(1)
        left: u64 = self.text.size
        for index in range(self.entries.size):
            if index % PAST_FIELDS < 4:
                if self.entries.at(index)[0] > left:
                    raise ValueError("the saved array 'past' is damaged")
                left -= self.entries.at(index)[0]
        if left:
            raise ValueError("the saved array 'past terms' is damaged")
