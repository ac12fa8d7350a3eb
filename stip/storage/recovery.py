"""The graph from disk: the newest snapshot that is whole, and then the log."""

import logging
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from stip.kernel import Graph
from stip.matching.features import ANALYSER
from stip.matching.matcher import Matcher
from stip.storage import log, snapshots
from stip.storage.database import DATABASE, Head, open_for_reading, read_head
from stip.storage.errors import StorageError

HISTORY = 16 << 20

_logger = logging.getLogger("stip")


class Recovered(NamedTuple):
    graph: Graph
    snapshot: int  # the commit of the one that was used, or 0
    logged: int  # the last commit that the log has had
    records: int  # replayed
    size: int  # their bytes


def recover(folder: Path, db: sqlite3.Connection, history: int | None = None) -> Recovered:
    """Gives the graph of the last durable commit, or raises StorageError. It writes nothing.

    Nothing is matched: notifications and suspensions were stored with their commits. `history` is
    how many bytes of removals to keep; a backup, which cannot know, loses none that it finds.
    """
    head = read_head(db)
    matcher = Matcher(graph=_base(folder, head))
    graph = matcher.graph
    graph.past.keep(max(HISTORY, graph.past.size) if history is None else history)
    snapshot = logged = graph.commit
    records = size = 0
    for record in log.read(db, snapshot):
        if record.previous > logged:
            raise StorageError(f"the log lacks commit {record.previous}", source=str(folder))
        matcher.skip_to(record.commit - 1)
        try:
            batch = log.to_batch(record.change, graph)
        except ValueError as error:
            raise StorageError(f"commit {record.commit}: {error}", source=str(folder)) from None
        list(matcher.apply(batch, record.time))
        logged, records, size = graph.commit, records + 1, size + len(record.change.body)
    if head.logged > logged:
        raise StorageError(f"the log lacks commit {head.logged}", source=str(folder))
    if graph.size != head.quads or graph.commit > head.commit:
        cause = f"the log gives {graph.size:,} quads, not the {head.quads:,} that were stored"
        raise StorageError(f"{cause}; restore a backup", source=str(folder))
    matcher.skip_to(head.commit)
    return Recovered(graph, snapshot, head.logged, records, size)


def _base(folder: Path, head: Head) -> Graph:
    faults = []
    for commit, path in snapshots.listed(folder).items():
        if commit < head.log_start:
            break
        try:
            with path.open("rb") as file:
                graph = snapshots.read(file, head.folder, commit)
        except (OSError, StorageError) as error:
            faults.append(f"{path.name}: {getattr(error, 'strerror', error)}")
            _logger.warning("passing over the snapshot %s", faults[-1])
            continue
        if commit <= head.commit:
            return graph
        if commit > _latest_commit(folder):
            cause = f"{DATABASE} ends at commit {head.commit}, before the snapshot {path.name}"
            raise StorageError(
                f"{cause}: it has lost commits; restore a backup", source=str(folder)
            )
    if head.log_start:
        cause = f"the log begins after commit {head.log_start}, and no snapshot reaches that"
        raise StorageError("; ".join([cause, *faults, "restore a backup"]), source=str(folder))
    return Graph(ANALYSER)


def _latest_commit(folder: Path) -> int:
    """Beside a running server, this may be later than the caller's view."""
    with closing(open_for_reading(folder)) as db:
        return read_head(db).commit
