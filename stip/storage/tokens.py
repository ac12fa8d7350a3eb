"""Issued tokens. Only a digest of each secret is kept; being random, it needs no salt."""

import secrets
import sqlite3
from hashlib import sha256
from typing import Literal, NamedTuple, TypeAlias

Role: TypeAlias = Literal["publisher", "subscriber", "visitor"]

_SELECT = "SELECT id, role, name, quota, created FROM tokens"


class Token(NamedTuple):
    id: str
    role: Role
    name: str
    quota: int | None  # subscriptions; None is the server's default
    created: int  # the time


def issue(role: Role, name: str, quota: int | None, time: int) -> tuple[Token, str]:
    """A new token and its secret."""
    return Token(secrets.token_hex(8), role, name, quota, time), "stip_" + secrets.token_urlsafe(32)


def insert(db: sqlite3.Connection, token: Token, digest: bytes) -> None:
    db.execute(
        "INSERT INTO tokens (id, role, name, quota, created, digest) VALUES (?, ?, ?, ?, ?, ?)",
        (*token, digest),
    )


def find(db: sqlite3.Connection, secret: str) -> Token | None:
    row = db.execute(f"{_SELECT} WHERE digest = ?", (digest_of(secret),)).fetchone()
    return Token(*row) if row else None


def exists(db: sqlite3.Connection, token_id: str) -> bool:
    return bool(db.execute("SELECT 1 FROM tokens WHERE id = ?", (token_id,)).fetchone())


def name_of(db: sqlite3.Connection, token_id: str) -> str:
    """Its id, if it has no name."""
    row = db.execute("SELECT name FROM tokens WHERE id = ?", (token_id,)).fetchone()
    return str(row[0]) if row and row[0] else token_id


def every(db: sqlite3.Connection) -> list[Token]:
    """But the visitors."""
    return [Token(*row) for row in db.execute(f"{_SELECT} WHERE role != 'visitor' ORDER BY rowid")]


def delete(db: sqlite3.Connection, token_id: str) -> None:
    db.execute("DELETE FROM tokens WHERE id = ?", (token_id,))


def digest_of(secret: str) -> bytes:
    return sha256(secret.encode(errors="surrogatepass")).digest()
