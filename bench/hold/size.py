"""Loading, memory and restart as one server's graph grows to many times the data's size."""

import asyncio
import json
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from signal import SIGTERM
from time import perf_counter

from bench.errors import BenchError, say
from bench.process import Server, running
from bench.publishing import patches, publish
from bench.streams import Stream
from bench.targets import Measure
from bench.trials import Figure
from bench.wire import connected

_STAGES = 4
_BYTES_PER_TRIPLE = 200
_RESTART_SECONDS = 30


def copies(stream: Stream) -> Iterator[bytes]:
    """The stream again and again, each time with other subjects, links and texts."""
    lines = stream.path.read_bytes().splitlines()
    triples = [line.split(b" ", 2) for line in lines]
    subjects = {subject for subject, _, _ in triples}
    for number in count():
        mark = b"c%d" % number
        for subject, predicate, value in triples:
            is_own = value.startswith(b'"') or value[:-2] in subjects
            renamed = _marked(value, mark) if is_own else value
            yield b"%s %s %s\n" % (_marked(subject, mark), predicate, renamed)


def _marked(term: bytes, mark: bytes) -> bytes:
    at = 2 if term.startswith(b"_") else 1
    return term[:at] + mark + term[at:]


def measure_size(stream: Stream, size: int, scratch: Path) -> Iterator[Measure]:
    say(f"loading {size:,} triples")
    triples, quads = copies(stream), 0
    with running(scratch) as server:
        empty = server.resident_bytes()
        for _ in range(_STAGES):
            bodies = patches(islice(triples, size // _STAGES), 10_000)
            seconds, added = asyncio.run(publish(server.port, bodies, 1))
            name = f"publishing, from {quads:,} triples to {quads + added:,}"
            yield Measure(name, "triples/s", Figure.of([added / seconds]))
            quads += added
            yield _memory(server, empty, quads, "")
        server.end(SIGTERM)
        start = perf_counter()
        server.start()
        seconds = perf_counter() - start
        yield Measure("restart from its snapshot", "s", Figure.of([seconds]), most=_RESTART_SECONDS)
        yield _memory(server, empty, quads, ", after the restart")


def _memory(server: Server, empty: int, quads: int, when: str) -> Measure:
    """Once the graph has been counted, and the search indexes have caught up."""
    if (found := asyncio.run(_count(server.port))) != quads:
        raise BenchError(f"{quads:,} triples were added, and the server has {found:,}")
    each = Figure.of([(server.resident_bytes() - empty) / quads])
    return Measure(f"a triple among {quads:,}{when}", "bytes", each, most=_BYTES_PER_TRIPLE)


async def _count(port: int) -> int:
    async with connected(port, 1) as [connection]:
        await connection.get("/api/autocomplete?query=a")
        answer = await connection.get("/sparql?query=SELECT(COUNT(*)AS?n)%7B?s?p?o%7D")
    return int(json.loads(answer)["results"]["bindings"][0]["n"]["value"])
