"""Values of any size as Kafka records, which hold about a megabyte.

A larger value travels in parts, in order on one partition, where other records may come between
them. Each part has the header `stip-part: NAME I/N`, with I from 1.
"""

import re
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeAlias

from stip.errors import InputError, TooLargeError

VERSION = b"1"  # of every record that STIP writes
VERSION_HEADER, PART_HEADER = "stip-version", "stip-part"
PART_BYTES = 900_000
ABANDONED_MS = 600_000  # without a next part, by the records' own timestamps

Headers: TypeAlias = list[tuple[str, bytes]]

_PART = re.compile(rb"([!-~]{1,100}) ([0-9]{1,9})/([0-9]{1,9})")


class Record(Protocol):
    """As Kafka's clients give it."""

    @property
    def offset(self) -> int: ...
    @property
    def timestamp(self) -> int: ...
    @property
    def key(self) -> bytes | None: ...
    @property
    def value(self) -> bytes | None: ...
    @property
    def headers(self) -> Sequence[tuple[str, bytes]]: ...


def split(value: bytes, headers: Headers) -> Iterator[tuple[bytes, Headers]]:
    """The values and headers of its records."""
    headers = [(VERSION_HEADER, VERSION), *headers]
    if len(value) <= PART_BYTES:
        yield value, headers
        return
    name, starts = secrets.token_hex(12), range(0, len(value), PART_BYTES)
    for number, start in enumerate(starts, 1):
        part = f"{name} {number}/{len(starts)}".encode()
        yield value[start : start + PART_BYTES], [*headers, (PART_HEADER, part)]


def header(record: Record, name: str) -> bytes | None:
    return next((value for key, value in record.headers if key.lower() == name), None)


class _Part(NamedTuple):
    name: bytes
    number: int
    total: int


@dataclass(slots=True)
class _Unfinished:
    offset: int  # of its first part
    timestamp: int  # of its latest
    size: int = 0
    values: list[bytes] = field(default_factory=list)


class Assembler:
    """Puts one partition's values together. One whose sender died half way never comes out.

    What comes out depends on the records alone, also for one that starts at another's `resume`.
    """

    def __init__(self, limit: int | None = None) -> None:
        self._limit = limit
        self._unfinished: dict[bytes, _Unfinished] = {}

    def resume(self, offset: int) -> int:
        """Where to read from, to miss nothing that ends at this offset or later."""
        return min([offset, *(each.offset for each in self._unfinished.values())])

    def add(self, record: Record) -> bytes | None:
        """The value that this record ends, if any. Raises InputError."""
        for name, each in list(self._unfinished.items()):
            if record.timestamp - each.timestamp > ABANDONED_MS:
                del self._unfinished[name]
        if (version := header(record, VERSION_HEADER)) not in (None, VERSION):
            found = (version or b"").decode(errors="replace")[:20]
            raise InputError(f"its format is version {found} and this STIP reads 1; upgrade STIP")
        part = header(record, PART_HEADER)
        return record.value or b"" if part is None else self._add_part(record, _parse(part))

    def _add_part(self, record: Record, part: _Part) -> bytes | None:
        if part.number == 1:
            self._unfinished[part.name] = _Unfinished(record.offset, record.timestamp)
        whole = self._unfinished.get(part.name)
        if whole is None or part.number <= len(whole.values):  # a producer may send one twice
            return None
        del self._unfinished[part.name]
        if part.number > len(whole.values) + 1:
            return None
        whole.values.append(record.value or b"")
        whole.timestamp, whole.size = record.timestamp, whole.size + len(whole.values[-1])
        if self._limit is not None and whole.size > self._limit:
            raise TooLargeError(f"its parts have more than {self._limit:,} bytes")
        if part.number == part.total:
            return b"".join(whole.values)
        self._unfinished[part.name] = whole
        return None


def _parse(text: bytes) -> _Part:
    found = _PART.fullmatch(text)
    if not found or not 0 < int(found[2]) <= int(found[3]):
        raise InputError(f"the header {PART_HEADER} must be like 'NAME 1/3'")
    return _Part(found[1], int(found[2]), int(found[3]))
