"""From publishing to receipt over Server-Sent Events, at a steady rate.

Each stream follows a matching `ground` subscription. A commit deletes one of its triples, and a
later one puts that back. The clock starts when a commit is due, not when it is sent, so a server
that stalls is charged for every commit that it holds up.
"""

import asyncio
import json
import re
from collections.abc import AsyncIterator
from time import perf_counter

from bench.errors import BenchError
from bench.publishing import PATCH
from bench.wire import Connection, connected
from bench.workloads import Workload

COMMITS_PER_SECOND = 200
_PUBLISHERS = 32
_PATIENCE = 60  # seconds
_CONSTANT_TRIPLE = re.compile(r"(?<=[{.] )<[^>]*> <[^>]*> <[^>]*>(?= [.}])")
_ROUNDS = (("D", "removed"), ("A", "added"))


def switches(workload: Workload, count: int) -> dict[str, str]:
    """Up to so many matching subscriptions, each with a triple that none of the others needs."""
    matching = json.loads(workload.rows_path.read_bytes())
    chosen, needed, taken = dict[str, str](), set[str](), set[str]()
    for name, query in workload.entries():
        if name in matching and len(chosen) < count:
            triples = set(_CONSTANT_TRIPLE.findall(query))
            if triples - needed and not triples & taken:
                chosen[name] = min(triples - needed)
                needed |= triples
                taken.add(chosen[name])
    if not chosen:
        raise BenchError(f"no matching subscription of {workload.path} has a triple of three IRIs")
    return chosen


async def time_delivery(
    port: int, triples: dict[str, str], after: int, rate: int = COMMITS_PER_SECOND
) -> list[float]:
    """The seconds that each commit took. The graph ends as it began."""
    async with connected(port, len(triples)) as streams:
        for name, stream in zip(triples, streams, strict=True):
            await stream.open_stream(f"/subscriptions/{name}/notifications?after={after}")
        async with connected(port, _PUBLISHERS) as publishers:
            load = _Load(publishers, len(triples), rate)
            await asyncio.gather(*map(load.drive, range(len(streams)), triples.values(), streams))
    return load.seconds


class _Load:
    def __init__(self, publishers: list[Connection], streams: int, rate: int) -> None:
        self.seconds: list[float] = []
        self._idle: asyncio.Queue[Connection] = asyncio.Queue()
        for publisher in publishers:
            self._idle.put_nowait(publisher)
        self._streams, self._rate = streams, rate
        self._start = perf_counter() + 0.1  # once every stream's task has begun

    async def drive(self, place: int, triple: str, stream: Connection) -> None:
        events = stream.events()
        for turn, (operation, change) in enumerate(_ROUNDS):
            due = self._start + (turn * self._streams + place) / self._rate
            await asyncio.sleep(due - perf_counter())
            commit, (arrived, data) = await asyncio.gather(
                self._publish(f"TX .\n{operation} {triple} .\nTC .\n"), _receive(events)
            )
            note = json.loads(data)
            if note["commit"] != commit or not note[change]:
                raise BenchError(f"commit {commit} {change} {triple}, but the stream got {note}")
            self.seconds.append(arrived - due)

    async def _publish(self, patch: str) -> int:
        publisher = await self._idle.get()
        receipt = await publisher.post("/updates", PATCH, patch.encode())
        self._idle.put_nowait(publisher)
        return int(receipt["commit"])


async def _receive(events: AsyncIterator[bytes]) -> tuple[float, bytes]:
    try:
        async with asyncio.timeout(_PATIENCE):
            data = await anext(events)
    except TimeoutError:
        raise BenchError(f"a notification had not come after {_PATIENCE} seconds") from None
    return perf_counter(), data
