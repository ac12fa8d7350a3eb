"""The matcher and the database, changed together. Only one thread comes here.

Each method runs inside a transaction. One that raises a StipError has changed nothing.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from types import MappingProxyType
from typing import Any, NamedTuple

from stip.formats.results import json_size, notification_line
from stip.matching.explanation import Explanation
from stip.matching.matcher import Matcher, Suspension
from stip.matching.plan import Plan
from stip.matching.updates import UpdatePlan
from stip.matching.windows import next_expiry
from stip.notification import Notification
from stip.service.acknowledging import acknowledge
from stip.service.commands import (
    Acknowledge,
    AdmitVisitor,
    Choose,
    Command,
    DropWebhook,
    ExpireVisitors,
    Filing,
    IssueToken,
    KeepPushKey,
    Origin,
    Publish,
    Put,
    RevokeToken,
    SaveWebhook,
    SeeVisitor,
    Subscribe,
    Unsubscribe,
    Update,
)
from stip.service.errors import (
    ConflictError,
    KeyReusedError,
    NotFoundError,
    QuotaError,
    UnauthorisedError,
)
from stip.service.news import CARRIED_BYTES, News
from stip.service.settings import Settings
from stip.service.updating import change_of, plan_of
from stip.storage import log, outbox, push_key, receipts, subscriptions, tokens, visitors, webhooks
from stip.storage.outbox import Note
from stip.storage.receipts import Idempotency, Receipt
from stip.storage.recovery import Recovered
from stip.storage.subscriptions import Subscription
from stip.times import microseconds, now

RECEIPT_RETENTION = timedelta(days=2)
RECORD_COST = 2000  # replaying a record takes about as long as so many more bytes
_EXPIRED_AT_ONCE = 100  # visitors


class Plans(NamedTuple):
    """What a command's sender has parsed already."""

    queries: Mapping[str, Plan] = MappingProxyType({})  # by id
    update: UpdatePlan | None = None

    def release(self) -> None:
        """Or an error's traceback would keep their trials' commit from being reclaimed."""
        for plan in self.queries.values():
            if plan.trial:
                plan.trial.release()


NO_PLANS = Plans()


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


class _Windows:
    def __init__(self) -> None:
        self._by_id: dict[str, int] = {}
        self.lengths: Counter[int] = Counter()

    def set(self, name: str, length: int | None) -> None:
        if (earlier := self._by_id.pop(name, None)) is not None:
            self.lengths[earlier] -= 1
            if not self.lengths[earlier]:
                del self.lengths[earlier]
        if length is not None:
            self._by_id[name] = length
            self.lengths[length] += 1


