"""Moves the clock of windows forward while nothing is published."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from stip.service.commands import Publish, Update
from stip.service.writer import Durable
from stip.times import now

_LIVED_THROUGH = 60_000_000  # microseconds; what fell due before that goes in one commit
_SLACK = 1_000_000  # microseconds that the clock may be behind when a dated commit comes
_LONGEST_REST = 60.0  # seconds; the machine may sleep, or its clock be set


class Ticker:
    """`tick` commits nothing, at a time."""

    def __init__(
        self, durable: Callable[[], Durable | None], tick: Callable[[int], Awaitable[object]]
    ) -> None:
        self._durable, self._tick = durable, tick
        self._ticking, self._changed = asyncio.Lock(), asyncio.Event()
        self._awaited: int | None = None

    def notice(self) -> None:
        if self._due() != self._awaited:
            self._changed.set()

    async def prepare(self, command: Publish | Update) -> None:
        """Makes the ticks that belong before a commit."""
        time, durable = command.origin.time, self._durable()
        if not (durable and durable.has_windows):
            return
        # With nothing due the clock stands still, and would let in what is dated too long ago.
        if time - durable.reader.latest > _SLACK and _is_dated(command):
            await self.set(time)
        elif durable.next_expiry is not None and durable.next_expiry <= time:
            await self._advance(time)

    async def set(self, time: int) -> None:
        await self._advance(time)
        await self._tick(time)

    def _due(self) -> int | None:
        """When a triple next leaves a window."""
        return durable.next_expiry if (durable := self._durable()) else None

    async def _advance(self, time: int) -> None:
        """Ticks at each moment that is due by then, as `stip match` does between two commits."""
        async with self._ticking:
            while (due := self._due()) is not None and due <= time:
                await self._tick(due if time - due < _LIVED_THROUGH else time)

    async def run(self) -> None:
        while True:
            await self._advance(now())
            self._changed.clear()
            self._awaited = due = self._due()
            rest = None if due is None else min(_LONGEST_REST, (due - now()) / 1e6)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), rest)


def _is_dated(command: Publish | Update) -> bool:
    in_body = isinstance(command, Publish) and command.change.is_dated
    return in_body or command.time is not None
