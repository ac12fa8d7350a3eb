"""Who is told of what: the standing patterns, the keys with listeners, and the alarms of windows.

Each is kept once, however many subscriptions need it.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from sortedcontainers import SortedList

from stip.kernel import Graph, Outlet, Reader, Standing, Tracker
from stip.matching.budget import Budget

_NEVER = 2**63 - 1


class Listener(Protocol):
    def hear(self, quad: tuple[str, ...], sign: int, in_union: bool) -> None:
        """A quad came (1) or went (-1). The union changes only with a triple's first or last."""


class Feeds:
    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph = graph
        self.tracker = Tracker(
            graph,
            steps=budget.steps,
            steps_per_quad=budget.steps_per_quad,
            rows=budget.rows,
            planning=budget.planning,
        )
        self.standings: dict[bytes, Standing] = {}  # by signature
        self.followers: dict[Standing, dict[Any, None]] = {}
        self._listeners: dict[int, list[Listener]] = {}  # by the number of a key
        self._alarms: SortedList[tuple[int, int, Callable[[], None]]] = SortedList()
        self._alarms_set = 0
        self._reader: Reader | None = None

    @property
    def reader(self) -> Reader:
        """Of the latest commit, until `rest`."""
        if self._reader is None:
            self._reader = Reader(self.graph)
        return self._reader

    def rest(self) -> None:
        """Must come before the next commit."""
        if self._reader is not None:
            self._reader.close()
            self._reader = None

    def follow(
        self,
        signature: bytes,
        make: Callable[[], Standing],
        follower: object,
        outlet: Outlet | None = None,
    ) -> Standing:
        """A follower with an outlet has its notifications made by the kernel."""
        standing = self.standings.get(signature)
        if standing is None:
            standing = make()
            self.tracker.add(standing)
            self.standings[signature], self.followers[standing] = standing, {}
        self.followers[standing][follower] = None
        if outlet:
            standing.add_outlet(outlet)
        else:
            standing.followed += 1
        return standing

    def unfollow(self, signature: bytes, follower: object, outlet: Outlet | None = None) -> None:
        standing = self.standings[signature]
        if outlet:
            standing.remove_outlet(outlet)
        else:
            standing.followed -= 1
        del self.followers[standing][follower]
        if not self.followers[standing]:
            del self.followers[standing], self.standings[signature]
            self.tracker.remove(standing)

    def listen(self, key: Sequence[str | None], listener: Listener) -> int:
        number = self.tracker.listen(key)
        self._listeners.setdefault(number, []).append(listener)
        return number

    def unlisten(self, number: int, listener: Listener) -> None:
        self.tracker.unlisten(number)
        self._listeners[number].remove(listener)
        if not self._listeners[number]:
            del self._listeners[number]

    def set_alarm(self, time: int, ring: Callable[[], None]) -> tuple[int, int, Callable[[], None]]:
        self._alarms_set += 1
        self._alarms.add(alarm := (time, self._alarms_set, ring))
        self.tracker.alarm = self._alarms[0][0]
        return alarm

    def clear_alarm(self, alarm: tuple[int, int, Callable[[], None]]) -> None:
        self._alarms.discard(alarm)
        self.tracker.alarm = self._alarms[0][0] if self._alarms else _NEVER

    def usage(self) -> dict[str, int]:
        return self.tracker.usage() | {"listeners": len(self._listeners) + len(self._alarms)}

    def tell(self) -> None:
        """Hands out what the latest commit did to the keys and to the time."""
        listeners = self._listeners
        for number, quad, sign, in_union in self.tracker.heard:
            for listener in listeners[number]:
                listener.hear(quad, sign, in_union)
        while self._alarms and self._alarms[0][0] <= self.reader.latest:
            self.clear_alarm(alarm := self._alarms[0])
            alarm[2]()
