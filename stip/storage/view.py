"""One commit of a data folder, read from outside whether or not a server is using it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from stip.kernel import Graph
from stip.storage.database import explained, open_for_reading, read_head
from stip.storage.errors import StorageError
from stip.storage.recovery import recover

_ATTEMPTS = 20


class View(NamedTuple):
    db: sqlite3.Connection  # in a transaction, at the graph's commit
    graph: Graph


@contextmanager
def viewing(folder: Path) -> Iterator[View]:
    """The last durable commit. The server waits for nothing, and may go on writing."""
    with explained(folder):
        db = open_for_reading(folder)
    with closing(db):
        with explained(folder):
            graph = _recover(folder, db)
        yield View(db, graph)


def _recover(folder: Path, db: sqlite3.Connection) -> Graph:
    """A server deletes a snapshot only after moving the log's start: then try a later commit."""
    db.execute("BEGIN")
    for _ in range(_ATTEMPTS):
        start = read_head(db).log_start
        try:
            return recover(folder, db).graph
        except StorageError:
            db.rollback()
            db.execute("BEGIN")
            if read_head(db).log_start == start:
                raise
    cause = "its snapshots are replaced faster than they can be read; try again"
    raise StorageError(cause, source=str(folder))
