"""The database: its tables, its version, and who may write to it."""

import fcntl
import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from stip.storage.errors import DiskFullError, StorageError
from stip.storage.migrations import VERSION, migrate

DATABASE = "stip.sqlite"
SNAPSHOTS = "snapshots"
LOCK = "lock"
_EPOCH = 10**9
_APPLICATION = 0x53544950  # "STIP"

# Version 1; `migrations` has the rest.
# Times are microseconds since 1970. `commit` is a keyword of SQL, hence `at_commit`.
_SCHEMA = """
CREATE TABLE head (
    folder TEXT NOT NULL,          -- random; a snapshot names the folder that it belongs to
    at_commit INTEGER NOT NULL,
    quads INTEGER NOT NULL,        -- at that commit, to check a recovery by
    logged INTEGER NOT NULL,       -- the last commit of the last record ever logged
    log_start INTEGER NOT NULL,    -- the log holds every change to the graph after this commit
    forgotten INTEGER NOT NULL     -- the last commit among the rows dropped from `departed`
) STRICT;
CREATE TABLE log (
    at_commit INTEGER PRIMARY KEY, -- its first; a patch takes one for each transaction
    previous INTEGER NOT NULL,     -- the last commit of the record before
    kind TEXT NOT NULL,
    time INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    body BLOB NOT NULL
) STRICT;
CREATE TABLE subscriptions (
    key INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    owner TEXT,                    -- a token's id
    fields TEXT NOT NULL,          -- JSON
    variables TEXT NOT NULL,       -- JSON
    read_key TEXT NOT NULL,
    transient INTEGER NOT NULL,
    created INTEGER NOT NULL,
    namesake INTEGER NOT NULL,     -- a cursor before this commit may be another's of the same id
    trimmed INTEGER NOT NULL DEFAULT 0,
    suspended_at INTEGER,
    suspended TEXT
) STRICT;
CREATE INDEX subscriptions_by_owner ON subscriptions (owner, id);
CREATE TABLE departed (           -- ids of deleted subscriptions
    id TEXT PRIMARY KEY,
    at_commit INTEGER NOT NULL,
    time INTEGER NOT NULL
) STRICT;
CREATE INDEX departed_by_time ON departed (time);
CREATE TABLE outbox (
    position INTEGER PRIMARY KEY,
    subscription INTEGER NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    at_commit INTEGER NOT NULL,
    stored INTEGER NOT NULL,
    body BLOB NOT NULL             -- the notification as JSON
) STRICT;
CREATE UNIQUE INDEX outbox_by_subscription ON outbox (subscription, at_commit);
CREATE TABLE webhooks (
    key INTEGER PRIMARY KEY AUTOINCREMENT,
    subscription INTEGER NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    url TEXT NOT NULL,
    secret TEXT NOT NULL,
    revision INTEGER NOT NULL DEFAULT 0,
    delivered INTEGER NOT NULL,
    failures INTEGER NOT NULL DEFAULT 0,
    next_attempt INTEGER,
    last_error TEXT,
    disabled INTEGER NOT NULL DEFAULT 0,
    UNIQUE (subscription, url)
) STRICT;
CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    digest BLOB NOT NULL UNIQUE,
    role TEXT NOT NULL,
    name TEXT NOT NULL,
    quota INTEGER,
    created INTEGER NOT NULL
) STRICT;
CREATE TABLE receipts (
    caller TEXT NOT NULL,
    key TEXT NOT NULL,
    digest BLOB NOT NULL,
    at_commit INTEGER NOT NULL,
    added INTEGER NOT NULL,
    removed INTEGER NOT NULL,
    time INTEGER NOT NULL,
    UNIQUE (caller, key)
) STRICT;
CREATE TABLE lost (                -- commits strictly between these were lost in a restore
    after INTEGER NOT NULL,
    until INTEGER NOT NULL
) STRICT;
CREATE TABLE probe (filler BLOB) STRICT;
"""


class Head(NamedTuple):
    folder: str
    commit: int
    quads: int
    logged: int
    log_start: int


def lock(folder: Path) -> BinaryIO:
    """Claims a folder, making it if need be, until the file is closed or the process ends."""
    with explained(folder):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        file = (folder / LOCK).open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        file.close()
        raise StorageError("another server is using this folder", source=str(folder)) from None
    return file


def open_for_writing(folder: Path) -> sqlite3.Connection:
    """The caller holds the folder's lock."""
    with explained(folder):
        # It holds webhook secrets. SQLite gives its other files the same mode.
        os.close(os.open(folder / DATABASE, os.O_CREAT | os.O_RDWR, 0o600))
        db = sqlite3.connect(folder / DATABASE, isolation_level=None, check_same_thread=False)
        try:
            is_new = not db.execute("SELECT 1 FROM sqlite_schema").fetchone()
            if is_new:
                _create(db, folder)
            _check_version(db, folder)
            db.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
                "PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 67108864;"
                "PRAGMA cache_size = -16384; PRAGMA secure_delete = FAST"
            )
            migrate(db)
        except BaseException:
            db.close()
            raise
    return db


