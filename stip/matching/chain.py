"""Operators in a row. Some operators hold chains of their own, which makes a tree."""

from collections.abc import Iterable, Iterator

from stip.matching.budget import ROW, Meter
from stip.matching.operators import Delta, Operator


class Chain:
    """It is `stale` while one of its operators, however deep, has changes of the graph to give."""

    __slots__ = ("meter", "operators", "parent", "stale")

    def __init__(self, meter: Meter, parent: "Chain | None") -> None:
        self.meter, self.parent, self.stale = meter, parent, False
        self.operators: list[Operator] = []

    def wake(self) -> None:
        chain: Chain | None = self
        while chain and not chain.stale:
            chain.stale, chain = True, chain.parent

    def push(self, delta: Delta) -> Delta:
        if self.stale:
            self.stale = False
        elif not delta:
            return delta
        rows = 0
        for operator in self.operators:
            if delta or operator.wakes:
                delta = operator.push(delta)
                rows += len(delta)
        self.meter.spend(ROW * rows)
        return delta

    def stream(self, chunks: Iterable[Delta]) -> Iterable[Delta]:
        for operator in self.operators:
            chunks = self._metered(operator.stream(chunks))
        return chunks

    def gather(self, rows: Delta) -> Delta:
        """All that one chunk gives."""
        result: Delta = {}
        for chunk in self.stream([rows]):
            result = merged(result, chunk) if result else dict(chunk)
            self.meter.hold(len(result))
        return result

    def _metered(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        for chunk in chunks:
            if chunk:
                self.meter.spend(ROW * len(chunk))
                yield chunk


def merged(total: Delta, more: Delta) -> Delta:
    """Adds to the first."""
    for row, copies in more.items():
        total[row] = total.get(row, 0) + copies
    return total
