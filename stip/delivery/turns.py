"""Shares a bounded number of connections among hosts, so that slow ones cannot take them all."""

import asyncio
from collections import Counter, OrderedDict, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Turns:
    """Hosts are served in rotation. Half of the turns are kept for hosts that have none."""

    def __init__(self, total: int, per_host: int) -> None:
        self._total, self._per_host = total, per_host
        self._taken = 0
        self._held = Counter[str]()
        self._waiting = OrderedDict[str, deque[asyncio.Future[None]]]()

    @asynccontextmanager
    async def take(self, host: str) -> AsyncIterator[None]:
        turn: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(host, deque()).append(turn)
        if self._has_room(host):
            self._admit(host)
        try:
            await turn
            yield
        finally:
            if not turn.cancelled():
                self._release(host)

    def _has_room(self, host: str) -> bool:
        if held := self._held[host]:
            return held < self._per_host and self._taken < self._total // 2
        return self._taken < self._total

    def _admit(self, host: str) -> None:
        turn = self._waiting[host].popleft()
        if self._waiting[host]:
            self._waiting.move_to_end(host)
        else:
            del self._waiting[host]
        if not turn.cancelled():
            turn.set_result(None)
            self._held[host] += 1
            self._taken += 1

    def _release(self, host: str) -> None:
        self._taken -= 1
        self._held[host] -= 1
        if not self._held[host]:
            del self._held[host]
        # The search is short: it passes over only hosts that hold a turn.
        while self._taken < self._total:
            following = next(filter(self._has_room, self._waiting), None)
            if following is None:
                break
            self._admit(following)
