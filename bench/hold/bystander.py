"""An ordinary user, who publishes at a steady rate and times its own notifications."""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from statistics import quantiles
from time import perf_counter
from typing import NamedTuple

from bench.errors import BenchError
from bench.publishing import PATCH
from bench.wire import Connection, connected

PER_SECOND = 50
_TRIPLE = "<urn:bystander> <urn:flag> <urn:up> ."
_SUBSCRIPTION = {"id": "bystander", "query": f"ASK {{ {_TRIPLE} }}"}


class Delays(NamedTuple):
    """Milliseconds."""

    median: float
    p99: float
    longest: float


class Bystander:
    """A commit is timed from when it is due, so a stall is charged for each that it holds up."""

    def __init__(self, publisher: Connection, stream: Connection) -> None:
        self._publisher, self._events = publisher, stream.events()
        self._seconds: list[float] = []
        self._due = perf_counter()
        self.task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        while True:
            for operation in "AD":
                await asyncio.sleep(self._due - perf_counter())
                patch = f"TX .\n{operation} {_TRIPLE}\nTC .\n".encode()
                receipt = await self._publisher.post("/updates", PATCH, patch)
                if (note := json.loads(await anext(self._events)))["commit"] != receipt["commit"]:
                    raise BenchError(f"the bystander published {receipt} and received {note}")
                self._seconds.append(perf_counter() - self._due)
                self._due += 1 / PER_SECOND

    async def delays(self) -> Delays:
        """Of the commits that were due since the last call."""
        now = perf_counter()
        while self._due < now or len(self._seconds) < 2:
            if (await asyncio.wait([self.task], timeout=1 / PER_SECOND))[0]:
                self.task.result()
        seconds, self._seconds = self._seconds, []
        cuts = quantiles(seconds, n=100, method="inclusive")
        return Delays(1000 * cuts[49], 1000 * cuts[98], 1000 * max(seconds))


@asynccontextmanager
async def standing_by(port: int) -> AsyncIterator[Bystander]:
    async with connected(port, 2) as [publisher, stream]:
        await publisher.post(
            "/subscriptions", "application/json", json.dumps(_SUBSCRIPTION).encode()
        )
        await stream.open_stream("/subscriptions/bystander/notifications")
        bystander = Bystander(publisher, stream)
        try:
            yield bystander
        finally:
            bystander.task.cancel()
