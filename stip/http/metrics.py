"""What the server counts, for Prometheus."""

from collections.abc import Iterator
from time import perf_counter

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from stip.service.service import Service
from stip.service.status import Lag

MEDIA_TYPE = "text/plain; version=0.0.4"

_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60)
_SHARD_METRICS = [  # in the order of the fields of `Lag`
    ("commit", "The commit up to which a shard is complete."),
    ("lag_commits", "Commits that a shard has yet to match."),
    ("stalled_seconds", "For how long a shard has been behind without moving."),
]


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service
        self.open_requests = 0
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self.durations = Histogram(
            "stip_http_request_seconds",
            "Time until a response starts.",
            ["operation", "status"],
            registry=self._registry,
            buckets=_BUCKETS,
        )

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        status = self._service.status()
        for name, meaning, value in [
            ("healthy", "0 while writes are failing.", status.problem is None),
            ("commit", "The last durable commit.", status.commit),
            ("quads", "Quads in the graph.", status.quads),
            ("subscriptions", "Subscriptions, suspended or not.", status.subscriptions),
            ("subscriptions_suspended", "Subscriptions over their budget.", status.suspended),
            ("writes_waiting", "Jobs in the writer's queue.", status.waiting),
            ("http_open_requests", "Requests, streams and sockets.", self.open_requests),
        ]:
            yield GaugeMetricFamily(f"stip_{name}", meaning, value)
        for name, meaning, value in [
            ("notifications", "Notifications stored.", status.notifications),
            ("transactions", "Groups of jobs that shared a sync.", status.transactions),
        ]:
            yield CounterMetricFamily(f"stip_{name}", meaning, value)
        if status.shards is not None:
            yield from _shard_metrics(status.shards)


def _shard_metrics(shards: tuple[Lag, ...]) -> Iterator[Metric]:
    for field, (name, meaning) in enumerate(_SHARD_METRICS):
        family = GaugeMetricFamily(f"stip_shard_{name}", meaning, labels=["shard"])
        for shard, lag in enumerate(shards):
            family.add_metric([str(shard)], lag[field])
        yield family


class Measured:
    """Labels are the names of routes, so that no client can add to them."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start, metrics = perf_counter(), self._metrics

        async def observed(message: Message) -> None:
            if message["type"] == "http.response.start":
                name = getattr(scope.get("route"), "name", "none")
                metrics.durations.labels(name, message["status"]).observe(perf_counter() - start)
            await send(message)

        metrics.open_requests += 1
        try:
            await self._app(scope, receive, observed)
        finally:
            metrics.open_requests -= 1
