"""The matcher and the database, changed together. Only the writer's thread comes here.

Each method runs inside a transaction. One that raises a StipError has changed nothing.
"""

import secrets
import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from stip.formats.results import json_size, notification_line
from stip.matching.explanation import Explanation
from stip.matching.matcher import Matcher, Suspension
from stip.notification import Notification
from stip.service.errors import (
    ConflictError,
    KeyReusedError,
    NotFoundError,
    QuotaError,
    UnauthorisedError,
)
from stip.service.requests import Caller, Draft
from stip.service.settings import Settings
from stip.storage import log, outbox, receipts, subscriptions, tokens, webhooks
from stip.storage.outbox import Note
from stip.storage.receipts import Idempotency, Receipt
from stip.storage.recovery import recover
from stip.storage.subscriptions import Subscription
from stip.times import now

_CARRIED_BYTES = 4 << 20  # of notes that one transaction hands to listeners directly
_RECORD_COST = 2000  # replaying a record takes about as long as so many more bytes


@dataclass
class News:
    """What a transaction did, for those who wait. All is by subscription key."""

    notes: dict[int, list[Note] | None] = field(default_factory=dict)  # None: look in the outbox
    webhooks: set[int] = field(default_factory=set)  # these may have changed
    failed: bool = False  # so nothing is known of what the outbox has gained
    count: int = 0
    size: int = 0

    def add(self, key: int, note: Note) -> None:
        self.count, self.size = self.count + 1, self.size + len(note.body)
        notes = self.notes.setdefault(key, [])
        if notes is None or self.size > _CARRIED_BYTES:
            self.notes[key] = None
        else:
            notes.append(note)


def encode(note: Notification, limit: int) -> bytes | None:
    """None if it is larger than the limit."""
    if json_size(note) > limit:
        return None
    line = notification_line(note)
    return line.encode() if len(line) <= limit else None


def first_answer(db: sqlite3.Connection, once: Idempotency | None) -> Receipt | None:
    earlier = receipts.find(db, once) if once else None
    if once and earlier and earlier[0] != once.digest:
        raise KeyReusedError("this Idempotency-Key was used for a different request")
    return earlier[1] if earlier else None


