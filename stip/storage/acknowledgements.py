"""The alerts that somebody has acknowledged."""

import sqlite3
from hashlib import blake2b
from typing import NamedTuple

from stip.formats.bindings import Named


class AlertId(NamedTuple):
    subscription: str
    commit: int  # 0 if it is older than the notifications that are kept
    digest: str

    def __str__(self) -> str:
        return f"{self.subscription}:{self.commit}:{self.digest}"


class Acknowledgement(NamedTuple):
    digest: str
    commit: int
    name: str
    time: int


def digest_of(row: Named) -> str:
    """Acknowledgements are stored by it, so it must not change between versions."""
    text = "\n".join(f"{name} {row[name]}" for name in sorted(row))
    return blake2b(text.encode(), digest_size=10).hexdigest()


def insert(db: sqlite3.Connection, key: int, acknowledgement: Acknowledgement) -> None:
    """The first stands."""
    query = "INSERT OR IGNORE INTO acknowledgements VALUES (?, ?, ?, ?, ?)"
    db.execute(query, (key, *acknowledgement))


def delete(db: sqlite3.Connection, key: int, alert: AlertId) -> None:
    query = (
        "DELETE FROM acknowledgements WHERE subscription = ? AND digest = ? AND ? IN (0, at_commit)"
    )
    db.execute(query, (key, alert.digest, alert.commit))


def of(db: sqlite3.Connection, key: int) -> list[Acknowledgement]:
    query = "SELECT digest, at_commit, name, time FROM acknowledgements WHERE subscription = ?"
    return [Acknowledgement(*row) for row in db.execute(query, (key,))]
