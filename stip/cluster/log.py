"""Appends commands to the log's topic, and reads entries from it."""

import asyncio
import secrets
from collections.abc import AsyncGenerator, Sequence
from itertools import count

from stip.cluster.clients import OutOfRangeError, Partition, Producer, Sending
from stip.cluster.commands import Logged
from stip.cluster.entries import Entries, Entry, Position, encode
from stip.cluster.errors import ClusterError
from stip.cluster.parts import Record
from stip.service.commands import Subscribe

_INLINE_BYTES = 1 << 18  # decoding more than this would hold up the event loop
_INLINE_FILINGS = 100


class Appender:
    def __init__(self, producer: Producer, topic: str) -> None:
        self.sender = secrets.token_hex(8)  # new with each process
        self._producer, self._topic, self._numbers = producer, topic, count()

    def new_name(self) -> str:
        return f"{self.sender}.{next(self._numbers)}"

    async def send(self, command: Logged, name: str | None = None) -> Sending:
        name = name or self.new_name()
        if isinstance(command, Subscribe) and len(command.filings) > _INLINE_FILINGS:
            encoded = await asyncio.to_thread(encode, name, command)
        else:
            encoded = encode(name, command)
        return await self._producer.send(self._topic, *encoded)

    async def append(self, command: Logged) -> int:
        """Returns the offset of its last record."""
        return (await (await self.send(command)).stored())[-1]


async def check_reaches(log: Partition, position: Position) -> int:
    """Returns the log's end. Raises ClusterError unless it has all that follows a position."""
    start, end, topic = await log.start(), await log.end(), log.place.topic
    if position.resume < start:
        cause = f"{topic} has been trimmed to offset {start}, and this data needs it from"
        raise ClusterError(f"{cause} {position.resume}; start from a newer snapshot or backup")
    if position.offset >= end:
        cause = f"{topic} ends at offset {end}, and this data has read it to {position.offset + 1}"
        raise ClusterError(f"{cause}: the topic has lost records, or is another cluster's")
    return end


async def records_of(
    log: Partition, start: int, end: int | None = None
) -> AsyncGenerator[list[Record], None]:
    """From an offset on, at least to `end`. With none, for ever. Raises ClusterError."""
    log.seek(start)
    while end is None or start < end:
        try:
            records = await log.take()
        except OutOfRangeError:
            await check_reaches(log, Position(start - 1, start))
            log.seek(start)
            continue
        if records:
            start = records[-1].offset + 1
            yield records


async def decoded(entries: Entries, records: Sequence[Record]) -> list[Entry]:
    if sum(len(record.value or b"") for record in records) > _INLINE_BYTES or entries.is_joining:
        return await asyncio.to_thread(entries.feed, records)
    return entries.feed(records)