def open_for_reading(folder: Path) -> sqlite3.Connection:
    """Works beside a running server, and sees only what that has made durable.

    It does not migrate, so the tables may be those of any earlier version.
    """
    if not (folder / DATABASE).is_file():
        raise StorageError(f"this is not a data folder: it has no {DATABASE}", source=str(folder))
    with explained(folder):
        address = f"{(folder / DATABASE).absolute().as_uri()}?mode=ro"
        db = sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)
        try:
            _check_version(db, folder)
        except BaseException:
            db.close()
            raise
    return db


def _create(db: sqlite3.Connection, folder: Path) -> None:
    if any((folder / SNAPSHOTS).glob("*")):
        cause = f"there are snapshots, but {DATABASE} is missing or empty; restore a backup"
        raise StorageError(cause, source=str(folder))
    _make_tables(db)
    sync_folder(folder)
    sync_folder(folder.absolute().parent)


def _make_tables(db: sqlite3.Connection) -> None:
    db.executescript(
        f"BEGIN; {_SCHEMA} INSERT INTO head VALUES ('{secrets.token_hex(16)}', 0, 0, 0, 0, 0);"
        f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = 1; COMMIT"
    )


def _check_version(db: sqlite3.Connection, folder: Path) -> None:
    [application] = db.execute("PRAGMA application_id").fetchone()
    [version] = db.execute("PRAGMA user_version").fetchone()
    if application != _APPLICATION:
        raise StorageError(f"{DATABASE} is not STIP's database", source=str(folder))
    if not 1 <= version <= VERSION:
        cause = f"its format is version {version} and this STIP reads up to {VERSION}; upgrade STIP"
        raise StorageError(cause, source=str(folder))


def in_memory(source: sqlite3.Connection | None = None) -> sqlite3.Connection:
    """A copy, or an empty one."""
    db = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    if source:
        source.backup(db)
    else:
        _make_tables(db)
    migrate(db)
    db.execute("PRAGMA foreign_keys = ON")
    return db


def is_clustered(db: sqlite3.Connection) -> bool:
    """Whether it follows a log on Kafka, so that nothing else may change it."""
    return bool(db.execute("SELECT 1 FROM sqlite_schema WHERE name = 'cluster'").fetchone())


def read_head(db: sqlite3.Connection) -> Head:
    return Head(
        *db.execute("SELECT folder, at_commit, quads, logged, log_start FROM head").fetchone()
    )


def write_head(db: sqlite3.Connection, commit: int, quads: int, logged: int) -> None:
    db.execute("UPDATE head SET at_commit = ?, quads = ?, logged = ?", (commit, quads, logged))


def mark_restored(db: sqlite3.Connection) -> None:
    """Skips far ahead, since subscribers may have seen commits that the backup lacks.

    The distance is random, so that two restores of one backup are unlikely to share numbers.
    """
    commit = read_head(db).commit
    until = (commit // _EPOCH + 2 + secrets.randbelow(1000)) * _EPOCH
    db.executescript(
        f"BEGIN; INSERT INTO lost VALUES ({commit}, {until});"
        f"UPDATE head SET at_commit = {until}; COMMIT"
    )


def is_lost(db: sqlite3.Connection, commit: int) -> bool:
    query = "SELECT 1 FROM lost WHERE after < ?1 AND ?1 < until"
    return bool(db.execute(query, (commit,)).fetchone())


def probe(db: sqlite3.Connection, size: int) -> None:
    """Raises unless so many bytes can be written. It leaves the space free within the file."""
    db.execute("PRAGMA wal_checkpoint(PASSIVE)")
    db.execute("INSERT INTO probe VALUES (zeroblob(?))", (min(size, 900 << 20),))
    db.execute("DELETE FROM probe")


@contextmanager
def one_view(db: sqlite3.Connection) -> Iterator[None]:
    """Within this, every read sees the same commit."""
    db.execute("BEGIN")
    try:
        yield
    finally:
        db.rollback()


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turns the errors of SQLite and of files into STIP's."""
    try:
        yield
    except StorageError as error:
        error.source = error.source or str(folder)
        raise
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
            raise DiskFullError("the disk is full", source=str(folder)) from error
        raise StorageError(f"{DATABASE}: {error}", source=str(folder)) from error
    except OSError as error:
        source = str(error.filename or folder)
        raise StorageError(error.strerror or str(error), source=source) from error


def sync_folder(folder: Path) -> None:
    """Makes the names in a folder durable."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
