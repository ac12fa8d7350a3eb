"""Visitors, who are tokens that expire, and the traces that forgotten ones leave in the files."""

import secrets
import sqlite3

from stip.storage.errors import StorageError
from stip.storage.tokens import Token

PREFIX = "visitor-"  # of a visitor's id, which no other token's has

_SEEN = "coalesce(seen, created)"
_VISITORS = "FROM tokens WHERE role = 'visitor'"


def is_visitor(owner: str | None) -> bool:
    return owner is not None and owner.startswith(PREFIX)


def issue(time: int) -> tuple[Token, str]:
    """A new visitor and their secret."""
    token = Token(PREFIX + secrets.token_hex(16), "visitor", "", None, time)
    return token, "stip_" + secrets.token_urlsafe(32)


def count(db: sqlite3.Connection) -> int:
    return int(db.execute(f"SELECT count(*) {_VISITORS}").fetchone()[0])


def last_seen(db: sqlite3.Connection, visitor: str) -> int:
    row = db.execute(f"SELECT {_SEEN} FROM tokens WHERE id = ?", (visitor,)).fetchone()
    return int(row[0]) if row else 0


def see(db: sqlite3.Connection, visitor: str, time: int) -> None:
    db.execute(f"UPDATE tokens SET seen = max({_SEEN}, ?) WHERE id = ?", (time, visitor))


def idle(db: sqlite3.Connection, since: int, limit: int) -> list[str]:
    query = f"SELECT id {_VISITORS} AND {_SEEN} < ? ORDER BY {_SEEN}, id LIMIT ?"
    return [visitor for [visitor] in db.execute(query, (since, limit))]


def note_traces(db: sqlite3.Connection, time: int) -> None:
    db.execute("INSERT INTO unerased SELECT ? WHERE NOT EXISTS (SELECT 1 FROM unerased)", (time,))


def has_traces(db: sqlite3.Connection, before: int) -> bool:
    return bool(db.execute("SELECT 1 FROM unerased WHERE since < ?", (before,)).fetchone())


def erase_traces(db: sqlite3.Connection) -> None:
    """Outside a transaction. It writes the database anew.

    `secure_delete` would not do: rows that have moved between pages leave copies behind.
    """
    _empty_write_ahead_log(db)  # first too, so that a backup under way does not cost a rewrite
    db.execute("VACUUM")
    _empty_write_ahead_log(db)
    db.execute("DELETE FROM unerased")


def _empty_write_ahead_log(db: sqlite3.Connection) -> None:
    is_busy, *_ = db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    if is_busy:
        raise StorageError("a reader, such as a backup, still has the old pages open")
