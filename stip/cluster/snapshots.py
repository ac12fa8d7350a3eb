"""Workers' snapshots: backup files at `FOLDER/I-of-N/COMMIT-RESUME.backup`.

A snapshot holds all that the log gave up to a point, and nothing of any one shard. So a worker can
start from another shard's, and a gateway can be restored from one.
"""

import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from stip.cluster import progress
from stip.cluster.replica import Replica
from stip.kernel import Reader
from stip.storage import backup, database
from stip.storage.files import SCRATCH_PREFIX, scratch_beside

_NAME = re.compile(r"([0-9]{20})-([0-9]{20})\.backup")


class Snapshot(NamedTuple):
    commit: int
    resume: int  # the offset from which the log is needed after it
    path: Path


class Frozen(NamedTuple):
    """A replica at one moment, for another thread to write."""

    db: sqlite3.Connection
    reader: Reader
    resume: int


def freeze(state: Replica) -> Frozen:
    graph = state.matcher.graph
    database.write_head(state.db, graph.commit, graph.size, state.logged)
    progress.write(state.db, state.progress)
    return Frozen(database.in_memory(state.db), Reader(graph), state.progress.position.resume)


class Snapshots:
    def __init__(self, folder: Path, index: int, count: int) -> None:
        self._folder, self._count = folder, count
        self._own = folder / f"{index}-of-{count}"
        with database.explained(folder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._own.mkdir(mode=0o700, exist_ok=True)

    def listed(self, pattern: str = "*-of-*") -> list[Snapshot]:
        """Newest first."""
        names = {path: _NAME.fullmatch(path.name) for path in self._folder.glob(f"{pattern}/*")}
        found = [Snapshot(int(name[1]), int(name[2]), path) for path, name in names.items() if name]
        return sorted(found, reverse=True)

    def last_written(self) -> float | None:
        """When this shard last wrote one."""
        with database.explained(self._folder):
            own = self.listed(self._own.name)
            return own[0].path.stat().st_mtime if own else None

    def tidy(self) -> None:
        """Removes what a worker that was killed left unfinished."""
        for path in self._own.glob(f"{SCRATCH_PREFIX}*"):
            shutil.rmtree(path, ignore_errors=True)

    @contextmanager
    def opened(self, snapshot: Snapshot | None) -> Iterator[tuple[Path, sqlite3.Connection]]:
        """A folder to `recover` the graph from, and its database in memory. None is empty."""
        with database.explained(self._folder), scratch_beside(self._own / "any") as folder:
            if snapshot is None:
                progress.prepare(db := database.in_memory())
            else:
                backup.unpack(snapshot.path, folder)
                with closing(database.open_for_reading(folder)) as stored:
                    db = database.in_memory(stored)
            try:
                yield folder, db
            except BaseException:
                db.close()
                raise

    def write(self, frozen: Frozen, marked: int) -> tuple[int, int]:
        """Returns its size, and the offset from which this shard needs the log.

        In case the new one is damaged, the newest that the log has `marked` stays too.
        """
        db, reader, resume = frozen
        earlier = [each for each in self.listed(self._own.name) if each.commit <= marked]
        path = self._own / f"{reader.commit:020}-{resume:020}.backup"
        with closing(db), reader, database.explained(self._folder):
            backup.write(db, reader, path, replace=True)
            for each in earlier[1:]:
                each.path.unlink(missing_ok=True)
            return path.stat().st_size, earlier[0].resume if earlier else 0

    def drop_other_generations(self) -> None:
        for each in self.listed():
            if not each.path.parent.name.endswith(f"-of-{self._count}"):
                with database.explained(self._folder):
                    each.path.unlink(missing_ok=True)
