"""The log: every change to the graph since a snapshot, in order."""

import sqlite3
import zlib
from collections.abc import Iterator
from typing import Literal, NamedTuple

from stip.kernel import Batch, Graph, Reader, Scanner, is_dated, unpack_batch
from stip.storage.errors import StorageError
from stip.terms import Term

_PIECE = 1 << 18  # bytes scanned between chances for another thread to run


class Change(NamedTuple):
    """A patch is RDF Patch with every row in a transaction. A vertex is one term, to delete.

    Packed commits (`stip/kernel/packing.py`) spell each term once: a third of the bytes to sync.
    """

    kind: Literal["patch", "packed", "vertex"]
    body: bytes

    @property
    def is_dated(self) -> bool:
        """Whether a commit in it may have a time of its own."""
        return is_dated(self.body) if self.kind == "packed" else b'H time "' in self.body


class Record(NamedTuple):
    commit: int  # its first
    previous: int  # the last commit of the record before
    time: int  # of the commits that have none of their own
    change: Change


def to_batch(change: Change, graph: Graph) -> Batch:
    if change.kind == "packed":
        return unpack_batch(change.body, graph)
    batch = Batch(graph)
    if change.kind == "vertex":
        batch.remove_vertex(change.body.decode())
        batch.close()
        return batch
    scanner = Scanner(batch, "patch")
    for start in range(0, len(change.body), _PIECE):
        scanner.feed(change.body[start : start + _PIECE])
    scanner.finish()
    return batch


def after_clearing(change: Change, graph: Graph, name: Term) -> Change:
    """A patch whose first commit first removes all that a graph has now."""
    with Reader(graph) as reader:
        quads = reader.quads((None, None, None, name))
    rows = "".join([f"D {' '.join(quad)} .\n" for quad, _ in quads])
    return Change("patch", change.body.replace(b"TX .\n", b"TX .\n" + rows.encode(), 1))


def append(db: sqlite3.Connection, record: Record) -> None:
    commit, previous, time, (kind, body) = record
    row = (commit, previous, kind, time, _checksum(record), body)
    db.execute("INSERT INTO log VALUES (?, ?, ?, ?, ?, ?)", row)


def read(db: sqlite3.Connection, after: int) -> Iterator[Record]:
    rows = db.execute(
        "SELECT at_commit, previous, time, kind, body, checksum FROM log"
        " WHERE at_commit > ? ORDER BY at_commit",
        (after,),
    )
    for commit, previous, time, kind, body, checksum in rows:
        record = Record(commit, previous, time, Change(kind, body))
        if _checksum(record) != checksum:
            raise StorageError(f"the log is damaged at commit {commit}; restore a backup")
        yield record


def trim(db: sqlite3.Connection, commit: int) -> None:
    """Drops what the snapshot of a commit holds."""
    db.execute("DELETE FROM log WHERE at_commit <= ?", (commit,))
    db.execute("UPDATE head SET log_start = max(log_start, ?)", (commit,))


def _checksum(record: Record) -> int:
    header = f"{record.commit} {record.previous} {record.time} {record.change.kind}"
    return zlib.crc32(record.change.body, zlib.crc32(header.encode()))
