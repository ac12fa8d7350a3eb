"""The log's entries: commands as the values and headers of Kafka records.

A value is one line of JSON with the command's fields. Each field of bytes is written there as
{"bytes": length}, and the bytes themselves follow the line, in order.
"""

import json
import logging
from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from io import BytesIO
from typing import Any, NamedTuple, get_args

from pydantic import TypeAdapter

from stip.cluster.commands import Logged
from stip.cluster.errors import ClusterError
from stip.cluster.parts import VERSION_HEADER, Assembler, Headers, Record, header
from stip.errors import InputError, StipError

_KIND, _NAME = "stip-kind", "stip-entry"
_KINDS: dict[str, type[Logged]] = {kind.__name__: kind for kind in get_args(Logged)}

_logger = logging.getLogger("stip")


class Position(NamedTuple):
    """Of the last entry that a server has applied."""

    offset: int = -1  # of its last record
    resume: int = 0  # reading from here finds it again, and all that follow it
    name: str = ""


class Entry(NamedTuple):
    position: Position
    command: Logged

    @property
    def sender(self) -> str:
        return self.position.name.partition(".")[0]


def encode(name: str, command: Logged) -> tuple[bytes, Headers]:
    """`name` is the sender's id, a dot and a number."""
    blobs: list[bytes] = []

    def plain(value: Any) -> object:
        if isinstance(value, bytes):
            blobs.append(value)
            return {"bytes": len(value)}
        return {field.name: getattr(value, field.name) for field in fields(value)}

    line = json.dumps(command, default=plain, separators=(",", ":")).encode()
    headers = [(_KIND, type(command).__name__.encode()), (_NAME, name.encode())]
    return b"".join([line, b"\n", *blobs]), headers


def decode(kind: str, value: bytes) -> Logged:
    """Raises KeyError, ValueError or StipError."""
    rest = BytesIO(value)

    def with_bytes(given: dict[str, Any]) -> object:
        return rest.read(given["bytes"]) if "bytes" in given else given

    # A server that passed over a later release's field would part from the others.
    given = json.loads(rest.readline(), object_hook=with_bytes)
    return _adapter(kind).validate_python(given, extra="forbid")


@cache
def _adapter(kind: str) -> TypeAdapter[Logged]:
    return TypeAdapter(_KINDS[kind])


class Entries:
    """Takes the log's records from `next` on, and gives the entries after a position."""

    def __init__(self, position: Position, kinds: Iterable[type[Logged]] | None = None) -> None:
        self.next, self._start, self._assembler = position.resume, position, Assembler()
        self._kinds = None if kinds is None else {kind.__name__ for kind in kinds}

    @property
    def is_joining(self) -> bool:
        """Whether the next record may end a large entry."""
        return self._assembler.resume(self.next) < self.next

    def feed(self, records: Iterable[Record]) -> list[Entry]:
        """Raises ClusterError."""
        return [entry for record in records if (entry := self._take(record))]

    def _take(self, record: Record) -> Entry | None:
        offset = record.offset
        if offset != self.next:
            raise ClusterError(f"the log has no record at offset {self.next}")
        self.next += 1
        kind, name = (_text(record, each) for each in (_KIND, _NAME))
        if offset == self._start.offset and name != self._start.name:
            raise ClusterError("the log is another than the one that this data came from")
        if header(record, VERSION_HEADER) is None:
            _logger.warning("passing over offset %d of the log, which STIP did not write", offset)
            return None
        if self._kinds is not None and kind not in self._kinds:
            return None
        position = Position(offset, self._assembler.resume(offset), name)
        try:
            value = self._assembler.add(record)
        except InputError as error:
            raise ClusterError(f"offset {offset} of the log: {error.cause}") from None
        if value is None or offset <= self._start.offset:
            return None
        try:
            return Entry(position, decode(kind, value))
        except (KeyError, ValueError, StipError) as error:
            cause = f"offset {offset} of the log has a {kind[:40]!r} that this STIP cannot read"
            raise ClusterError(f"{cause}; upgrade STIP") from error


def _text(record: Record, name: str) -> str:
    return (header(record, name) or b"").decode(errors="replace")
