"""The tables that a cluster's server has beside a single node's."""

import json
import sqlite3
from dataclasses import dataclass, field

from pydantic import TypeAdapter

from stip.cluster.commands import Cursor
from stip.cluster.entries import Position
from stip.cluster.layout import Layout
from stip.cluster.members import Members
from stip.storage import database
from stip.storage.errors import StorageError

VERSION = 1

_SCHEMA = """
CREATE TABLE cluster (version INTEGER NOT NULL, progress TEXT NOT NULL) STRICT;
CREATE TABLE restarts (            -- when a subscription was last replaced
    subscription INTEGER PRIMARY KEY REFERENCES subscriptions ON DELETE CASCADE,
    at_commit INTEGER NOT NULL
) STRICT;
CREATE TABLE sockets (             -- the gateway that holds a transient subscription's connection
    subscription INTEGER PRIMARY KEY REFERENCES subscriptions ON DELETE CASCADE,
    gateway TEXT NOT NULL
) STRICT;
"""


@dataclass(frozen=True, slots=True)
class Progress:
    """It is replaced and never changed, so any thread may read it."""

    position: Position = field(default_factory=Position)
    layout: Layout = field(default_factory=Layout)
    members: Members = field(default_factory=dict)
    inputs: dict[int, Cursor] = field(default_factory=dict)  # by partition


_ADAPTER = TypeAdapter(Progress)


def prepare(db: sqlite3.Connection) -> None:
    """Makes an empty database a cluster's."""
    if database.is_clustered(db):
        return
    if database.read_head(db).commit or db.execute("SELECT 1 FROM tokens").fetchone():
        advice = "give the gateway a new folder, and move the data with stip export"
        raise StorageError(f"this is a single node's data folder; {advice}")
    db.executescript(f"BEGIN; {_SCHEMA} INSERT INTO cluster VALUES ({VERSION}, '{{}}'); COMMIT")


def read(db: sqlite3.Connection) -> Progress:
    version, text = db.execute("SELECT version, progress FROM cluster").fetchone()
    if version != VERSION:
        cause = f"its cluster tables are version {version} and this STIP reads {VERSION}"
        raise StorageError(f"{cause}; upgrade STIP")
    return _ADAPTER.validate_python(json.loads(text))


def write(db: sqlite3.Connection, progress: Progress) -> None:
    db.execute("UPDATE cluster SET progress = ?", (_ADAPTER.dump_json(progress).decode(),))


def lifetime(db: sqlite3.Connection, name: str) -> tuple[int, int, int] | None:
    """A subscription's key, the commit that made it, and the last that made or replaced it."""
    query = (
        "SELECT key, created, coalesce(at_commit, created) FROM subscriptions"
        " LEFT JOIN restarts ON subscription = key WHERE id = ?"
    )
    row: tuple[int, int, int] | None = db.execute(query, (name,)).fetchone()
    return row


def note_restart(db: sqlite3.Connection, key: int, commit: int) -> None:
    db.execute("INSERT OR REPLACE INTO restarts VALUES (?, ?)", (key, commit))


def note_socket(db: sqlite3.Connection, key: int, gateway: str) -> None:
    db.execute("INSERT INTO sockets VALUES (?, ?)", (key, gateway))


def sockets_of(db: sqlite3.Connection, gateway: str) -> list[str]:
    query = (
        "SELECT id FROM sockets JOIN subscriptions ON subscription = key"
        " WHERE gateway = ? ORDER BY key"
    )
    return [name for [name] in db.execute(query, (gateway,))]
