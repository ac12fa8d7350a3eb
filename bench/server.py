"""The targets of `stip serve`, measured from outside it."""

import asyncio
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from signal import SIGKILL, SIGTERM
from statistics import quantiles
from time import perf_counter
from typing import NamedTuple

from bench.errors import BenchError, say
from bench.inputs import Inputs
from bench.latency import COMMITS_PER_SECOND, switches, time_delivery
from bench.process import Server, running
from bench.publishing import patches, publish, register
from bench.synthetic import museum
from bench.targets import Measure
from bench.trials import Figure
from bench.wire import connected
from bench.workloads import Workload
from stip.storage.database import open_for_reading

_TRIPLES_A_REQUEST = 10_000
_CLIENTS = 32
_TRIPLES_PER_SECOND = 400_000
_PUBLICATIONS_PER_SECOND = 1_500
_DELIVERY_MILLISECONDS = 25
_RESTART_SECONDS = 15

_ALL_NOTES = "SELECT body FROM outbox"
_NOTES_OF_SMALL_RESULTS = f"""{_ALL_NOTES} WHERE subscription IN (
    SELECT key FROM subscriptions JOIN outbox ON key = subscription WHERE suspended IS NULL
    GROUP BY key HAVING sum(length(body)) < 1e6
)"""


class Label(NamedTuple):
    name: str
    unit: str
    least: float | None = None
    most: float | None = None


Readings = Iterator[tuple[Label, float]]


def measure_server(
    inputs: Inputs, kinds: Iterable[str], repeats: int, scratch: Path, long: bool
) -> list[Measure]:
    """Past their own stream, `joins` give gigabytes of rows, so only a long run goes on there."""
    measures = []
    for kind in kinds:
        workload, readings = inputs.target_workload(kind), defaultdict(list)
        is_ground = kind == "ground"
        for _ in range(repeats):
            say(f"serving {kind} subscriptions")
            with running(scratch) as server:
                trial = _Trial(server, inputs, workload)
                for label, value in trial.run(is_ground, doubled=is_ground or long):
                    readings[label].append(value)
        for (name, unit, least, most), values in readings.items():
            measures.append(Measure(f"`{kind}`: {name}", unit, Figure.of(values), least, most))
    return measures


class _Trial:
    """One data folder's life: the workload's stream, perhaps as much again, then restarts."""

    def __init__(self, server: Server, inputs: Inputs, workload: Workload) -> None:
        self._server, self._inputs, self._workload = server, inputs, workload
        self._quads = 0  # acknowledged as added

    def run(self, is_ground: bool, doubled: bool) -> Readings:
        inputs, size = self._inputs, self._inputs.scale.graph[-1]
        asyncio.run(register(self._server.port, self._workload))
        with inputs.stream(2 * size).path.open("rb") as file:
            yield from self._bulk(list(islice(file, size)))
            # Data that is too short goes on with made-up triples.
            more = islice(chain(file, museum(inputs.seed)), size if doubled else 0)
            if is_ground:
                yield from self._singles(list(islice(more, size // 100)))
                yield from self._delivery(max(1, inputs.scale.subscriptions[-1] // 50))
            self._publish(patches(more, _TRIPLES_A_REQUEST), 1)
        if inputs.is_reference and self._quads != (sent := 2 * size if doubled else size):
            raise BenchError(f"stip serve added {self._quads:,} of {sent:,} triples")
        yield from self._restarts(_RESTART_SECONDS if doubled else None)

    def _publish(self, bodies: list[bytes], clients: int) -> float:
        seconds, added = asyncio.run(publish(self._server.port, bodies, clients))
        self._quads += added
        return seconds

    def _bulk(self, triples: list[bytes]) -> Readings:
        seconds = self._publish(patches(triples, _TRIPLES_A_REQUEST), 1)
        if suspended := self._status()["subscriptions_suspended"]:
            raise BenchError(f"stip serve suspended {suspended:,} subscriptions")
        self._workload.check(_notified_rows(self._server.data, _ALL_NOTES), "stip serve")
        name = f"publishing, {_TRIPLES_A_REQUEST:,} triples a request"
        yield Label(name, "triples/s", _TRIPLES_PER_SECOND), len(triples) / seconds

    def _singles(self, triples: list[bytes]) -> Readings:
        seconds = self._publish(patches(triples, 1), _CLIENTS)
        name = f"single triples, {_CLIENTS} clients"
        yield Label(name, "publications/s", _PUBLICATIONS_PER_SECOND), len(triples) / seconds

    def _delivery(self, streams: int) -> Readings:
        triples, commit = switches(self._workload, streams), self._status()["commit"]
        if self._inputs.is_reference and len(triples) < streams:
            raise BenchError(f"only {len(triples):,} subscriptions can have a stream")
        seconds = asyncio.run(time_delivery(self._server.port, triples, commit))
        percentiles = quantiles(seconds, n=100, method="inclusive")
        name = f"publishing to receipt, {COMMITS_PER_SECOND} commits/s, {len(triples):,} streams"
        yield Label(f"{name}, p50", "ms"), 1000 * percentiles[49]
        yield Label(f"{name}, p99", "ms", most=_DELIVERY_MILLISECONDS), 1000 * percentiles[98]

    def _restarts(self, target: float | None) -> Readings:
        """A kill leaves a log to replay, and a stop does not."""
        before, rows = self._status(), _notified_rows(self._server.data, _NOTES_OF_SMALL_RESULTS)
        if suspended := before["subscriptions_suspended"]:
            yield Label(f"suspended by {self._quads:,} triples", "subscriptions"), suspended
        for signal in (SIGKILL, SIGTERM):
            self._server.end(signal)
            start = perf_counter()
            self._server.start()
            after, seconds = self._status(), perf_counter() - start
            if after != before or after["quads"] != self._quads:
                raise BenchError(f"with {self._quads:,} added, {before} restarted as {after}")
            asyncio.run(_check_results(self._server.port, rows))
            name = f"restart after {signal.name}, {self._quads:,} triples"
            yield Label(name, "s", most=target), seconds

    def _status(self) -> dict[str, int]:
        [metrics] = asyncio.run(get(self._server.port, ["/metrics"]))
        gauges = re.findall(r"^stip_(commit|quads|subscriptions\w*) (.+)", metrics.decode(), re.M)
        return {name: int(float(value)) for name, value in gauges}


def _notified_rows(data: Path, query: str) -> Counter[str]:
    """From the disk, since asking for each subscription's would take longer than all the rest."""
    rows: Counter[str] = Counter()
    with closing(open_for_reading(data)) as db:
        for [body] in db.execute(query):
            note = json.loads(body)
            rows[note["subscription"]] += len(note["added"]) - len(note["removed"])
    return rows


async def _check_results(port: int, rows: Counter[str]) -> None:
    answers = await get(port, [f"/subscriptions/{name}/results" for name in rows])
    for (name, wanted), answer in zip(rows.items(), map(json.loads, answers), strict=True):
        found = answer["boolean"] if "boolean" in answer else len(answer["results"]["bindings"])
        if found != wanted:
            raise BenchError(f"after a restart, {name} has {found:d} rows, not {wanted}")


async def get(port: int, paths: list[str]) -> list[bytes]:
    async with connected(port, 1) as [connection]:
        return [await connection.get(path) for path in paths]
