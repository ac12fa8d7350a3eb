"""Windows: a quad counts while its commit's time is less than a window before the latest time."""

import heapq
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from stip.kernel import Graph, Lens, Reader
from stip.matching.chain import Chain
from stip.matching.leaves import Keyed, Quad
from stip.matching.nodes import View
from stip.matching.operators import Delta
from stip.matching.shape import Shape
from stip.terms import Row

if TYPE_CHECKING:
    from stip.matching.circuit import Circuit

_SECOND = 1_000_000


def next_expiry(graph: Graph, windows: Iterable[int]) -> int | None:
    """The next time at which a tick may withdraw a triple from a window of one of these lengths.

    It is rounded up to a whole second, so that a busy stream needs one tick a second at most.
    """
    with Reader(graph) as reader:
        arrivals = [(reader.next_arrival(reader.latest - length), length) for length in windows]
    ends = [arrival + length for arrival, length in arrivals if arrival is not None]
    return -(-min(ends) // _SECOND) * _SECOND if ends else None


class Viewed(Keyed):
    """One atom seen through a view: a row for each quad, after the values that it is fed.

    It keeps the quads, because the graph does not tell when one leaves a window.
    """

    def __init__(
        self, circuit: "Circuit", chain: Chain, shape: Shape, width: int, view: View
    ) -> None:
        super().__init__(circuit, chain, shape, width, list(range(width, len(shape.columns))))
        self._window, self._graphs = view.window, view.graphs if self._in_union else None
        self._quads: dict[Row, dict[Quad, int]] = {}  # by given values; each with its time
        self._size = 0
        self._by_age: list[tuple[int, Quad]] = []  # a heap, which may hold quads that have gone
        self._alarm: tuple[int, int, Callable[[], None]] | None = None

    def hear(self, quad: Quad, sign: int, in_union: bool) -> None:
        if self._shows(quad):
            self._inbox.append((quad, sign))
            self._wake()

    def _shows(self, quad: Quad) -> bool:
        in_graphs = self._graphs is None or quad[3] in self._graphs
        return in_graphs and (not self._fits or self._fits(quad))

    def push(self, delta: Delta) -> Delta:
        graph, meter, result = self._feeds.graph, self.circuit.meter, Delta()
        since = self._feeds.reader.latest - self._window if self._window else None
        if self._inbox:
            time = graph.time(graph.commit)
            for quad, sign in self._inbox:
                if sign < 0:
                    self._drop(quad, None, result)
                elif since is None or time > since:
                    self._keep(quad, time, result)
            self._inbox.clear()
        while since is not None and self._by_age and self._by_age[0][0] <= since:
            time, quad = heapq.heappop(self._by_age)
            self._drop(quad, time, result)
        meter.reward(len(result))
        for values, change in delta.items():
            if change > 0:
                self._read(values, since, result)
            else:
                for quad in list(self._quads[values]):
                    self._drop(quad, None, result)
                del self._quads[values]
                self._unlisten(values)
        meter.hold(self._size)
        self._set_alarm()
        return result

    def _read(self, values: Row, since: int | None, result: Delta) -> None:
        graph, self._quads[values] = self._feeds.graph, {}
        key = self._key(values + self._constants)
        self._numbers[values] = self._feeds.listen(key, self)
        found = self._feeds.reader.quads(key, Lens(graph, since, None))
        self.circuit.meter.earn(len(found))
        for quad, commit in found:
            if self._shows(quad):
                self._keep(quad, graph.time(commit), result)

    def _keep(self, quad: Quad, time: int, result: Delta) -> None:
        self._quads[self._given(quad)][quad] = time
        self._count(quad, 1, result)
        if self._window:
            heapq.heappush(self._by_age, (time, quad))

    def _drop(self, quad: Quad, time: int | None, result: Delta) -> None:
        """Unless the quad has gone already, or is there with another time than the one given."""
        quads = self._quads.get(self._given(quad), {})
        if quad in quads and time in (None, quads[quad]):
            del quads[quad]
            self._count(quad, -1, result)

    def _count(self, quad: Quad, change: int, result: Delta) -> None:
        row = self._given(quad) + self._new(quad)
        result[row] = result.get(row, 0) + change
        self._size += change

    def _set_alarm(self) -> None:
        if len(self._by_age) > 2 * self._size + 64:
            quads = self._quads.values()
            self._by_age = sorted((time, quad) for each in quads for quad, time in each.items())
        due = self._by_age[0][0] + self._window if self._by_age and self._window else None
        if self._alarm and self._alarm[0] != due:
            self._feeds.clear_alarm(self._alarm)
            self._alarm = None
        if due is not None and not self._alarm:
            self._alarm = self._feeds.set_alarm(due, self._wake)

    def close(self) -> None:
        super().close()
        if self._alarm:
            self._feeds.clear_alarm(self._alarm)
