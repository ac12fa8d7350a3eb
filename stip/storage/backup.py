"""Backups: a data folder at one commit, as a file.

    b"STIP backup\\n"
    one line of JSON: {"version", "commit", "database": size in bytes, "snapshot": size in bytes}
    the database, with an empty log
    the snapshot of that commit
    the SHA-256 of all the above

It holds no file names, so it cannot say where anything is written.
"""

import json
import os
import secrets
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from hashlib import sha256
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

from stip.kernel import Reader
from stip.storage import database, log, snapshots, subscriptions
from stip.storage.database import DATABASE, LOCK, SNAPSHOTS, explained, sync_folder
from stip.storage.errors import StorageError
from stip.storage.files import blamed_on, check_name, new_file, scratch_beside
from stip.storage.recovery import recover
from stip.storage.view import viewing

VERSION = 1
_MAGIC = b"STIP backup\n"
_PIECE = 1 << 20
_IN_AN_EMPTY_FOLDER = {LOCK, "lost+found"}


class Contents(NamedTuple):
    commit: int
    quads: int
    subscriptions: int


class _Header(NamedTuple):
    version: int
    commit: int
    database: int
    snapshot: int


def back_up(folder: Path, path: Path, replace: bool = False) -> Contents:
    """The graph is recovered and saved anew, so damage is found now and never copied."""
    check_name(path, replace)
    with viewing(folder) as view, Reader(view.graph) as reader:
        try:
            return write(view.db, reader, path, replace)
        except sqlite3.Error as error:
            cause = f"cannot copy {folder / DATABASE}: {error}"
            raise StorageError(cause, source=str(path)) from error


def write(db: sqlite3.Connection, reader: Reader, path: Path, replace: bool) -> Contents:
    """Takes a database and a graph that are at the same commit."""
    with new_file(path, replace=replace, mode=0o600) as file, scratch_beside(path) as copy:
        contents = _copy(db, reader, copy)
        _pack(copy, contents.commit, file)
    return contents


def _copy(source: sqlite3.Connection, reader: Reader, copy: Path) -> Contents:
    folder_id = secrets.token_hex(16)  # the two histories part here, so must share no snapshots
    with closing(sqlite3.connect(copy / DATABASE, isolation_level=None)) as db:
        source.backup(db)
        source.rollback()  # or the server could not reuse its write-ahead log
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA foreign_keys = ON")
        db.execute("UPDATE head SET folder = ?", (folder_id,))
        log.trim(db, reader.commit)
        if not database.is_clustered(db):
            subscriptions.delete_transient(db)
        db.execute("VACUUM")
        contents = _check_database(db)
    snapshots.write(copy, folder_id, reader)
    return contents


def _check_database(db: sqlite3.Connection) -> Contents:
    [verdict] = db.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise sqlite3.DatabaseError(" ".join(verdict.split()))
    head, [count] = database.read_head(db), db.execute("SELECT count(*) FROM subscriptions")
    return Contents(head.commit, head.quads, *count)


def _pack(copy: Path, commit: int, file: BinaryIO) -> None:
    parts = copy / DATABASE, snapshots.path_of(copy, commit)
    header = _Header(VERSION, commit, *(part.stat().st_size for part in parts))
    opening, checksum = _MAGIC + json.dumps(header._asdict()).encode() + b"\n", sha256()
    for piece in chain([opening], *map(_pieces, parts)):
        checksum.update(piece)
        file.write(piece)
    file.write(checksum.digest())


def _pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(_PIECE):
            yield piece


def restore(path: Path, folder: Path) -> Contents:
    """Into a folder that is missing or empty. After an error it is as it was."""
    with blamed_on(path), path.open("rb") as file:
        source = _Source(file, path)
        with explained(folder), _claimed(folder):
            # Should we be killed, a server that finds snapshots but no database refuses to start.
            stage = folder / SNAPSHOTS / "restoring"
            stage.parent.mkdir(mode=0o700)
            source.unpack(stage)
            snapshot = snapshots.path_of(Path(), source.header.commit)
            contents = _prepare(stage, path)
            for name in (snapshot, Path(DATABASE)):
                (stage / name).rename(folder / name)
                sync_folder((folder / name).parent)
            shutil.rmtree(stage)
            sync_folder(folder.absolute().parent)
    return contents


def unpack(path: Path, folder: Path) -> None:
    """As it was, into a folder that nothing else uses."""
    with blamed_on(path), path.open("rb") as file:
        _Source(file, path).unpack(folder)


class _Source:
    """A backup, read once from start to end."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path = file, path
        if file.read(len(_MAGIC)) != _MAGIC:
            raise self._error("this is not a file that stip backup wrote")
        line = file.readline(4096)
        self._checksum = sha256(_MAGIC + line)
        self.header = self._parse(line)

    def _parse(self, line: bytes) -> _Header:
        with suppress(ValueError, TypeError, KeyError, OverflowError, RecursionError):
            fields = json.loads(line)
            if (version := int(fields["version"])) != VERSION:
                cause = f"its format is version {version} and this STIP reads {VERSION}"
                raise self._error(f"{cause}; upgrade STIP")
            if all(type(value) is int and 0 <= value < 2**63 for value in fields.values()):
                return _Header(**fields)
        raise self._error("it is damaged: its header cannot be read")

    def unpack(self, folder: Path) -> None:
        (folder / SNAPSHOTS).mkdir(parents=True)
        self._write(folder / DATABASE, self.header.database)
        self._write(snapshots.path_of(folder, self.header.commit), self.header.snapshot)
        if self._file.read(self._checksum.digest_size + 1) != self._checksum.digest():
            raise self._error("it is damaged: its checksum is wrong")

    def _write(self, path: Path, size: int) -> None:
        path.touch(0o600)
        with path.open("wb") as file:
            while size:
                if not (piece := self._file.read(min(size, _PIECE))):
                    raise self._error("it is damaged: it ends too soon")
                self._checksum.update(piece)
                size -= file.write(piece)
            file.flush()
            os.fsync(file.fileno())

    def _error(self, cause: str) -> StorageError:
        return StorageError(cause, source=str(self._path))


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Locks an empty folder, and takes back what was put in it if the block fails."""
    existed, had_lock = folder.exists(), (folder / LOCK).exists()
    if existed and not had_lock:  # no server's, so leave no lock file in it
        _check_empty(folder)
    with database.lock(folder):
        _check_empty(folder)
        try:
            yield
        except BaseException:
            (folder / DATABASE).unlink(missing_ok=True)
            shutil.rmtree(folder / SNAPSHOTS, ignore_errors=True)
            if not had_lock:
                (folder / LOCK).unlink()
            if not existed:
                folder.rmdir()
            raise


def _check_empty(folder: Path) -> None:
    if names := {path.name for path in folder.iterdir()} - _IN_AN_EMPTY_FOLDER:
        cause = f"this folder is not empty: it has {min(names)}; move it aside, or name another"
        raise StorageError(cause, source=str(folder))


def _prepare(stage: Path, path: Path) -> Contents:
    """Recovers the copy as a server would, and sets its commits apart from those it lacks."""
    try:
        with explained(stage), closing(database.open_for_writing(stage)) as db:
            contents = _check_database(db)
            recover(stage, db)
            if not database.is_clustered(db):  # which catches up from its log
                database.mark_restored(db)
            db.execute("PRAGMA journal_mode = DELETE")  # so that one file holds it all
    except StorageError as error:
        cause = error.cause.removesuffix("; restore a backup")
        raise StorageError(f"it cannot be restored: {cause}", source=str(path)) from error
    return contents