class State:
    """A single node's, which matches every subscription and stores what it finds."""

    def __init__(self, db: sqlite3.Connection, settings: Settings, recovered: Recovered) -> None:
        self.db, self.news, self._settings = db, News(), settings
        self.matcher = Matcher(settings.budget, recovered.graph)
        self.snapshot, self.logged = recovered.snapshot, recovered.logged
        self.backlog = recovered.size + RECORD_COST * recovered.records  # since that snapshot
        self.keys: dict[str, int] = {}  # by id
        self.suspended: set[str] = set()
        self._windows = _Windows()
        for each in subscriptions.every(db):
            self._windows.set(each.id, each.spec.window_length)
            if self._matches(each.id):
                self.matcher.restore(each.id, each.spec, each.suspension)
            self.keys[each.id] = each.key
            if each.suspension:
                self.suspended.add(each.id)

    def _matches(self, name: str) -> bool:
        """If not, a change to the subscription only takes its commit's number here."""
        return True

    def apply(self, command: Command, plans: Plans = NO_PLANS) -> Any:
        """Returns what the service's method of the same name does."""
        match command:
            case Publish() | Update():
                return self._publish(command, plans)
            case Subscribe(origin, filings):
                return self._subscribe(filings, origin, plans)
            case Put(origin, filing):
                return self._put(filing, origin, plans)
            case Unsubscribe(name, key, time):
                self._check_current(name, key)
                self._delete(name, time)
            case IssueToken(token, digest):
                tokens.insert(self.db, token, digest)
            case RevokeToken(token_id, time):
                self._revoke(token_id, time)
            case SaveWebhook(webhook):
                webhooks.save(self.db, webhook)
            case Acknowledge():
                self.news.acknowledged |= acknowledge(self.db, command)
            case DropWebhook(key, revision, subscription_key):
                webhooks.drop(self.db, key, revision)
                self.news.webhooks.add(subscription_key)
            case KeepPushKey(secret):
                return push_key.keep(self.db, secret)
            case AdmitVisitor(token, digest, most):
                if visitors.count(self.db) >= most:
                    raise QuotaError("the server has as many visitors as it can take")
                tokens.insert(self.db, token, digest)
            case SeeVisitor(visitor, time):
                visitors.see(self.db, visitor, time)
            case Choose(origin, filings):
                self._choose(filings, origin, plans)
            case ExpireVisitors(since, time):
                for visitor in visitors.idle(self.db, since, _EXPIRED_AT_ONCE):
                    self._revoke(visitor, time)
        return None

    def _publish(self, command: Publish | Update, plans: Plans) -> Receipt:
        self._check_token(command.origin)
        if earlier := first_answer(self.db, command.once):
            return earlier
        graph, clock = self.matcher.graph, command.origin.time
        change = self._change(command, plans)
        additions, removals = graph.additions, graph.removals
        self._commit(change, clock if command.time is None else command.time)
        receipt = Receipt(graph.commit, graph.additions - additions, graph.removals - removals)
        if command.once:
            receipts.insert(self.db, command.once, receipt, clock)
        return receipt

    def _change(self, command: Publish | Update, plans: Plans) -> log.Change:
        if isinstance(command, Update):
            return self._evaluate(command, plans.update)
        if command.clear is None:
            return command.change
        return log.after_clearing(command.change, self.matcher.graph, command.clear)

    def _evaluate(self, command: Update, plan: UpdatePlan | None) -> log.Change:
        plan = plan or plan_of(command.request)
        return change_of(command, plan, self.matcher.graph, self._settings.budget)

    def _commit(self, change: log.Change, time: int) -> None:
        graph = self.matcher.graph
        batch = log.to_batch(change, graph)
        self._log(log.Record(graph.commit + 1, self.logged, time, change))
        self._store(self.matcher.apply(batch, time))
        self.logged = graph.commit
        self.backlog += len(change.body) + RECORD_COST

    def _log(self, record: log.Record) -> None:
        log.append(self.db, record)

    def _subscribe(
        self, filings: Sequence[Filing], origin: Origin, plans: Plans
    ) -> list[Subscription]:
        self._check_token(origin)
        names = set()
        for name in (filing.name for filing in filings):
            if name in self.keys or name in names:
                raise ConflictError(f"the id {name!r} is in use")
            names.add(name)
        self._check_quota(origin, len(filings))
        return [self._create(filing, origin, plans.queries.get(filing.name)) for filing in filings]

    def _check_token(self, origin: Origin) -> None:
        if origin.owner is not None and not tokens.exists(self.db, origin.owner):
            raise UnauthorisedError("the token has been revoked")

    def _check_quota(self, origin: Origin, more: int) -> None:
        owner, quota, _ = origin
        if owner is not None and len(subscriptions.owned_by(self.db, owner)) + more > quota:
            raise QuotaError(f"this token may have at most {quota:,} subscriptions")

    def _create(self, filing: Filing, origin: Origin, plan: Plan | None) -> Subscription:
        first = self._match(filing, origin.time, plan)
        made = subscriptions.insert(
            self.db,
            filing.spec,
            filing.variables,
            origin.owner,
            filing.read_key,
            filing.transient,
            self.matcher.graph.commit,
        )
        self.keys[made.id] = made.key
        if filing.webhooks:
            self._assign_webhooks(made.key, filing)
        if first:
            self._store([first])
        return self._find(made.id) if made.id in self.suspended else made

    def _put(self, filing: Filing, origin: Origin, plans: Plans) -> tuple[Subscription, bool]:
        earlier = subscriptions.find(self.db, filing.name)
        if earlier is None:
            return self._subscribe([filing], origin, plans)[0], True
        if earlier.transient or origin.owner not in (None, earlier.owner):
            raise ConflictError(f"the id {earlier.id!r} is in use")
        note = self._match(filing, origin.time, plans.queries.get(filing.name))
        subscriptions.replace(self.db, earlier.key, filing.spec, filing.variables)
        self.suspended.discard(earlier.id)
        self._assign_webhooks(earlier.key, filing, self.matcher.graph.commit - 1)
        if note:
            self._store([note])
        return self._find(earlier.id), False

    def _choose(self, filings: Sequence[Filing], origin: Origin, plans: Plans) -> None:
        """One whose query changes only in its first line goes on, with its notifications."""
        assert origin.owner
        self._check_token(origin)
        own = subscriptions.owned_by(self.db, origin.owner)
        wanted = {filing.name: filing.spec.query.partition("\n")[2] for filing in filings}
        for name in wanted:
            if name in self.keys and name not in own:
                raise ConflictError(f"the id {name!r} is in use")
        self._check_quota(origin, len(filings) - len(own))
        for name in own:
            if wanted.get(name) != self._find(name).spec.query.partition("\n")[2]:
                self._delete(name, origin.time)
        for filing in filings:
            if (key := self.keys.get(filing.name)) is None:
                self._create(filing, origin, plans.queries.get(filing.name))
            else:
                subscriptions.reword(self.db, key, filing.spec)
                self._assign_webhooks(key, filing, self.matcher.graph.commit)

    def _match(self, filing: Filing, time: int, plan: Plan | None) -> Notification | None:
        """Starts or replaces it, in one commit."""
        self._windows.set(filing.name, filing.spec.window_length)
        if not self._matches(filing.name):
            self.matcher.tick(time)
            return None
        if filing.refusal:
            return self.matcher.refuse(filing.spec, filing.refusal, time, plan)
        start = self.matcher.replace if filing.name in self.keys else self.matcher.subscribe
        return start(filing.spec, time, plan)

    def _assign_webhooks(self, key: int, filing: Filing, past: int = 0) -> None:
        webhooks.assign(self.db, key, filing.webhooks, past)
        self.news.webhooks.add(key)

    def _delete(self, name: str, time: int) -> None:
        if self._matches(name):
            self.matcher.forget(name)
        self.matcher.tick(time)
        subscriptions.delete(self.db, name, self.matcher.graph.commit, time)
        key = self.keys.pop(name)
        self._windows.set(name, None)
        self.suspended.discard(name)
        self.news.notes[key] = None
        self.news.webhooks.add(key)

    def _revoke(self, token_id: str, time: int) -> None:
        """Its subscriptions end too, or their webhooks and streams would go on."""
        if not tokens.exists(self.db, token_id):
            raise NotFoundError(f"there is no token with the id {token_id!r}")
        tokens.delete(self.db, token_id)
        if visitors.is_visitor(token_id):
            visitors.note_traces(self.db, time)
        for name in subscriptions.owned_by(self.db, token_id):
            self._delete(name, time)

    def has_windows(self) -> bool:
        return bool(self._windows.lengths)

    def next_expiry(self) -> int | None:
        """When a triple next leaves a subscription's window."""
        lengths = self._windows.lengths
        return next_expiry(self.matcher.graph, lengths) if lengths else None

    def expire(self, time: int, rows: int) -> bool:
        """Drops up to so many rows of each kind that are past their time. Says if more may be."""
        before = time - microseconds(self._settings.retention)
        subscriptions.forget_departed(self.db, before)
        return rows in (outbox.trim(self.db, before, rows), self._expire_receipts(time, rows))

    def _expire_receipts(self, time: int, rows: int) -> int:
        return receipts.trim(self.db, time - microseconds(RECEIPT_RETENTION), rows)

    def current(self, subscription: Subscription) -> Notification:
        self._check_current(subscription.id, subscription.key)
        return self.matcher.current(subscription.id)

    def explain(self, subscription: Subscription) -> Explanation:
        self._check_current(subscription.id, subscription.key)
        return self.matcher.explain(subscription.id)

    def _check_current(self, name: str, key: int) -> None:
        if self.keys.get(name) != key:
            raise NotFoundError(f"the subscription {name!r} has been deleted")

    def _find(self, name: str) -> Subscription:
        found = subscriptions.find(self.db, name)
        assert found
        return found

    def _store(self, notifications: Iterable[Notification]) -> None:
        self._append(map(self._keep, notifications))

    def _keep(self, notification: Notification) -> tuple[int, Note]:
        notification, body = self._encode(notification)
        name, commit = notification.subscription, notification.commit
        if notification.suspended:
            self._suspend(name, Suspension(commit, notification.suspended))
        return self.keys[name], Note(commit, body)

    def _encode(self, note: Notification) -> tuple[Notification, bytes]:
        """One that is too large gives way to a suspension."""
        body = encode(note, limit := self._settings.max_notification)
        if body is None:
            reason = f"one of its notifications would be larger than {limit:,} bytes"
            note = note if note.suspended else self.matcher.suspend(note.subscription, reason)
            body = notification_line(note).encode()
        return note, body

    def _suspend(self, name: str, suspension: Suspension) -> None:
        subscriptions.suspend(self.db, self.keys[name], suspension)
        self.suspended.add(name)

    def _append(self, notes: Iterable[tuple[int, Note]]) -> None:
        waiting, size = [], 0
        for key, note in notes:
            self.news.add(key, note)
            waiting.append((key, note))
            if (size := size + len(note.body)) > CARRIED_BYTES:
                outbox.append(self.db, waiting, now())
                waiting, size = [], 0
        if waiting:
            outbox.append(self.db, waiting, now())
