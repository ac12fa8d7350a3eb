"""GROUP BY and the aggregates. A changed row costs its own group one update."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

from stip.matching.chain import Chain, merged
from stip.matching.operators import Delta, Operator, chunked
from stip.sparql.aggregates import Accumulator
from stip.sparql.functions.numbers import integer
from stip.terms import Row


class _Group:
    __slots__ = ("accumulators", "row", "size")

    def __init__(self, accumulators: list[Accumulator]) -> None:
        self.accumulators, self.size = accumulators, 0
        self.row: Row | None = None  # as last given


class Group(Operator):
    """Groups what its chain gives. If `total`, each row fed to it is a group, even if empty."""

    wakes = True

    def __init__(
        self,
        inner: Chain,
        key: Callable[[Row], Row],
        aggregates: list[tuple[Callable[[], Accumulator], Callable[[Row], Any]]],
        total: bool,
        on_spine: bool,
    ) -> None:
        self.inner, self._key, self._total, self._on_spine = inner, key, total, on_spine
        self._makers = [make for make, _ in aggregates]
        self._arguments = [argument for _, argument in aggregates]
        self._groups: dict[Row, _Group] = {}

    def push(self, delta: Delta) -> Delta:
        groups, rows = self._groups, self.inner.push(delta)
        touched = dict.fromkeys(map(self._key, rows))
        if self._total:
            touched |= dict.fromkeys(delta)
            for key, copies in delta.items():
                self._group(groups, key).size += copies
        self._add(groups, rows)
        result: Delta = {}
        for key in touched:
            group = groups[key]
            row = self._row(key, group) if group.size else None
            if row != group.row:
                if group.row is not None:
                    result[group.row] = -1
                if row is not None:
                    result[row] = 1
            group.row = row
            if not group.size:
                del groups[key]
        return result

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        meter = self.inner.meter
        for chunk in chunks:
            groups: dict[Row, _Group] = {}
            for key in chunk if self._total else ():
                self._group(groups, key)
            found = self.inner.stream([chunk])
            for rows in meter.in_time(found) if self._on_spine else found:
                self._add(groups, rows)
            for part in chunked(groups):
                if not meter.partial:
                    meter.poll()
                yield {self._row(key, group): 1 for key, group in part.items()}

    def _group(self, groups: dict[Row, _Group], key: Row) -> _Group:
        if key not in groups:
            groups[key] = _Group([make() for make in self._makers])
        return groups[key]

    def _add(self, groups: dict[Row, _Group], rows: Delta) -> None:
        key_of, arguments = self._key, list(enumerate(self._arguments))
        for row, copies in rows.items():
            group = groups.get(key := key_of(row)) or self._group(groups, key)
            if copies:
                group.size += copies
                for at, argument in arguments:
                    group.accumulators[at].add(argument(row), copies)
        self.inner.meter.hold(len(groups))

    def _row(self, key: Row, group: _Group) -> Row:
        return key + tuple([accumulator.result() for accumulator in group.accumulators])


class Count(Operator):
    """A `Group` whose aggregates all count its rows. The chain gives just the keys."""

    wakes = True

    def __init__(self, inner: Chain, aggregates: int, total: bool, on_spine: bool) -> None:
        self.inner, self._aggregates = inner, aggregates
        self._total, self._on_spine = total, on_spine
        self._counts: Delta = {}

    def push(self, delta: Delta) -> Delta:
        result, counts, changes = Delta(), self._counts, self.inner.push(delta)
        # The row that makes a group total is counted in it, and taken off again.
        extra, width = int(self._total), self._aggregates
        if self._total and delta:
            changes = merged(dict(changes), delta)
        for key, change in changes.items():
            if not change:
                continue
            before = counts.pop(key, 0)
            if before:
                result[key + (_number(before - extra),) * width] = -1
            if before + change:
                counts[key] = before + change
                row = key + (_number(before + change - extra),) * width
                result[row] = result.get(row, 0) + 1
        self.inner.meter.hold(len(counts))
        return result

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        meter, width = self.inner.meter, self._aggregates
        for chunk in chunks:
            counts, found = (
                dict.fromkeys(chunk if self._total else (), 0),
                self.inner.stream([chunk]),
            )
            for rows in meter.in_time(found) if self._on_spine else found:
                meter.hold(len(merged(counts, rows)))
            for part in chunked(counts):
                if not meter.partial:
                    meter.poll()
                yield {key + (_number(count),) * width: 1 for key, count in part.items()}


_number = lru_cache(maxsize=4096)(integer)
