"""ORDER BY, LIMIT and OFFSET. Rows that tie are ordered by the spelling of their terms."""

from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Any, TypeAlias

from sortedcontainers import SortedList

from stip.matching.budget import ROW, Meter
from stip.matching.chain import merged
from stip.matching.nodes import Projection
from stip.matching.operators import Delta, Operator, in_order
from stip.terms import Row

_FEW_STEPS = 4_000
_Spelt: TypeAlias = tuple[str, ...]  # a row with "" for what is unbound, so that it compares
_Entry: TypeAlias = tuple[Any, _Spelt]  # the key that ORDER BY gives, and the projected row


def _spelt(row: Row) -> _Spelt:
    return tuple([term or "" for term in row]) if None in row else row  # type: ignore[return-value]


def _unspelt(row: _Spelt) -> Row:
    return tuple([term or None for term in row]) if "" in row else row


class Rank(Operator):
    """Orders, projects, makes distinct and slices. Rows are ranked apart by their first `width`
    columns, which come from outside.
    """

    def __init__(
        self,
        node: Projection,
        order: Callable[[Row], Any],
        project: Callable[[Row], Row],
        width: int,
        meter: Meter,
        on_spine: bool,
    ) -> None:
        self._order, self._project, self._width, self._meter = order, project, width, meter
        self._distinct, self._on_spine, self._start = node.distinct, on_spine, node.offset
        self._end = 2**63 if node.limit is None else node.offset + node.limit
        self._lists: dict[Row, SortedList[_Entry]] = {}
        self._keys: dict[_Spelt, SortedList[Any]] = {}  # under DISTINCT a row ranks at its first
        self._size = 0

    def push(self, delta: Delta) -> Delta:
        self._size += sum(delta.values())
        self._meter.hold(self._size)
        self._meter.spend(2 * ROW * sum(map(abs, delta.values())))
        result: Delta = {}
        for row, copies in delta.items():
            entry = self._order(row), _spelt(self._project(row))
            ranked = self._lists.setdefault(row[: self._width], None) or SortedList()  # type: ignore[arg-type]
            for change in self._firsts(entry, copies) if self._distinct else [(entry, copies)]:
                self._move(ranked, *change, result)
            if ranked:
                self._lists[row[: self._width]] = ranked
            else:
                del self._lists[row[: self._width]]
        return {_unspelt(row): copies for row, copies in result.items() if copies}  # type: ignore[arg-type]

    def _firsts(self, entry: _Entry, copies: int) -> list[tuple[_Entry, int]]:
        key, row = entry
        keys = self._keys.pop(row, None) or SortedList()
        before = keys[:1]
        for _ in range(abs(copies)):
            (keys.add if copies > 0 else keys.remove)(key)
        if keys:
            self._keys[row] = keys
        changes = [((first, row), -1) for first in before] + [
            ((first, row), 1) for first in keys[:1]
        ]
        return [] if before == keys[:1] else changes

    def _move(
        self, ranked: "SortedList[_Entry]", entry: _Entry, copies: int, result: Delta
    ) -> None:
        """An entry that comes before the slice's end pushes one row into it, and one out."""
        sign = 1 if copies > 0 else -1
        for _ in range(abs(copies)):
            if sign > 0:
                ranked.add(entry)
            if self._end >= len(ranked) or entry <= ranked[self._end]:
                first = max(ranked.bisect_left(entry), self._start)
                for at, change in ((first, sign), (self._end, -sign)):
                    if first < self._end and at < len(ranked):
                        result[ranked[at][1]] = result.get(ranked[at][1], 0) + change
            if sign < 0:
                ranked.remove(entry)

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        """The rows come in order."""
        lists: dict[Row, list[tuple[Any, _Spelt, int]]] = {}
        order, project, width = self._order, self._project, self._width
        for chunk in self._meter.in_time(chunks) if self._on_spine else chunks:
            entries = [(order(row), _spelt(project(row)), copies) for row, copies in chunk.items()]
            for entry in entries if width else ():
                lists.setdefault(entry[1][:width], []).append(entry)
            if not width:
                lists.setdefault((), []).extend(entries)
                if len(lists[()]) > 2 * self._end:
                    lists[()] = self._sorted(lists[()])
            self._meter.hold(sum(map(len, lists.values())))
        for entries in lists.values():
            yield from self._sliced(self._sorted(entries))

    def _sorted(self, entries: list[tuple[Any, _Spelt, int]]) -> list[tuple[Any, _Spelt, int]]:
        entries.sort(key=itemgetter(1))
        entries.sort(key=itemgetter(0))  # twice, since deep keys are slow to test for equality
        if self._distinct:
            firsts: dict[_Spelt, Any] = {}
            for key, row, _ in entries:
                firsts.setdefault(row, key)
            entries = [(key, row, 1) for row, key in firsts.items()]
        return entries[: self._end]

    def _sliced(self, entries: list[tuple[Any, _Spelt, int]]) -> Iterator[Delta]:
        chunk: Delta = {}
        at = 0
        for _, spelt, copies in entries:
            kept, at = min(at + copies, self._end) - max(at, self._start), at + copies
            if kept > 0:
                if (row := _unspelt(spelt)) in chunk:
                    yield chunk
                    chunk = {}
                chunk[row] = kept
        yield chunk


class Take(Operator):
    """A slice of rows in no order, for a one-off query: it stops its input when it has enough.

    If all the input costs next to nothing, the slice is the one that `Rank` would give.
    """

    def __init__(self, offset: int, limit: int | None, meter: Meter) -> None:
        self._start, self._end = offset, 2**63 if limit is None else offset + limit
        self._meter = meter

    def _sorted_if_few(self, chunks: Iterator[Delta]) -> Iterator[Delta]:
        first: Delta = {}
        for chunk in chunks:
            merged(first, chunk)
            if self._meter.spent > _FEW_STEPS:
                yield first
                yield from chunks
                return
        yield {row: first[row] for row in in_order(list(first))}

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        at = 0
        for chunk in self._sorted_if_few(iter(chunks)) if self._end > self._start else ():
            result: Delta = {}
            for row, copies in chunk.items():
                kept, at = min(at + copies, self._end) - max(at, self._start), at + copies
                if kept > 0:
                    result[row] = kept
            yield result
            if at >= self._end:
                return
