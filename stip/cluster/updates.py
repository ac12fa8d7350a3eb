"""Reads the records that producers write to the input topic."""

from collections.abc import Iterable
from dataclasses import replace
from hashlib import sha256
from io import BytesIO
from itertools import groupby
from typing import NamedTuple, Self

from stip.cluster.commands import Cursor
from stip.cluster.parts import PART_BYTES, Assembler, Record, header
from stip.errors import InputError, StipError
from stip.formats.media_types import MEDIA_TYPES
from stip.service.commands import Origin, Publish
from stip.service.publications import read_publication
from stip.storage.log import Change
from stip.storage.receipts import MAX_KEY_LENGTH, Idempotency
from stip.times import now

_KEY_BYTES = 50_000  # so that a dead letter fits in a record


class Letter(NamedTuple):
    """A record that is not applied."""

    offset: int
    key: bytes | None
    value: bytes
    cause: str = ""

    def of(self, error: StipError) -> Self:
        error.source = None
        return self._replace(cause=str(error)[:2000])


class Step(NamedTuple):
    """One or more records: what to publish, or a dead letter, or a letter in case it is refused."""

    cursor: Cursor
    publish: Publish | None
    letter: Letter | None


def read_steps(
    records: Iterable[Record], assembler: Assembler, start: int, limit: int
) -> list[Step]:
    """Of the values that end at `start` or later."""
    steps = [step for record in records if (step := _step(record, assembler, start, limit))]
    merged: list[Step] = []
    for is_plain, group in groupby(steps, lambda step: step.letter is None):
        run = list(group)
        merged += [_merge(run)] if is_plain else run
    return merged


def _step(record: Record, assembler: Assembler, start: int, limit: int) -> Step | None:
    value, publish, error = None, None, None
    try:
        value = assembler.add(record)
        if value is not None and record.offset >= start:
            publish = _publish(record, value, limit)
    except InputError as fault:
        error = fault
    if record.offset < start or not (publish or error):
        return None
    cursor = Cursor(record.offset + 1, assembler.resume(record.offset + 1))
    if publish and not publish.once:
        return Step(cursor, publish, None)
    kept = (record.value or b"")[:PART_BYTES] if value is None else value
    letter = Letter(record.offset, record.key and record.key[:_KEY_BYTES], kept)
    return Step(cursor, publish, letter.of(error) if error else letter)


def _publish(record: Record, value: bytes, limit: int) -> Publish:
    media = (header(record, "content-type") or b"").decode("latin-1")
    if (media := media.partition(";")[0].strip().lower()) not in MEDIA_TYPES:
        raise InputError(f"the content-type {media[:80]!r} is not one of RDF or RDF Patch")
    once, key = None, header(record, "idempotency-key")
    if key is not None:
        if not 0 < len(key) <= MAX_KEY_LENGTH:
            raise InputError(f"an idempotency-key must have 1 to {MAX_KEY_LENGTH} bytes")
        once = Idempotency("", key.decode("latin-1"), sha256(value).digest())
    change = read_publication(BytesIO(value), MEDIA_TYPES[media], limit=limit)
    return Publish(Origin(None, 0, now()), change, None, once)


def _merge(steps: list[Step]) -> Step:
    """Each record is still a commit of its own."""
    publications = [step.publish for step in steps if step.publish]
    body = b"".join([each.change.body for each in publications])
    return Step(steps[-1].cursor, replace(publications[-1], change=Change("patch", body)), None)
