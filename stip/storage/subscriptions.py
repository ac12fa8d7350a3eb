"""Stored subscriptions. A `key` is never used twice, though an id may be."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from stip.matching.matcher import Suspension
from stip.matching.spec import Spec
from stip.storage import visitors

_SELECT = (
    "SELECT key, id, owner, fields, variables, read_key, transient, created, suspended_at,"
    " suspended FROM subscriptions"
)


@dataclass(frozen=True, slots=True)
class Subscription:
    key: int
    id: str
    owner: str | None  # a token's id; None is the admin
    spec: Spec
    variables: tuple[str, ...]
    read_key: str  # lets its bearer read this subscription and nothing else
    transient: bool  # it belongs to a connection, and does not outlive the server
    created: int  # the commit
    suspension: Suspension | None


def _subscription(row: Any) -> Subscription:
    key, name, owner, fields, variables, read_key, transient, created, at, reason = row
    spec, columns = Spec(**json.loads(fields)), tuple(json.loads(variables))
    suspension = None if reason is None else Suspension(at, reason)
    return Subscription(
        key, name, owner, spec, columns, read_key, bool(transient), created, suspension
    )


def find(db: sqlite3.Connection, name: str) -> Subscription | None:
    row = db.execute(f"{_SELECT} WHERE id = ?", (name,)).fetchone()
    return _subscription(row) if row else None


def by_key(db: sqlite3.Connection, key: int) -> Subscription | None:
    row = db.execute(f"{_SELECT} WHERE key = ?", (key,)).fetchone()
    return _subscription(row) if row else None


def notified(db: sqlite3.Connection) -> list[int]:
    """The keys of those that have ever had a notification."""
    query = (
        "SELECT key FROM subscriptions"
        " WHERE trimmed OR EXISTS (SELECT 1 FROM outbox WHERE subscription = key)"
    )
    return [key for [key] in db.execute(query)]


def every(db: sqlite3.Connection) -> Iterator[Subscription]:
    return map(_subscription, db.execute(f"{_SELECT} ORDER BY key"))


def page(db: sqlite3.Connection, owner: str | None, after: str, limit: int) -> list[Subscription]:
    """In order of id. With no owner, everybody's but the visitors'."""
    others = f"coalesce(owner, '') NOT GLOB '{visitors.PREFIX}*'"
    owned = others if owner is None else "owner = :owner"
    rows = db.execute(
        f"{_SELECT} WHERE {owned} AND id > :after ORDER BY id LIMIT :limit",
        {"owner": owner, "after": after, "limit": limit},
    )
    return list(map(_subscription, rows))


def owned_by(db: sqlite3.Connection, owner: str) -> list[str]:
    query = "SELECT id FROM subscriptions WHERE owner = ? ORDER BY id"
    return [name for [name] in db.execute(query, (owner,))]


def insert(
    db: sqlite3.Connection,
    spec: Spec,
    variables: tuple[str, ...],
    owner: str | None,
    read_key: str,
    transient: bool,
    commit: int,
) -> Subscription:
    assert spec.id
    cursor = db.execute(
        "INSERT INTO subscriptions (id, owner, fields, variables, read_key, transient, created,"
        " namesake) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, coalesce("
        "(SELECT at_commit FROM departed WHERE id = ?1), (SELECT forgotten FROM head)))",
        (spec.id, owner, _fields(spec), json.dumps(variables), read_key, transient, commit),
    )
    assert cursor.lastrowid
    key = cursor.lastrowid
    return Subscription(key, spec.id, owner, spec, variables, read_key, transient, commit, None)


def replace(db: sqlite3.Connection, key: int, spec: Spec, variables: tuple[str, ...]) -> None:
    db.execute(
        "UPDATE subscriptions SET fields = ?, variables = ?, suspended_at = NULL, suspended = NULL"
        " WHERE key = ?",
        (_fields(spec), json.dumps(variables), key),
    )


def reword(db: sqlite3.Connection, key: int, spec: Spec) -> None:
    """For a spec that means the same as the one before."""
    db.execute("UPDATE subscriptions SET fields = ? WHERE key = ?", (_fields(spec), key))


def suspend(db: sqlite3.Connection, key: int, suspension: Suspension) -> None:
    query = "UPDATE subscriptions SET suspended_at = ?, suspended = ? WHERE key = ?"
    db.execute(query, (*suspension, key))


def delete(db: sqlite3.Connection, name: str, commit: int, time: int) -> None:
    """Its notifications and webhooks go with it."""
    db.execute("DELETE FROM subscriptions WHERE id = ?", (name,))
    db.execute("INSERT OR REPLACE INTO departed VALUES (?, ?, ?)", (name, commit, time))


def delete_transient(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM subscriptions WHERE transient")


def forget_departed(db: sqlite3.Connection, before: int) -> None:
    gone = db.execute(
        "DELETE FROM departed WHERE time < ? RETURNING at_commit", (before,)
    ).fetchall()
    if gone:
        db.execute("UPDATE head SET forgotten = max(forgotten, ?)", max(gone))


def _fields(spec: Spec) -> str:
    return json.dumps(asdict(spec))
