"""Moves the clock of windows forward while nothing is published."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from stip.times import now

_LIVED_THROUGH = 60_000_000  # microseconds; what fell due before that goes in one commit
_LONGEST_REST = 60.0  # seconds; the machine may sleep, or its clock be set


class Ticker:
    """`due` says when a triple next leaves a window, and `tick` commits nothing at a time."""

    def __init__(
        self, due: Callable[[], int | None], tick: Callable[[int], Awaitable[object]]
    ) -> None:
        self._due, self._tick = due, tick
        self._ticking, self._changed = asyncio.Lock(), asyncio.Event()
        self._awaited: int | None = None

    def notice(self) -> None:
        if self._due() != self._awaited:
            self._changed.set()

    def is_late(self, time: int) -> bool:
        return (due := self._due()) is not None and due <= time

    async def advance(self, time: int) -> None:
        """Ticks at each moment that is due by then, as `stip match` does between two commits."""
        async with self._ticking:
            while (due := self._due()) is not None and due <= time:
                await self._tick(due if time - due < _LIVED_THROUGH else time)

    async def run(self) -> None:
        while True:
            await self.advance(now())
            self._changed.clear()
            self._awaited = due = self._due()
            rest = None if due is None else min(_LONGEST_REST, (due - now()) / 1e6)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), rest)
