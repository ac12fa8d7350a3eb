"""Each subscription's webhooks, and how far each has got."""

import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

PUSH_PREFIX = "webpush:"  # of the URL under which a push endpoint is kept

_SELECT = (
    "SELECT webhooks.key, subscription, id, url, secret, revision, delivered, failures,"
    " next_attempt, last_error, disabled"
    " FROM webhooks JOIN subscriptions ON subscriptions.key = subscription"
)


class Target(NamedTuple):
    url: str
    secret: str
    is_chosen: bool  # by its owner; else it is only for a webhook that has none yet


@dataclass(frozen=True, slots=True)
class Webhook:
    key: int
    subscription_key: int
    subscription: str
    url: str
    secret: str
    revision: int  # rises when the subscription is replaced, which resets the last four fields
    delivered: int  # the cursor: 0 at first, then the last commit that was accepted
    failures: int  # in a row
    next_attempt: int | None
    last_error: str | None
    disabled: bool


def _webhook(row: Any) -> Webhook:
    return Webhook(*row[:-1], disabled=bool(row[-1]))  # type: ignore[misc]


def every(db: sqlite3.Connection) -> list[Webhook]:
    return list(map(_webhook, db.execute(f"{_SELECT} ORDER BY webhooks.key")))


def of(db: sqlite3.Connection, subscription: int) -> list[Webhook]:
    query = f"{_SELECT} WHERE subscription = ? ORDER BY webhooks.key"
    return list(map(_webhook, db.execute(query, (subscription,))))


def sent_to(db: sqlite3.Connection, url: str) -> list[Webhook]:
    """Those that are not disabled, by their subscriptions' ids."""
    query = f"{_SELECT} WHERE url = ? AND NOT disabled ORDER BY id"
    return list(map(_webhook, db.execute(query, (url,))))


def waiting_since(given: Sequence[Webhook], db: sqlite3.Connection) -> dict[Webhook, int]:
    """For each that is behind, when its next notification was stored, or 0 if that is gone."""
    query = "SELECT stored FROM outbox WHERE subscription = ? AND at_commit > ? ORDER BY at_commit"
    behind = {}
    for each in given:
        if is_behind(db, each):
            row = db.execute(f"{query} LIMIT 1", (each.subscription_key, each.delivered)).fetchone()
            behind[each] = row[0] if row else 0
    return behind


def assign(
    db: sqlite3.Connection, subscription: int, targets: Sequence[Target], past: int = 0
) -> None:
    """A URL that stays keeps its cursor. A new push endpoint is spared all up to commit `past`."""
    for webhook in of(db, subscription):
        if all(webhook.url != target.url for target in targets):
            db.execute("DELETE FROM webhooks WHERE key = ?", (webhook.key,))
    db.executemany(
        "INSERT INTO webhooks (subscription, url, secret, delivered) VALUES (?1, ?2, ?3, ?5)"
        " ON CONFLICT DO UPDATE SET secret = iif(?4, ?3, secret), revision = revision + 1,"
        " failures = 0, next_attempt = NULL, last_error = NULL, disabled = 0",
        [(subscription, *each, past * each.url.startswith(PUSH_PREFIX)) for each in targets],
    )


def drop(db: sqlite3.Connection, key: int, revision: int) -> None:
    """Unless its subscription has been replaced meanwhile."""
    db.execute("DELETE FROM webhooks WHERE key = ? AND revision = ?", (key, revision))


def save(db: sqlite3.Connection, webhook: Webhook) -> None:
    """Stores progress. A failure is dropped if the subscription has been replaced meanwhile."""
    query = "UPDATE webhooks SET delivered = max(delivered, ?) WHERE key = ?"
    db.execute(query, (webhook.delivered, webhook.key))
    state = (webhook.failures, webhook.next_attempt, webhook.last_error, webhook.disabled)
    db.execute(
        "UPDATE webhooks SET failures = ?, next_attempt = ?, last_error = ?, disabled = ?"
        " WHERE key = ? AND revision = ?",
        (*state, webhook.key, webhook.revision),
    )


def is_behind(db: sqlite3.Connection, webhook: Webhook) -> bool:
    """Whether any notification came after its cursor, kept or not."""
    query = (
        "SELECT EXISTS (SELECT 1 FROM outbox WHERE subscription = ?1 AND at_commit > ?2)"
        " OR EXISTS (SELECT 1 FROM subscriptions WHERE key = ?1 AND trimmed > ?2)"
    )
    return bool(db.execute(query, (webhook.subscription_key, webhook.delivered)).fetchone()[0])
