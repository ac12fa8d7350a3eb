"""Forwards the input topic to the log, and what is bad in it to the topic of dead letters."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from typing import Any, TypeAlias

from stip.cluster import topics
from stip.cluster.clients import OutOfRangeError, Partition, Producer, reading
from stip.cluster.commands import Cursor, Forward, Logged
from stip.cluster.parts import Assembler
from stip.cluster.progress import Progress
from stip.cluster.settings import Kafka
from stip.cluster.updates import Letter, Step, read_steps
from stip.errors import StipError
from stip.service.errors import ConflictError, UnavailableError
from stip.service.tasks import running

_RECOUNT_SECONDS = 30.0  # until a new partition is noticed

_Sent: TypeAlias = tuple[Forward, Step, Awaitable[Any]]  # with its outcome

_logger = logging.getLogger("stip")


class Forwarder:
    def __init__(
        self,
        kafka: Kafka,
        producer: Producer,
        submit: Callable[[Logged], Awaitable[Awaitable[Any]]],
        progress: Callable[[], Progress],
        limit: int,
    ) -> None:
        self._kafka, self._producer, self._submit = kafka, producer, submit
        self._progress, self._limit = progress, limit

    async def run(self) -> None:
        async with AsyncExitStack() as stack:
            known = 0
            while True:
                count = await topics.count_partitions(self._kafka, self._kafka.updates)
                for number in range(known, count):
                    await stack.enter_async_context(running(self._reader_of(number)))
                known = max(known, count)
                await asyncio.sleep(_RECOUNT_SECONDS)

    def _reader_of(self, number: int) -> Callable[[], Awaitable[None]]:
        async def read() -> None:
            async with reading(self._kafka, self._kafka.updates, number) as partition:
                while True:
                    await self._forward(partition, number)

        return read

    async def _forward(self, partition: Partition, number: int) -> None:
        """From where the log has got to, until that is not where this has."""
        cursor = self._progress().inputs.get(number, Cursor())
        assembler, start = Assembler(self._limit), cursor.next
        partition.seek(cursor.resume)
        while True:
            try:
                records = await partition.take()
            except OutOfRangeError:
                return await self._pass_gap(partition, number, start)
            if not records:
                continue
            steps = await asyncio.to_thread(read_steps, records, assembler, start, self._limit)
            if not await self._log_steps(number, start, steps):
                return None
            start = steps[-1].cursor.next if steps else start

    async def _log_steps(self, number: int, start: int, steps: list[Step]) -> bool:
        """Whether they all counted. Those after one that is refused start at the wrong offset."""
        sent: list[_Sent] = []
        for step in steps:
            if step.publish is None and step.letter:
                if not await self._counted(sent):  # or it would be read, and buried, again
                    return False
                sent = []
                await self._bury(number, step.letter)
            forward = Forward(number, start, step.cursor, step.publish)
            sent.append((forward, step, await self._submit(forward)))
            start = step.cursor.next
        return await self._counted(sent)

    async def _counted(self, sent: list[_Sent]) -> bool:
        for forward, step, outcome in sent:
            if isinstance(error := await outcome, StipError):
                await self._refused(forward, step, error)
                return False
        return True

    async def _refused(self, forward: Forward, step: Step, error: StipError) -> None:
        if isinstance(error, UnavailableError):
            raise error
        if step.letter and not isinstance(error, ConflictError):
            await self._skip(forward.partition, forward.start, step.cursor, step.letter.of(error))

    async def _pass_gap(self, partition: Partition, number: int, start: int) -> None:
        first, end = await partition.start(), await partition.end()
        if end < start:
            cause = f"the partition ends at offset {end}, but was read to {start}; it is read anew"
        else:
            cause = f"the records before offset {first} were deleted before they were all applied"
        _logger.error("%s, partition %d: %s", self._kafka.updates, number, cause)
        cursor = Cursor(first if end < start else max(first, start), first)
        await self._skip(number, start, cursor, Letter(start, None, b"", cause))

    async def _skip(self, number: int, start: int, cursor: Cursor, letter: Letter) -> None:
        await self._bury(number, letter)
        outcome = await (await self._submit(Forward(number, start, cursor, None)))
        if isinstance(outcome, UnavailableError):
            raise outcome

    async def _bury(self, number: int, letter: Letter) -> None:
        """Before the log moves past the record, so that a crash can only repeat the letter."""
        headers = [
            ("stip-cause", letter.cause.encode(errors="replace")),
            ("stip-partition", b"%d" % number),
            ("stip-offset", b"%d" % letter.offset),
        ]
        sending = await self._producer.send(self._kafka.dead, letter.value, headers, letter.key)
        await sending.stored()
