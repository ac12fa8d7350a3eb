"""A producer and a consumer on a cluster's own topics."""

import asyncio
import json
from collections import Counter
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import aclosing
from time import perf_counter
from typing import Any

from bench.errors import BenchError
from bench.wire import connected
from stip.cluster.clients import Partition, Producer, reading
from stip.cluster.log import records_of
from stip.cluster.parts import Assembler
from stip.cluster.settings import Kafka

_PATIENCE = 180  # seconds
_CHANGES = {"A": "added", "D": "removed"}


async def time_stream(kafka: Kafka, port: int, patches: Sequence[bytes]) -> float:
    """From the first record of an empty topic, until a gateway has the last notification."""
    async with aclosing(Producer(kafka)) as producer, connected(port, 1) as [gateway]:
        start = perf_counter()
        for sending in [await producer.send(kafka.updates, patch, []) for patch in patches]:
            end = (await sending.stored()).stop
        while not _has_all(json.loads(await gateway.get("/health")), end):
            if perf_counter() - start > _PATIENCE:
                raise BenchError(f"the cluster had not caught up after {_PATIENCE} seconds")
            await asyncio.sleep(0.05)
        return perf_counter() - start


def _has_all(health: Any, end: int) -> bool:
    return health["updates"].get("0") == end and not any(each["lag"] for each in health["shards"])


async def notified_rows(kafka: Kafka) -> Counter[str]:
    rows: Counter[str] = Counter()
    async with reading(kafka, kafka.notifications) as topic:
        async for note in _notes(topic, 0, await topic.end()):
            rows[note["subscription"]] += len(note["added"]) - len(note["removed"])
    return rows


async def time_switching(
    kafka: Kafka, triples: Mapping[str, str], operation: str, rate: int
) -> list[float]:
    """Adds or deletes each subscription's triple. Gives the seconds from when each was due."""
    async with aclosing(Producer(kafka)) as producer, reading(kafka, kafka.notifications) as topic:
        offset, start = await topic.end(), perf_counter()
        due = {name: start + place / rate for place, name in enumerate(triples)}

        async def send() -> None:
            for name, triple in triples.items():
                await asyncio.sleep(due[name] - perf_counter())
                await producer.send(kafka.updates, f"{operation} {triple} .\n".encode(), [])

        try:
            async with asyncio.timeout(_PATIENCE):
                receiving = _delays(topic, offset, due, _CHANGES[operation])
                return (await asyncio.gather(receiving, send()))[0]
        except TimeoutError:
            raise BenchError(f"a notification had not come after {_PATIENCE} seconds") from None


async def _delays(topic: Partition, offset: int, due: dict[str, float], change: str) -> list[float]:
    delays = dict[str, float]()
    async for note in _notes(topic, offset):
        if (name := note["subscription"]) in due and note[change]:
            delays.setdefault(name, perf_counter() - due[name])
            if len(delays) == len(due):
                break
    return list(delays.values())


async def _notes(topic: Partition, start: int, end: int | None = None) -> AsyncIterator[Any]:
    assembler = Assembler()
    async for records in records_of(topic, start, end):
        for value in filter(None, map(assembler.add, records)):
            yield json.loads(value)
