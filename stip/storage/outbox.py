"""Stored notifications, which every kind of delivery reads from its own cursor."""

import sqlite3
from collections.abc import Iterable, Mapping
from typing import NamedTuple

PAGE_BYTES = 1 << 20


class Note(NamedTuple):
    commit: int
    body: bytes  # the notification as one line of ASCII JSON


class Bounds(NamedTuple):
    trimmed: int  # the last commit whose notification is no longer kept, or 0
    namesake: int  # an earlier subscription with this id may have lasted until this commit


def append(db: sqlite3.Connection, notes: Iterable[tuple[int, Note]], time: int) -> None:
    """Each note comes with its subscription's key."""
    db.executemany(
        "INSERT INTO outbox (subscription, at_commit, stored, body) VALUES (?, ?, ?, ?)",
        [(key, note.commit, time, note.body) for key, note in notes],
    )


def bounds(db: sqlite3.Connection, key: int) -> Bounds | None:
    query = "SELECT trimmed, namesake FROM subscriptions WHERE key = ?"
    row = db.execute(query, (key,)).fetchone()
    return Bounds(*row) if row else None


def read(db: sqlite3.Connection, key: int, after: int, limit: int) -> list[Note]:
    """Oldest first. It stops early once the page has PAGE_BYTES."""
    rows = db.execute(
        "SELECT at_commit, body FROM outbox WHERE subscription = ? AND at_commit > ?"
        " ORDER BY at_commit LIMIT ?",
        (key, after, limit),
    )
    return _page(rows)


def latest(db: sqlite3.Connection, key: int, limit: int) -> list[Note]:
    """Newest first. It stops early, as `read` does."""
    query = "SELECT at_commit, body FROM outbox WHERE subscription = ? ORDER BY at_commit DESC"
    return _page(db.execute(f"{query} LIMIT ?", (key, limit)))


def _page(rows: sqlite3.Cursor) -> list[Note]:
    notes, size = [], 0
    for commit, body in rows:
        notes.append(Note(commit, body))
        if (size := size + len(body)) >= PAGE_BYTES:
            break
    rows.close()
    return notes


def last_commit(db: sqlite3.Connection, key: int) -> int:
    """Of its notifications, kept or not, or 0."""
    query = "SELECT max(at_commit) FROM outbox WHERE subscription = ?"
    [kept], dropped = db.execute(query, (key,)).fetchone(), bounds(db, key)
    return max(kept or 0, dropped.trimmed if dropped else 0)


def tallies(db: sqlite3.Connection, key: int) -> tuple[int, int | None]:
    """How many are kept, and when the last was stored."""
    [count] = db.execute("SELECT count(*) FROM outbox WHERE subscription = ?", (key,)).fetchone()
    query = "SELECT stored FROM outbox WHERE subscription = ? ORDER BY at_commit DESC LIMIT 1"
    return count, db.execute(query, (key,)).fetchone()[0] if count else None


def measures(db: sqlite3.Connection, latest: bool) -> dict[str, int]:
    """By subscription id: the commit of its last, or how many are kept."""
    measure = "max(at_commit)" if latest else "count(*)"
    return dict(
        db.execute(
            f"SELECT id, measure FROM (SELECT subscription, {measure} AS measure FROM outbox"
            " GROUP BY subscription) JOIN subscriptions ON key = subscription"
        )
    )


def trim(db: sqlite3.Connection, before: int, limit: int) -> int:
    """Drops up to `limit` of the oldest that were stored before a time. Returns how many."""
    query = "SELECT position, stored, subscription, at_commit FROM outbox ORDER BY position LIMIT ?"
    rows = db.execute(query, (limit,))
    trimmed, last, count = {}, 0, 0
    # Only from the front: if the clock has gone back, what is kept must still have no hole.
    for position, stored, key, commit in rows:
        if stored >= before:
            break
        trimmed[key], last, count = commit, position, count + 1
    rows.close()
    if count:
        db.execute("DELETE FROM outbox WHERE position <= ?", (last,))
        mark_trimmed(db, trimmed)
    return count


def mark_trimmed(db: sqlite3.Connection, commits: Mapping[int, int]) -> None:
    """Takes, by subscription key, the commit of a notification that is not kept."""
    query = "UPDATE subscriptions SET trimmed = max(trimmed, ?2) WHERE key = ?1"
    db.executemany(query, commits.items())
