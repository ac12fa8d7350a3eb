"""One cluster's life: a stream, steady commits, and the deaths of a worker and a gateway."""

import asyncio
import json
import secrets
from contextlib import ExitStack
from pathlib import Path
from statistics import quantiles

from bench.cluster.traffic import notified_rows, time_stream, time_switching
from bench.errors import BenchError
from bench.latency import switches, time_delivery
from bench.publishing import patches, register
from bench.server import Label, Readings, get
from bench.streams import Stream
from bench.workloads import Workload
from local.process import LISTENING, STANDING_BY, WORKING, Stip
from stip.cluster.layout import shard_of
from stip.cluster.settings import Kafka

TRIPLES_A_RECORD = 1000
_SHARDS = 2
_COMMITS_PER_SECOND = 100
_TRIPLES_PER_SECOND = 100_000
_LATENCY_MILLISECONDS = 100
_FAILOVER_SECONDS = 20


class Trial(ExitStack):
    """Every setting is at its default."""

    def __init__(self, broker: str, folder: Path, workload: Workload) -> None:
        super().__init__()
        self._kafka = Kafka((broker,), f"bench-{secrets.token_hex(4)}")
        self._folder, self._workload = folder / self._kafka.prefix, workload

    def _start(self, command: str, folder: str, *flags: object) -> Stip:
        place = "--kafka", self._kafka.address, "--kafka-prefix", self._kafka.prefix
        stip = Stip(command, *place, "--data", self._folder / folder, *flags).start()
        self.callback(stip.kill)
        return stip

    def _worker(self, index: int) -> Stip:
        return self._start("worker", "workers", "--shard", f"{index}/{_SHARDS}")

    def stream(self, stream: Stream) -> Readings:
        """This comes first."""
        self._workers = [self._worker(index) for index in range(_SHARDS)]
        self._gateway = self._start("serve", "gateway", "--port", 0)
        self._port = int(self._gateway.says(LISTENING)[2])
        for worker in self._workers:
            worker.says(WORKING)
        asyncio.run(register(self._port, self._workload))
        with stream.path.open("rb") as file:
            records = patches(file, TRIPLES_A_RECORD)
        seconds = asyncio.run(time_stream(self._kafka, self._port, records))
        self._workload.check(asyncio.run(notified_rows(self._kafka)), "the cluster")
        label = Label("producer to notifications", "triples/s", _TRIPLES_PER_SECOND)
        yield label, stream.size / seconds

    def latency(self, count: int) -> Readings:
        triples, rate = switches(self._workload, count), _COMMITS_PER_SECOND
        by_topic = [asyncio.run(time_switching(self._kafka, triples, op, rate)) for op in "DA"]
        [health] = asyncio.run(get(self._port, ["/health"]))
        after = json.loads(health)["commit"]
        by_http = asyncio.run(time_delivery(self._port, triples, after, rate))
        ways = {"topic to topic": [*by_topic[0], *by_topic[1]], "HTTP to stream": by_http}
        for way, seconds in ways.items():
            percentiles = quantiles(seconds, n=100, method="inclusive")
            name = f"{way}, {rate} commits/s"
            yield Label(f"{name}, p50", "ms"), 1000 * percentiles[49]
            yield Label(f"{name}, p99", "ms", most=_LATENCY_MILLISECONDS), 1000 * percentiles[98]

    def failover(self) -> Readings:
        """From a SIGKILL, until the notification of a commit that is produced just after it."""
        [(name, triple)] = switches(self._workload, 1).items()
        shard = shard_of(name, _SHARDS)
        spare, other = self._worker(shard), self._start("serve", "other", "--port", 0)
        spare.says(STANDING_BY)
        other.says(LISTENING)
        if WORKING in spare.log:
            raise BenchError("the spare took over from a worker that was alive")
        victims = {"worker": (self._workers[shard], "D"), "gateway": (self._gateway, "A")}
        for role, (victim, operation) in victims.items():
            victim.process.kill()
            [seconds] = asyncio.run(time_switching(self._kafka, {name: triple}, operation, 1))
            yield Label(f"failover of a {role}", "s", most=_FAILOVER_SECONDS), seconds
