"""The answers to publications that had an idempotency key."""

import sqlite3
from typing import NamedTuple

MAX_KEY_LENGTH = 255


class Receipt(NamedTuple):
    commit: int  # the last
    added: int  # quads, on balance in each commit
    removed: int


class Idempotency(NamedTuple):
    caller: str  # a token's id; "" is the admin
    key: str
    digest: bytes  # of all in the request that decides its effect


def find(db: sqlite3.Connection, request: Idempotency) -> tuple[bytes, Receipt] | None:
    """The digest of the first request with this key, and its answer."""
    query = "SELECT digest, at_commit, added, removed FROM receipts WHERE caller = ? AND key = ?"
    row = db.execute(query, (request.caller, request.key)).fetchone()
    return (row[0], Receipt(*row[1:])) if row else None


def insert(db: sqlite3.Connection, request: Idempotency, receipt: Receipt, time: int) -> None:
    db.execute("INSERT INTO receipts VALUES (?, ?, ?, ?, ?, ?, ?)", (*request, *receipt, time))


def trim(db: sqlite3.Connection, before: int, limit: int) -> int:
    """Drops those among the `limit` oldest that are from before a time. Returns how many."""
    return db.execute(
        "DELETE FROM receipts WHERE time < ?"
        " AND rowid IN (SELECT rowid FROM receipts ORDER BY rowid LIMIT ?)",
        (before, limit),
    ).rowcount
