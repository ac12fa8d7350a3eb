"""GROUP BY and the aggregates. A changed row costs its own group one update."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from stip.matching.chain import Chain
from stip.matching.operators import Delta, Operator, chunked
from stip.sparql.aggregates import Accumulator
from stip.terms import Row


class _Group:
    __slots__ = ("accumulators", "row", "size")

    def __init__(self, accumulators: list[Accumulator]) -> None:
        self.accumulators, self.size = accumulators, 0
        self.row: Row | None = None  # as last given


class Group(Operator):
    """Groups what its chain gives. If it is `total`, each row fed to it is a group, even if empty."""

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
