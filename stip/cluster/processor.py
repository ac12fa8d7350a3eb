"""The Faust application of one shard. Of its workers, Kafka gives the log to one at a time."""

import asyncio
import logging
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import faust
from faust.contrib.asgi import faust_app_running
from faust.transport.drivers.aiokafka import Consumer

from stip.cluster.clients import explained
from stip.cluster.parts import Record
from stip.cluster.settings import Kafka
from stip.cluster.signal import Signal

_WAITING_RECORDS = 256
_STOP_SECONDS = 3.0
_YEAR = 365 * 86400.0  # a spare never polls, and would be put out of the group for that


class _Record(NamedTuple):
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes]]


class Feed:
    """The log's new records, while this worker is the one. Some may be left out or come twice."""

    def __init__(self, changed: Signal) -> None:
        self.is_assigned: bool | None = None  # None until it has joined the group
        self.has_crashed = False
        self.wanted: int | None = None  # the offset to go on from; with None, the log's end
        self._changed, self._records = changed, list[Record]()

    def __bool__(self) -> bool:
        return bool(self._records)

    def take(self) -> list[Record]:
        records, self._records = self._records, []
        self._changed.give()
        return records

    async def put(self, record: Record) -> None:
        await self._changed.until(lambda: len(self._records) < _WAITING_RECORDS)
        self._records.append(record)
        self._changed.give()

    def assign(self, is_assigned: bool) -> None:
        self.is_assigned = is_assigned
        self.take()

    def crash(self) -> None:
        self.has_crashed = True
        self._changed.give()


@asynccontextmanager
async def processing(kafka: Kafka, name: str, takeover: float, feed: Feed) -> AsyncIterator[None]:
    for library in ("faust", "mode"):  # they report each retry; what matters is said elsewhere
        logging.getLogger(library).setLevel(logging.CRITICAL)
    with TemporaryDirectory(prefix="stip-faust-") as folder, explained(kafka):
        app = _make_app(kafka, name, takeover, folder, feed)
        async with faust_app_running(app, discover=False, stop_timeout=_STOP_SECONDS):
            stopped = asyncio.create_task(app.wait_until_stopped())
            stopped.add_done_callback(lambda _: feed.crash())
            try:
                yield
            finally:
                stopped.cancel()


def _make_app(kafka: Kafka, name: str, takeover: float, folder: str, feed: Feed) -> Any:
    app = faust.App(
        f"{kafka.prefix}.worker.{name}",
        broker=[f"kafka://{server}" for server in kafka.servers],
        broker_credentials=_credentials(kafka.security),
        broker_session_timeout=takeover,
        broker_heartbeat_interval=takeover / 8,
        broker_request_timeout=max(90.0, takeover),
        broker_max_poll_interval=_YEAR / 20,
        consumer_max_fetch_size=4 << 20,
        stream_buffer_maxsize=16,
        stream_wait_empty=False,
        stream_recovery_delay=0,
        table_standby_replicas=1,  # with 0, a spare that joins may be given a live worker's shard
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
        datadir=folder,
    )
    app.transport.Consumer = _consumer(feed)  # type: ignore[misc]

    async def stand_by_if_idle(*_: Any, **__: Any) -> None:
        if app.unassigned:  # then Faust does not seek
            feed.assign(False)

    app.on_partitions_assigned.connect(stand_by_if_idle)

    # Nothing is committed: the shard's marks say how far it has got.
    @app.agent(app.topic(kafka.log, key_serializer="raw", value_serializer="raw", acks=False))
    async def follow(stream: Any) -> None:
        async for event in stream.events():
            message = event.message
            time, headers = round(1000 * message.timestamp), list(message.headers or ())
            await feed.put(_Record(message.offset, time, message.key, message.value, headers))

    return app


def _consumer(feed: Feed) -> type:
    class ShardConsumer(Consumer):
        async def seek_to_committed(self) -> Mapping[Any, int]:
            """Faust calls this whenever it assigns the log, so a seek anywhere else is undone."""
            assigned = self.assignment()
            offsets = dict(await self.highwaters(*assigned)) if assigned else {}
            if feed.wanted is not None:
                offsets = {place: min(end, feed.wanted) for place, end in offsets.items()}
            await self.seek_wait(offsets)
            feed.assign(bool(assigned))
            return offsets

    return ShardConsumer


def _credentials(security: Mapping[str, Any]) -> Any:
    tls, mechanism = security.get("ssl_context"), security.get("sasl_mechanism")
    if mechanism == "GSSAPI":
        service = security["sasl_kerberos_service_name"]
        return faust.GSSAPICredentials(kerberos_service_name=service, ssl_context=tls)
    if mechanism:
        user, password = security["sasl_plain_username"], security["sasl_plain_password"]
        return faust.SASLCredentials(
            username=user, password=password, mechanism=mechanism, ssl_context=tls
        )
    return tls and faust.SSLCredentials(tls)
