"""Applies a stream under windows, with the ticks that a server would have made on the way."""

from collections.abc import Iterator

from stip.kernel import Batch, Scanner
from stip.matching.matcher import Matcher
from stip.matching.windows import next_expiry
from stip.notification import Notification
from stip.times import now


class Replay:
    """A stream whose first commit has a time follows its own times alone, never the machine's."""

    def __init__(self, matcher: Matcher, first_time: int | None) -> None:
        self._matcher, self._latest = matcher, first_time

    def clock(self) -> int:
        """The time of whatever has none."""
        return now() if self._latest is None else self._latest

    def commit(self, time: int | None, rows: bytes) -> Iterator[Notification]:
        """Takes what `Batch.take` gives."""
        matcher, time = self._matcher, self.clock() if time is None else time
        while (due := next_expiry(matcher.graph, matcher.windows)) is not None and due <= time:
            yield from self._apply(due, b"")
        yield from self._apply(time, rows)
        if self._latest is not None:
            self._latest = max(self._latest, time)

    def _apply(self, time: int, rows: bytes) -> Iterator[Notification]:
        batch = Batch(self._matcher.graph)
        scanner = Scanner(batch, "patch")
        scanner.feed(b"TX .\n%bTC .\n" % rows)
        scanner.finish()
        return self._matcher.apply(batch, time)