class State:
    def __init__(self, db: sqlite3.Connection, settings: Settings) -> None:
        self.db, self.news, self._settings = db, News(), settings
        recovered = recover(settings.data, db)
        self.matcher = Matcher(settings.budget, recovered.graph)
        self.snapshot, self.logged = recovered.snapshot, recovered.logged
        self.backlog = recovered.size + _RECORD_COST * recovered.records  # since that snapshot
        self.keys: dict[str, int] = {}  # by id
        self.suspended: set[str] = set()
        for each in subscriptions.every(db):
            self.matcher.restore(each.id, each.spec, each.suspension)
            self.keys[each.id] = each.key
            if each.suspension:
                self.suspended.add(each.id)

    def publish(
        self, change: log.Change, time: int | None, once: Idempotency | None, caller: Caller
    ) -> Receipt:
        self._check_token(caller)
        if earlier := first_answer(self.db, once):
            return earlier
        graph, clock = self.matcher.graph, now()
        batch = log.to_batch(change, graph)
        record = log.Record(graph.commit + 1, self.logged, clock if time is None else time, change)
        log.append(self.db, record)
        additions, removals = graph.additions, graph.removals
        self._store(self.matcher.apply(batch, record.time))
        self.logged = graph.commit
        self.backlog += len(change.body) + _RECORD_COST
        receipt = Receipt(graph.commit, graph.additions - additions, graph.removals - removals)
        if once:
            receipts.insert(self.db, once, receipt, clock)
        return receipt

    def subscribe(self, drafts: Sequence[Draft], caller: Caller) -> list[Subscription]:
        self._check_token(caller)
        names = set()
        for name in filter(None, (draft.spec.id for draft in drafts)):
            if name in self.keys or name in names:
                raise ConflictError(f"the id {name!r} is in use")
            names.add(name)
        self._check_quota(caller, len(drafts))
        return [self._create(draft, caller) for draft in drafts]

    def _check_token(self, caller: Caller) -> None:
        if caller.owner is not None and not tokens.exists(self.db, caller.owner):
            raise UnauthorisedError("the token has been revoked")

    def _check_quota(self, caller: Caller, more: int) -> None:
        if caller.owner is None:
            return
        quota = self._settings.quota if caller.quota is None else caller.quota
        if len(subscriptions.owned_by(self.db, caller.owner)) + more > quota:
            raise QuotaError(f"this token may have at most {quota:,} subscriptions")

    def _create(self, draft: Draft, caller: Caller) -> Subscription:
        # Random, so that nobody can take it first or learn of others' from it.
        spec = draft.spec if draft.spec.id else replace(draft.spec, id=secrets.token_hex(10))
        first = self.matcher.subscribe(spec, now(), draft.plan)
        commit, variables = self.matcher.graph.commit, draft.plan.variables
        made = subscriptions.insert(self.db, spec, variables, caller.owner, draft.transient, commit)
        self.keys[made.id] = made.key
        if draft.webhooks:
            self._assign_webhooks(made.key, draft)
        if first:
            self._store([first])
        return self._find(made.id) if made.id in self.suspended else made

    def put(self, draft: Draft, caller: Caller) -> tuple[Subscription, bool]:
        """Returns it, and whether it is new."""
        assert draft.spec.id
        earlier = subscriptions.find(self.db, draft.spec.id)
        if earlier is None:
            return self.subscribe([draft], caller)[0], True
        if earlier.transient or caller.owner not in (None, earlier.owner):
            raise ConflictError(f"the id {earlier.id!r} is in use")
        note = self.matcher.replace(draft.spec, now(), draft.plan)
        subscriptions.replace(self.db, earlier.key, draft.spec, draft.plan.variables)
        self.suspended.discard(earlier.id)
        self._assign_webhooks(earlier.key, draft)
        if note:
            self._store([note])
        return self._find(earlier.id), False

    def _assign_webhooks(self, key: int, draft: Draft) -> None:
        webhooks.assign(self.db, key, draft.webhooks)
        self.news.webhooks.add(key)

    def unsubscribe(self, subscription: Subscription) -> None:
        self._check_current(subscription)
        self._delete(subscription.id)

    def _delete(self, name: str) -> None:
        self.matcher.unsubscribe(name, now())
        subscriptions.delete(self.db, name, self.matcher.graph.commit, now())
        key = self.keys.pop(name)
        self.suspended.discard(name)
        self.news.notes[key] = None
        self.news.webhooks.add(key)

    def revoke(self, token_id: str) -> None:
        """Its subscriptions end too, or their webhooks and streams would go on."""
        if not tokens.exists(self.db, token_id):
            raise NotFoundError(f"there is no token with the id {token_id!r}")
        tokens.delete(self.db, token_id)
        for name in subscriptions.owned_by(self.db, token_id):
            self._delete(name)

    def current(self, subscription: Subscription) -> Notification:
        self._check_current(subscription)
        return self.matcher.current(subscription.id)

    def explain(self, subscription: Subscription) -> Explanation:
        self._check_current(subscription)
        return self.matcher.explain(subscription.id)

    def _check_current(self, subscription: Subscription) -> None:
        if self.keys.get(subscription.id) != subscription.key:
            raise NotFoundError(f"the subscription {subscription.id!r} has been deleted")

    def _find(self, name: str) -> Subscription:
        found = subscriptions.find(self.db, name)
        assert found
        return found

    def _store(self, notifications: Iterable[Notification]) -> None:
        waiting, size = [], 0
        for notification in notifications:
            key = self.keys[notification.subscription]
            note = self._encode(key, notification)
            self.news.add(key, note)
            waiting.append((key, note))
            if (size := size + len(note.body)) > _CARRIED_BYTES:
                outbox.append(self.db, waiting, now())
                waiting, size = [], 0
        if waiting:
            outbox.append(self.db, waiting, now())

    def _encode(self, key: int, note: Notification) -> Note:
        body = encode(note, limit := self._settings.max_notification)
        if body is None:
            reason = f"one of its notifications would be larger than {limit:,} bytes"
            note = note if note.suspended else self.matcher.suspend(note.subscription, reason)
            body = notification_line(note).encode()
        if note.suspended:
            subscriptions.suspend(self.db, key, Suspension(note.commit, note.suspended))
            self.suspended.add(note.subscription)
        return Note(note.commit, body)
