"""Bytes into a matcher, and what its subscribers then hold."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from bench.errors import BenchError
from stip.kernel import Batch, Scanner
from stip.matching.matcher import Matcher
from stip.notification import Notification
from stip.terms import Row

Held: TypeAlias = defaultdict[str, Counter[Row]]


def feed(matcher: Matcher, data: bytes, syntax: str, time: int = 0) -> list[Notification]:
    batch = Batch(matcher.graph)
    scanner = Scanner(batch, syntax)
    scanner.feed(data)
    scanner.finish()
    return list(matcher.apply(batch, time))


def hold(held: Held, notes: Iterable[Notification | None]) -> None:
    for note in filter(None, notes):
        if note.suspended:
            raise BenchError(f"{note.subscription} was suspended: {note.suspended}")
        held[note.subscription].update(note.added)
        held[note.subscription].subtract(note.removed)
        if any(held[note.subscription][row] < 0 for row in note.removed):
            raise BenchError(f"{note.id} removes a row that was not there")
