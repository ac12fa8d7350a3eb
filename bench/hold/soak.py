"""A server whose triples and subscriptions are ever new, while their numbers stay the same."""

import asyncio
import json
from collections import deque
from contextlib import suppress
from itertools import count
from pathlib import Path
from time import perf_counter

from bench.errors import BenchError, say
from bench.hold.bystander import standing_by
from bench.process import Server, running
from bench.publishing import PATCH
from bench.tables import short, table
from bench.wire import Connection, connected

_WORKS = 125  # in a commit, with four triples each
_KEPT = 200  # commits, each with its subscription
_PER_SECOND = 10
_SAMPLES = 10
_HEADER = ["Minute", "Triples replaced", "Memory, MB", "Disk, MB", "Delay p50, ms", "p99"]
_QUERIES = (
    "SELECT * {{ ?w schema:creator <urn:maker:{0}> ; schema:name ?n }}",
    'SELECT ?w {{ ?w schema:name ?n FILTER contains(?n, "study" NEAR "series{0}") }}',
    "SELECT * {{ ?w schema:creator <urn:maker:{0}> OPTIONAL {{ ?w schema:isPartOf ?x }} }}",
    "SELECT (COUNT(*) AS ?n) {{ ?w schema:isPartOf+ <urn:work:{0}:0> }}",
)


def measure_soak(seconds: float, scratch: Path) -> str:
    """Notifications are kept for a twentieth of the time, or they would fill the disk by design."""
    say(f"soaking for {seconds:,.0f} seconds")
    with running(scratch, "--retention", f"{seconds / 20}s") as server:
        return table(_HEADER, asyncio.run(_soak(server, seconds)))


async def _soak(server: Server, seconds: float) -> list[list[str]]:
    async with connected(server.port, 1) as [connection], standing_by(server.port) as bystander:
        churn, rows, start = _Churn(connection), [], perf_counter()
        for sample in range(1, _SAMPLES + 1):
            disk = 0
            while perf_counter() < start + seconds * sample / _SAMPLES:
                await asyncio.sleep(start + churn.commits / _PER_SECOND - perf_counter())
                await churn.step()
                disk = max(disk, _size_of(server.data))
            delays, sizes = await bystander.delays(), (server.resident_bytes() / 1e6, disk / 1e6)
            figures = ((perf_counter() - start) / 60, churn.removed, *sizes, *delays[:2])
            rows.append(list(map(short, figures)))
    return rows


class _Churn:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._kept, self._numbers = connection, deque[int](), count()
        self.commits = self.removed = 0

    async def step(self) -> None:
        connection, number = self._connection, next(self._numbers)
        query = _QUERIES[number % len(_QUERIES)].format(number)
        body = json.dumps({"id": f"s{number}", "query": query}).encode()
        await connection.post("/subscriptions", "application/json", body)
        self._kept.append(number)
        old = self._kept.popleft() if len(self._kept) > _KEPT else None
        rows = _rows("A", number) + ("" if old is None else _rows("D", old))
        receipt = await connection.post("/updates", PATCH, f"TX .\n{rows}TC .\n".encode())
        if receipt["added"] + receipt["removed"] != rows.count("\n"):
            raise BenchError(f"commit {number} of the soak gave {receipt}")
        if old is not None:
            await connection.delete(f"/subscriptions/s{old}")
        self.commits, self.removed = self.commits + 1, self.removed + receipt["removed"]


def _rows(operation: str, number: int) -> str:
    return "".join(
        f"{operation} <urn:work:{number}:{work}> <http://schema.org/{name}> {value} .\n"
        for work in range(_WORKS)
        for name, value in (
            ("creator", f"<urn:maker:{number}>"),
            ("name", f'"Study {work} of series{number}, known as w{number}x{work}"@en'),
            ("isPartOf", f"<urn:work:{number}:{work // 2}>"),
            ("identifier", f'"{number}.{work}"'),
        )
    )


def _size_of(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):  # a snapshot was dropped meanwhile
            total += path.stat().st_size
    return total
