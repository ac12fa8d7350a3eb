"""A worker's state: a replica in memory that matches one shard of the subscriptions.

Step budgets depend on plans, which differ after a restart. So no commit that the shard has marked
is matched again: it is applied to the bare graph, and the suspensions are taken from the marks.
"""

import logging
import sqlite3
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from stip.cluster import faults
from stip.cluster.commands import Mark, Suspended
from stip.cluster.entries import Entry
from stip.cluster.errors import unreadable
from stip.cluster.layout import Layout, shard_of
from stip.cluster.replica import Notes, Replica
from stip.errors import QueryError
from stip.matching.matcher import Suspension
from stip.matching.plan import Plan, make_plan
from stip.notification import Notification
from stip.service.commands import Filing
from stip.service.news import News
from stip.service.settings import Settings
from stip.storage import subscriptions
from stip.storage.log import Change
from stip.storage.outbox import Note
from stip.storage.recovery import Recovered

YOUNG_OBJECTS = 50_000  # between collections: loading makes millions that are there to stay
_REPORT_BYTES = 16 << 20

_logger = logging.getLogger("stip")


class SupersededError(Exception):
    """The log has taken another worker's word for this shard."""


class Outlook(NamedTuple):
    """What the log after a snapshot says, up to an offset."""

    layout: Layout
    suspended: list[Suspended]
    end: int


@dataclass(slots=True)
class Report:
    """What matching has found since the last mark."""

    notes: list[tuple[str, Note]] = field(default_factory=list)
    suspended: list[Suspended] = field(default_factory=list)
    size: int = 0


class Shard(Replica):
    def __init__(
        self,
        db: sqlite3.Connection,
        settings: Settings,
        recovered: Recovered,
        index: int,
        outlook: Outlook,
    ) -> None:
        self._index, self._outlook, self._report = index, outlook, Report()
        self.is_matching = False
        self.own_marks: set[str] = set()  # logged, and not yet seen in the log
        super().__init__(db, settings, recovered)

    @property
    def is_final(self) -> bool:
        """Whether it has reached the change that ends its generation."""
        layout = self.progress.layout
        return layout.generation == self._outlook.layout.generation and bool(layout.coming)

    def run(self, entries: deque[Entry]) -> Report:
        """Takes entries until there is something that must be marked before the next."""
        report = self._report = Report()
        self.db.execute("BEGIN")
        while entries and not (self.is_final or report.suspended or report.size > _REPORT_BYTES):
            self.start_if_due()
            self._check_owner(entries[0])
            self.replay(entries.popleft())
        self.start_if_due()
        self.db.execute("COMMIT")
        self.news = News()
        return report

    def start_if_due(self) -> None:
        marked = self._outlook.layout.slots[self._index].commit
        if self.is_matching or self.matcher.graph.commit < marked:
            return
        self.is_matching = True
        ahead = {each.name: each for each in self._outlook.suspended if self._still_holds(each)}
        for each in subscriptions.every(self.db):
            if self._matches(each.id):
                found = ahead.get(each.id)
                suspension = Suspension(found.commit, found.reason) if found else each.suspension
                try:
                    self.matcher.restore(each.id, each.spec, suspension)
                except QueryError as error:
                    raise unreadable(f"the subscription {each.id}", error) from None

    def _check_owner(self, entry: Entry) -> None:
        mark, layout = entry.command, self.progress.layout
        if layout.generation > self._outlook.layout.generation:
            raise SupersededError
        if isinstance(mark, Mark) and entry.position.offset >= self._outlook.end:
            is_own = mark.name in self.own_marks
            self.own_marks.discard(mark.name)
            if mark.shard == self._index and layout.accepts(mark) != is_own:
                raise SupersededError

    def _matches(self, name: str) -> bool:
        return self.is_matching and shard_of(name, len(self._outlook.layout.slots)) == self._index

    def _match(self, filing: Filing, time: int, plan: Plan | None) -> Notification | None:
        try:
            plan = make_plan(filing.spec) if self._matches(filing.name) else None
        except QueryError as error:
            raise unreadable(f"the subscription {filing.name}", error) from None
        before = self.matcher.graph.commit
        try:
            with faults.as_fault():
                return super()._match(filing, time, plan)
        except faults.FaultError:
            _logger.exception("starting %s met a fault", filing.name)
        if self.matcher.graph.commit == before:  # the fault was in the rows that it had
            self.matcher.unsubscribe(filing.name, time)
        return faults.suspend(self.matcher, filing.name, filing.spec)

    def _commit(self, change: Change, time: int) -> None:
        """Kafka has the log, so nothing is written."""
        self._store(faults.apply(self.matcher, change, time, lambda name: self._find(name).spec))
        self.logged = self.matcher.graph.commit

    def _store(self, notifications: Iterable[Notification]) -> None:
        for note, body in map(self._encode, notifications):
            if note.suspended:
                told = Suspended(note.subscription, note.commit, note.time, note.suspended)
                self._report.suspended.append(told)
            else:
                self._report.notes.append((note.subscription, Note(note.commit, body)))
                self._report.size += len(body)

    def _receive(self, notes: Notes) -> None:
        """It has no outbox, as a gateway that starts from its snapshot must know."""
        self._lose([(name, note.commit) for name, note in notes])
