"""What every server of a cluster makes of the log: the graph, the subscriptions and the tokens.

Of the entries, each server refuses the same ones and gives the rest the same commit numbers.
"""

import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from stip.cluster import members, progress
from stip.cluster.commands import Beat, Cursor, Forward, Leave, Mark, Reshard, Suspended
from stip.cluster.entries import Entry
from stip.cluster.errors import ClusterError, unreadable
from stip.cluster.members import Member, Members
from stip.errors import QueryError, StipError
from stip.formats.results import notification_line
from stip.matching.explanation import Explanation
from stip.matching.matcher import Suspension
from stip.matching.updates import UpdatePlan
from stip.notification import Notification
from stip.service.commands import Put, Subscribe, Update
from stip.service.errors import ConflictError
from stip.service.settings import Settings
from stip.service.state import State
from stip.service.updating import change_of, plan_of
from stip.storage import outbox
from stip.storage.log import Change
from stip.storage.outbox import Note
from stip.storage.recovery import Recovered
from stip.storage.subscriptions import Subscription

Notes: TypeAlias = Sequence[tuple[str, Note]]  # each with its subscription's id

_RECEIPTS_PER_BEAT = 5000


def suspension_note(suspended: Suspended) -> Note:
    name, commit, time, reason = suspended
    told = Notification(name, commit, time, (), suspended=reason)
    return Note(commit, notification_line(told).encode())


class Replica(State):
    """A gateway's. It matches nothing, and stores the notifications that workers have marked."""

    def __init__(self, db: sqlite3.Connection, settings: Settings, recovered: Recovered) -> None:
        self.progress = progress.read(db)
        super().__init__(db, settings, recovered)

    def _matches(self, name: str) -> bool:
        return False

    def replay(self, entry: Entry, notes: Notes | None = None) -> Any:
        """Returns its result, or the error that refused it. A mark comes with its `notes`.

        Without them, cursors from before them are no longer valid.
        """
        before = self.matcher.graph.commit, self.db.total_changes
        try:
            outcome = self._replay(entry, notes)
        except StipError as error:
            has_changed = before != (self.matcher.graph.commit, self.db.total_changes)
            if has_changed or isinstance(error, ClusterError):
                raise
            outcome = error
        self.progress = replace(self.progress, position=entry.position)
        return outcome

    def _replay(self, entry: Entry, notes: Notes | None) -> Any:
        alive, layout = self.progress.members, self.progress.layout
        match command := entry.command:
            case Mark():
                if layout.accepts(command):
                    self._mark(command, notes)
            case Beat():
                self._keep_only(members.after_beat(alive, entry.sender, command), command.time)
                super()._expire_receipts(command.time, _RECEIPTS_PER_BEAT)
            case Leave(time):
                self._keep_only({name: alive[name] for name in alive if name != entry.sender}, time)
            case Reshard():
                self.progress = replace(self.progress, layout=layout.resharded(command))
            case Forward():
                self._forward(command)
            case Subscribe():
                return self._note_sockets(self.apply(command), entry.sender)
            case Put():
                made, is_new = self.apply(command)
                progress.note_restart(self.db, made.key, self.matcher.graph.commit)
                return made, is_new
            case _:
                return self.apply(command)
        return None

    def _evaluate(self, command: Update, plan: UpdatePlan | None) -> Change:
        try:
            plan = plan_of(command.request)
        except QueryError as error:
            raise unreadable("an update", error) from None
        return change_of(command, plan, self.matcher.graph, None)

    def _expire_receipts(self, time: int, rows: int) -> int:
        """A receipt decides what an entry does, so only the log may end it."""
        return 0

    def _keep_only(self, alive: Members, time: int) -> None:
        gone = [name for name in self.progress.members if name not in alive]
        self.progress = replace(self.progress, members=alive)
        for gateway in gone:
            for name in progress.sockets_of(self.db, gateway):
                self._delete(name, time)

    def _note_sockets(self, made: list[Subscription], gateway: str) -> list[Subscription]:
        for subscription in made:
            if subscription.transient:
                progress.note_socket(self.db, subscription.key, gateway)
                if gateway not in (alive := self.progress.members):  # or nothing would end it
                    alive = alive | {gateway: Member("", 0, 0, {})}
                    self.progress = replace(self.progress, members=alive)
        return made

    def _forward(self, command: Forward) -> None:
        inputs = self.progress.inputs
        if command.start != inputs.get(command.partition, Cursor()).next:
            raise ConflictError("these records have been forwarded already")
        if command.publish:
            self.apply(command.publish)
        self.progress = replace(self.progress, inputs=inputs | {command.partition: command.cursor})

    def _mark(self, mark: Mark, notes: Notes | None) -> None:
        self.progress = replace(self.progress, layout=self.progress.layout.marked(mark))
        if notes is None:
            self._lose(mark.sent.latest)
        else:
            self._receive(notes)
        self._receive([(each.name, suspension_note(each)) for each in mark.suspended])
        for each in mark.suspended:
            if self._still_holds(each):
                self._suspend(each.name, Suspension(each.commit, each.reason))

    def _still_holds(self, suspended: Suspended) -> bool:
        """The subscription may have been replaced or deleted while the mark was on its way."""
        lifetime = progress.lifetime(self.db, suspended.name)
        return lifetime is not None and suspended.commit >= lifetime[2]

    def _receive(self, notes: Notes) -> None:
        self._append((key, note) for name, note in notes if (key := self._key(name, note.commit)))

    def _lose(self, latest: Sequence[tuple[str, int]]) -> None:
        lost = {key: commit for name, commit in latest if (key := self._key(name, commit))}
        outbox.mark_trimmed(self.db, lost)
        self.news.notes.update(dict.fromkeys(lost))

    def _key(self, name: str, commit: int) -> int | None:
        """Of the subscription that had this id at that commit, unless it has been deleted."""
        lifetime = progress.lifetime(self.db, name)
        return lifetime[0] if lifetime and commit >= lifetime[1] else None

    def current(self, subscription: Subscription) -> Notification:
        """A suspension is known only as far as the shard is complete."""
        stored, graph = self._stored(subscription), self.matcher.graph
        if not stored.suspension:
            return self.matcher.preview(stored.id, stored.spec)
        (commit, reason), time = stored.suspension, graph.time(graph.commit)
        return Notification(stored.id, commit, time, stored.variables, suspended=reason)

    def explain(self, subscription: Subscription) -> Explanation:
        stored = self._stored(subscription)
        return self.matcher.explain_spec(stored.id, stored.spec, stored.suspension)

    def _stored(self, subscription: Subscription) -> Subscription:
        self._check_current(subscription.id, subscription.key)
        return self._find(subscription.id)
