"""A cluster's input topic, as the destination of a journal.

Everything goes to its first partition, so that one run's commits also follow the last run's.
"""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import KafkaConnectionError, KafkaError, KafkaTimeoutError, RequestTimedOutError

from stip.cluster.parts import PART_BYTES, Assembler, Record, header, split
from stip.cluster.settings import Kafka
from stip.errors import ServerError
from stip.remote.connection import Connection, Receipt
from stip.remote.journal import PROBE, Request
from stip.remote.retries import PATIENCE
from stip.times import check_not_ahead, now, parse_time

_KEY = "idempotency-key"
_TIME = re.compile(rb'H time "([^"\n]+)" \.\nTX ')
_VAGUE = KafkaConnectionError, KafkaTimeoutError, RequestTimedOutError
_FIRST_PATIENCE_MS = 5000
_PATIENCE_MS = int(1000 * PATIENCE)


class Topic:
    """The gateway is called only to catch up. The head is the partition's next offset."""

    caller = ""
    request_bytes = PART_BYTES
    forgetting = "it no longer keeps those records"

    def __init__(self, kafka: Kafka, gateway: Connection) -> None:
        self._kafka, self._gateway = kafka, gateway
        self._partition = TopicPartition(kafka.updates, 0)
        self.name = f"the topic {kafka.updates}"
        self.address = f"{','.join(sorted(kafka.servers))}/{kafka.updates}"
        self._settings = kafka.client | {
            "allow_auto_create_topics": False,
            "bootstrap_timeout_ms": _FIRST_PATIENCE_MS,
            "reconnect_backoff_max_ms": 1000,
            "metrics_enabled": False,
        }
        self._complaints = _Complaints()
        self._is_ahead = True  # an earlier run may have left records that are still to be applied
        with self._explained():
            self._consumer = KafkaConsumer(**self._settings, auto_offset_reset="earliest")
            if kafka.updates not in self._consumer.topics():
                cause = f"Kafka at {kafka.address} has no topic {kafka.updates}"
                raise ServerError(f"{cause}: start a gateway first, or check --kafka-prefix")
            self._consumer.assign([self._partition])

    def head(self) -> int:
        with self._explained():
            return int(self._consumer.end_offsets([self._partition], _PATIENCE_MS)[self._partition])

    def send(self, patch: bytes, key: str) -> Receipt:
        for dated in _TIME.findall(patch):  # the one fault that would make it a dead letter
            check_not_ahead(parse_time(dated.decode()), now())
        self._is_ahead = True
        parts = split(patch, [("content-type", b"application/rdf-patch"), (_KEY, key.encode())])
        with self._explained():
            sending = [
                self._producer.send(self._kafka.updates, value, headers=headers, partition=0)
                for value, headers in parts
            ]
            offsets = [each.get().offset for each in sending]
        # A broker gives no offset for a retry of what it already has.
        return Receipt(offsets[-1] + 1 if offsets[-1] >= 0 else self.head(), 0, 0)

    def has_lost(self, request: Request, head: int) -> bool:
        """A topic that was deleted and made again shows only by its lower head."""
        return False

    def settle(self, request: Request, head: int) -> bool | None:
        """Gateways apply the first whole value under a key: the request's, or else the probe."""
        if (first := self._first_value(request.key, head)) is None:
            self.send(PROBE, request.key)
            first = self._first_value(request.key, head)
        if first != PROBE:
            return True
        return False if self._start() <= head else None

    def catch_up(self) -> None:
        if not self._is_ahead:
            return
        head, reached, since = self.head(), -1, time.monotonic()
        while (applied := self._applied()) < head:
            if applied > reached:
                reached, since = applied, time.monotonic()
            elif time.monotonic() - since > PATIENCE:
                raise ServerError(f"{self._gateway.address} is not applying {self.name}")
            time.sleep(0.02)
        self._is_ahead = False

    @cached_property
    def _producer(self) -> KafkaProducer:
        patience = {"delivery_timeout_ms": _PATIENCE_MS, "bootstrap_timeout_ms": _PATIENCE_MS}
        return KafkaProducer(**self._settings | patience)

    def _applied(self) -> int:
        health = self._gateway.call("GET", "/health", fault=ServerError).body
        if not isinstance(health, dict) or "updates" not in health:
            raise ServerError(f"{self._gateway.address} is not a gateway: check --server")
        return int(health["updates"].get("0", 0))

    def _start(self) -> int:
        with self._explained():
            starts = self._consumer.beginning_offsets([self._partition], _PATIENCE_MS)
        return int(starts[self._partition])

    def _first_value(self, key: str, start: int) -> bytes | None:
        assembler = Assembler()
        ours = (each for each in self._records(start) if header(each, _KEY) == key.encode())
        return next(filter(None, map(assembler.add, ours)), None)

    def _records(self, start: int) -> Iterator[Record]:
        end, deadline = self.head(), time.monotonic() + PATIENCE
        with self._explained():
            self._consumer.seek(self._partition, max(start, self._start()))
            while (self._consumer.position(self._partition, _PATIENCE_MS) or 0) < end:
                if records := self._consumer.poll(1000).get(self._partition):
                    yield from records
                    deadline = time.monotonic() + PATIENCE
                elif time.monotonic() > deadline:
                    raise KafkaTimeoutError

    @contextmanager
    def _explained(self) -> Iterator[None]:
        self._complaints.cause = ""
        try:
            yield
        except KafkaError as error:
            cause = str(error)
            if isinstance(error, KafkaTimeoutError):
                cause = self._complaints.cause or "no answer"
            # kafka-python drops a broker's refusal if it arrives with the end of the connection.
            if "disconnected" in cause and "sasl_mechanism" in self._kafka.security:
                cause += "; the username or password may be wrong"
            raise ServerError(f"cannot use Kafka at {self._kafka.address}: {cause}") from None


class _Complaints(logging.Handler):
    """kafka-python only logs why it could not connect, and then raises a timeout."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.cause = ""
        logging.getLogger("kafka").addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        faults = [each for each in record.args or () if isinstance(each, Exception)]
        # A refusal is followed by a broken connection and a timeout, which say less.
        if faults and not (self.cause and isinstance(faults[0], _VAGUE)):
            self.cause = str(faults[0])
