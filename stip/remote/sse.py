"""Reads Server-Sent Events, and the lines that they are made of."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from stip.errors import InputError

FIELDS = (b"", b"data", b"event", b"id", b"retry")  # a line with no name is a comment


class Event(NamedTuple):
    data: bytes
    id: bytes | None  # its own, not an earlier event's
    line: int  # where its data starts


def split_lines(chunks: Iterable[bytes], limit: int | None = None) -> Iterator[bytes]:
    """Each line with its end, as soon as that has come. Only the last may have none."""
    parts: list[bytes] = []
    size, number, after_return = 0, 1, False
    for chunk in filter(None, chunks):
        is_cut = after_return and chunk.startswith(b"\n")  # a CRLF in two chunks
        for part in chunk[is_cut:].splitlines(keepends=True):
            parts.append(part)
            size += len(part)
            if limit and size > limit:
                raise InputError(f"the line is longer than {limit >> 20} MiB", line=number)
            if part.endswith((b"\n", b"\r")):
                yield b"".join(parts)
                parts, size, number = [], 0, number + 1
        after_return = chunk.endswith(b"\r")
    if parts:
        yield b"".join(parts)


def read_events(lines: Iterable[bytes]) -> Iterator[Event]:
    """The events of type `message`. One that the stream ends inside is dropped."""
    fields: dict[bytes, bytes] = {}
    data: list[bytes] = []
    start = 0
    for number, line in enumerate(lines, 1):
        name, _, value = line.rstrip(b"\r\n").partition(b":")
        if name == b"data":
            start = start if data else number
            data.append(value.removeprefix(b" "))
        elif name in (b"event", b"id"):
            fields[name] = value.removeprefix(b" ")
        elif not line.strip():
            if any(data) and fields.get(b"event", b"").strip() in (b"", b"message"):
                yield Event(b"\n".join(data), fields.get(b"id"), start)
            fields, data = {}, []
