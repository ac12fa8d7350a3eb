"""Registering and publishing over HTTP, as fast as the server answers."""

import asyncio
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from time import perf_counter
from typing import NamedTuple, TypeVar

from bench.errors import BenchError
from bench.wire import Connection, connected
from bench.workloads import Workload

_T = TypeVar("_T")
PATCH = "application/rdf-patch"
_SUBSCRIPTIONS_A_REQUEST = 1000


class Published(NamedTuple):
    seconds: float
    added: int


def patches(triples: Iterable[bytes], size: int) -> list[bytes]:
    """RDF Patch is the one format in which a blank node stays the same across requests."""
    return [b"TX .\nA %sTC .\n" % b"A ".join(lines) for lines in _groups(triples, size)]


def _groups(items: Iterable[_T], size: int) -> Iterator[list[_T]]:
    remaining = iter(items)
    while group := list(islice(remaining, size)):
        yield group


async def register(port: int, workload: Workload) -> None:
    async with connected(port, 1) as [connection]:
        for group in _groups(workload.entries(), _SUBSCRIPTIONS_A_REQUEST):
            body = json.dumps([{"id": name, "query": query} for name, query in group])
            await connection.post("/subscriptions", "application/json", body.encode())


async def publish(port: int, bodies: Sequence[bytes], clients: int) -> Published:
    """Each client sends its next request when the last is acknowledged."""
    waiting, added = iter(bodies), dict[int, int]()

    async def client(connection: Connection) -> None:
        for body in waiting:
            receipt = await connection.post("/updates", PATCH, body)
            added[receipt["commit"]] = receipt["added"]

    async with connected(port, clients) as connections:
        start = perf_counter()
        await asyncio.gather(*map(client, connections))
        seconds = perf_counter() - start
    if len(added) != len(bodies):
        raise BenchError(f"{len(bodies):,} publications made {len(added):,} commits")
    return Published(seconds, sum(added.values()))
