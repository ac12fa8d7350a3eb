"""The targets of search, measured from outside `stip serve`."""

import asyncio
import gzip
import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import median, quantiles
from time import perf_counter
from typing import Any, NamedTuple
from urllib.parse import urlencode

from bench.errors import BenchError, say
from bench.process import running
from bench.publishing import PATCH, patches, publish
from bench.search.asking import Questions, draw, labels_in
from bench.targets import Measure
from bench.trials import Figure
from bench.wire import Connection, connected

DATASETS = ("collection", "museum", "thesaurus")

_TRIPLES_A_REQUEST = 10_000
_LABELS = 100
_MILLISECONDS = {"autocompletion": 20, "graph search": 100, "class facet": 150}
_PERCENT_SLOWER = 25
_BYTES_PER_TRIPLE = 200


class _Label(NamedTuple):
    name: str
    unit: str
    most: float | None = None


_Readings = Iterator[tuple[_Label, float]]


def measure_search(
    folder: Path, is_full: bool, repeats: int, seed: int, scratch: Path
) -> tuple[str, list[Measure]]:
    """A caption, and the measures."""
    bodies, labels, size = [], [], 0
    for name in DATASETS:
        with gzip.open(folder / f"{name}.nt.gz") as file:
            lines = list(islice(file, None if is_full else 30_000))
        bodies += patches(lines, _TRIPLES_A_REQUEST)
        labels += labels_in(lines)
        size += len(lines)
    questions, readings = draw(labels, _LABELS if is_full else 5, seed), defaultdict(list)
    for _ in range(repeats):
        for label, value in _trial(bodies, size, questions, scratch):
            readings[label].append(value)
    caption = "{:,} triples; {:,} prefixes, {:,} searches and {:,} common words (seed {})."
    return caption.format(size, *map(len, questions), seed), [
        Measure(name, unit, Figure.of(values), most=most)
        for (name, unit, most), values in readings.items()
    ]


def _trial(bodies: list[bytes], size: int, questions: Questions, scratch: Path) -> _Readings:
    say("publishing without search indexes")
    with running(scratch, "--lazy-search") as server:
        plain, _ = asyncio.run(publish(server.port, bodies, 1))
    yield _Label("publishing, no search indexes", "triples/s"), size / plain
    say("publishing with a search after every request")
    with running(scratch) as server:
        seconds = asyncio.run(_publish_and_ask(server.port, bodies))
    yield _Label("publishing, a suggestion after each request", "% slower"), _loss(plain, seconds)
    say("publishing, and then searching")
    with running(scratch) as server:
        empty = server.resident_bytes()
        seconds, added = asyncio.run(publish(server.port, bodies, 1))
        if added != size:
            raise BenchError(f"stip serve added {added:,} of {size:,} triples")
        yield _Label("publishing, by default", "% slower", _PERCENT_SLOWER), _loss(plain, seconds)
        [wait] = asyncio.run(_time(server.port, "graph search", questions.keywords[:1]))
        name = "publishing, until a search is answered"
        yield _Label(name, "% slower", _PERCENT_SLOWER), _loss(plain, seconds + wait)
        for (kind, most), asked in zip(_MILLISECONDS.items(), questions, strict=True):
            times = asyncio.run(_time(server.port, kind, asked))
            yield from _percentiles(kind, times, most)
            if asked is questions.prefixes:
                first = [time for time, text in zip(times, asked, strict=True) if len(text) == 1]
                yield _Label(f"{kind}, one letter, p95", "ms"), _p95(first)
        grown = server.resident_bytes() - empty
        yield _Label("a triple, with the search indexes", "bytes", _BYTES_PER_TRIPLE), grown / size
        yield _Label("the server before any triple", "MB"), empty / 1e6


def _loss(plain: float, seconds: float) -> float:
    """The share of the speed that is lost."""
    return 100 * (1 - plain / seconds)


def _p95(seconds: list[float]) -> float:
    return 1000 * quantiles(seconds, n=20, method="inclusive")[-1]


def _percentiles(kind: str, seconds: list[float], most: float) -> _Readings:
    yield _Label(f"{kind}, p50", "ms"), 1000 * median(seconds)
    yield _Label(f"{kind}, p95", "ms", most), _p95(seconds)
    yield _Label(f"{kind}, slowest", "ms"), 1000 * max(seconds)


async def _publish_and_ask(port: int, bodies: list[bytes]) -> float:
    async with connected(port, 1) as [connection]:
        start = perf_counter()
        for body in bodies:
            receipt = await connection.post("/updates", PATCH, body)
            reply = json.loads(await connection.get("/api/autocomplete?query=rome"))
            if reply["commit"] != receipt["commit"]:
                raise BenchError(f"a suggestion did not see commit {receipt['commit']}")
        return perf_counter() - start


async def _time(port: int, kind: str, texts: list[str]) -> list[float]:
    """Nearly all must find something. A few labels are those of dates, which are no results."""
    seconds, found = [], 0
    async with connected(port, 1) as [connection]:
        for text in texts:
            start = perf_counter()
            found += bool(await _ask(connection, kind, text))
            seconds.append(perf_counter() - start)
    if found < 0.8 * len(texts):
        raise BenchError(f"{kind} found something for only {found} of {len(texts)} texts")
    return seconds


async def _ask(connection: Connection, kind: str, text: str) -> Any:
    if kind == "class facet":
        body = json.dumps({"conditions": [{"text": text}], "view": "classes"})
        reply = await connection.post("/api/facets", "application/json", body.encode())
        if not reply["complete"]:
            raise BenchError(f"the facet for {text!r} ran out of time")
        return reply["rows"]
    route = "search" if kind == "graph search" else "autocomplete"
    answer = await connection.get(f"/api/{route}?{urlencode({'query': text})}")
    return json.loads(answer)["results"]["bindings"]
