"""Kafka's clients, as STIP uses them. They retry by themselves while a broker is away."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import (
    KafkaConnectionError,
    KafkaError,
    KafkaTimeoutError,
    OffsetOutOfRangeError,
)

from stip.cluster.errors import BrokerError
from stip.cluster.parts import Headers, Record, split
from stip.cluster.settings import Kafka

_CONNECT_SECONDS = 10.0
_CLOSE_SECONDS = 1.0
_FETCH_BYTES = 4 << 20
_BATCH_BYTES = 512 << 10


class OutOfRangeError(Exception):
    """The partition has no such offset."""


class _LastComplaint(logging.Handler):
    """aiokafka logs each retry, and leaves the cause of a refused connection out of its error."""

    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        self.text = record.getMessage()


_complaint = _LastComplaint(logging.ERROR)
logging.getLogger("aiokafka").addHandler(_complaint)
logging.getLogger("aiokafka").propagate = False


@contextmanager
def explained(kafka: Kafka) -> Iterator[None]:
    try:
        yield
    except (TimeoutError, KafkaTimeoutError):
        raise BrokerError(f"cannot reach Kafka at {kafka.address}: it does not answer") from None
    except (KafkaConnectionError, OSError) as error:
        cause = _complaint.text or error
        raise BrokerError(f"cannot reach Kafka at {kafka.address}: {cause}") from None
    except KafkaError as error:
        raise BrokerError(f"Kafka at {kafka.address} refuses: {error}") from None


async def _start(kafka: Kafka, client: Any, stop: Callable[[], Awaitable[None]]) -> None:
    try:
        with explained(kafka):
            await asyncio.wait_for(client.start(), _CONNECT_SECONDS)
    except BaseException:
        await _close(stop)
        raise


async def _close(stop: Callable[[], Awaitable[None]]) -> None:
    """A client would wait for a broker that is away, and for ever if it has something to send."""
    closing = asyncio.ensure_future(stop())
    await asyncio.wait([closing], timeout=_CLOSE_SECONDS)
    closing.add_done_callback(lambda done: done.cancelled() or done.exception())
    closing.cancel()


@asynccontextmanager
async def administering(kafka: Kafka) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = AIOKafkaAdminClient(**kafka.client)
    await _start(kafka, admin, admin.close)
    try:
        with explained(kafka):
            yield admin
    finally:
        await _close(admin.close)


class Partition:
    """Reads one from any offset, in no group."""

    def __init__(self, kafka: Kafka, consumer: AIOKafkaConsumer, place: TopicPartition) -> None:
        self._kafka, self._consumer, self.place = kafka, consumer, place

    def seek(self, offset: int) -> None:
        if not self._consumer.assignment():  # nothing is fetched before this
            self._consumer.assign([self.place])
        self._consumer.seek(self.place, offset)

    async def take(self) -> list[Record]:
        """What has come, or nothing after a second. Raises OutOfRangeError."""
        with explained(self._kafka):
            try:
                found = await self._consumer.getmany(timeout_ms=1000)
            except OffsetOutOfRangeError:
                raise OutOfRangeError from None
        return list(found.get(self.place, ()))

    async def start(self) -> int:
        return await self._offset(self._consumer.beginning_offsets)

    async def end(self) -> int:
        """The offset after every record that has been acknowledged."""
        return await self._offset(self._consumer.end_offsets)

    async def _offset(self, ask: Callable[[list[TopicPartition]], Awaitable[Any]]) -> int:
        with explained(self._kafka):
            return int((await ask([self.place]))[self.place])

    async def first_since(self, milliseconds: int) -> int:
        with explained(self._kafka):
            found = (await self._consumer.offsets_for_times({self.place: milliseconds}))[self.place]
        return int(found.offset) if found else await self.end()


@asynccontextmanager
async def reading(kafka: Kafka, topic: str, partition: int = 0) -> AsyncIterator[Partition]:
    consumer = AIOKafkaConsumer(
        **kafka.client,
        enable_auto_commit=False,
        auto_offset_reset="none",  # the default would pass over a gap
        isolation_level="read_committed",
        max_partition_fetch_bytes=_FETCH_BYTES,
    )
    await _start(kafka, consumer, consumer.stop)
    try:
        yield Partition(kafka, consumer, TopicPartition(topic, partition))
    finally:
        await _close(consumer.stop)


class Producer:
    """Writes each value once and in order, however often the connection breaks."""

    def __init__(self, kafka: Kafka) -> None:
        self._kafka = kafka
        self._client: AIOKafkaProducer | None = None
        self._starting = asyncio.Lock()

    async def send(
        self, topic: str, value: bytes, headers: Headers, key: bytes | None = None
    ) -> "Sending":
        """Returns once the value is in line. Raises BrokerError."""
        client = self._client or await self._connect()
        async with self._replaced_on_failure(client):
            acks = [
                await client.send(topic, part, key, partition=0, headers=own)
                for part, own in split(value, headers)
            ]
        return Sending(self, client, acks)

    async def _connect(self) -> AIOKafkaProducer:
        async with self._starting:
            if self._client is None:
                client = AIOKafkaProducer(
                    **self._kafka.client, enable_idempotence=True, max_batch_size=_BATCH_BYTES
                )
                await _start(self._kafka, client, client.stop)
                self._client = client
            return self._client

    @asynccontextmanager
    async def _replaced_on_failure(self, client: AIOKafkaProducer) -> AsyncIterator[None]:
        """After one record is refused, the broker refuses the client's next as out of sequence."""
        try:
            with explained(self._kafka):
                yield
        except BrokerError:
            if self._client is client:
                await self.aclose()
            raise

    async def aclose(self) -> None:
        client, self._client = self._client, None
        if client:
            await _close(client.stop)
            with suppress(Exception):
                await client.client.close()


class Sending:
    def __init__(
        self, producer: Producer, client: AIOKafkaProducer, acks: list[asyncio.Future[Any]]
    ) -> None:
        self._producer, self._client, self._acks = producer, client, acks

    async def stored(self) -> range:
        """The offsets from its first record to its last. Raises BrokerError."""
        async with self._producer._replaced_on_failure(self._client):
            offsets = [(await ack).offset for ack in self._acks]
        return range(offsets[0], offsets[-1] + 1)
