"""Drops the part of the log, and of the input topic, that no server needs."""

import asyncio
from collections.abc import Callable
from datetime import timedelta

from stip.cluster import topics
from stip.cluster.clients import reading
from stip.cluster.progress import Progress
from stip.cluster.settings import Kafka
from stip.times import microseconds, now

_LONGEST_REST = 600.0  # seconds


async def keep_trimming(kafka: Kafka, age: timedelta | None, read: Callable[[], Progress]) -> None:
    """What is younger than `age` stays, for a gateway that is away. With no age, all stays."""
    while age is not None:
        await asyncio.sleep(min(_LONGEST_REST, age.total_seconds() / 4))
        progress, before = read(), (now() - microseconds(age)) // 1000
        await _trim(kafka, kafka.log, 0, needed_from(progress), before)
        for partition, cursor in progress.inputs.items():
            await _trim(kafka, kafka.updates, partition, cursor.resume, before)


def needed_from(progress: Progress) -> int:
    workers = [slot.kept for slot in progress.layout.slots] or [0]
    return min([*workers, *(member.resume for member in progress.members.values())])


async def _trim(kafka: Kafka, topic: str, number: int, needed: int, before: int) -> None:
    async with reading(kafka, topic, number) as partition:
        offset = min(needed, await partition.first_since(before))
        if offset > await partition.start():
            await topics.delete_before(kafka, {partition.place: offset})
