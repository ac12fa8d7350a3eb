"""The alerts that somebody has acknowledged."""

import sqlite3
from typing import NamedTuple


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
