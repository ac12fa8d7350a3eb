"""Each shard's CPU time, alone in a process: from the log's records to its notifications' bytes."""

import gc
import json
import marshal
from collections import Counter, deque
from collections.abc import Iterable
from contextlib import closing
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import NamedTuple

from bench.trials import fresh
from bench.workloads import Workload
from stip.cluster import progress
from stip.cluster.entries import Entries, Position, encode
from stip.cluster.layout import Layout, Slot, shard_of
from stip.cluster.parts import Headers, split
from stip.cluster.shard import YOUNG_OBJECTS, Outlook, Shard
from stip.matching.spec import Spec
from stip.service.commands import Command, Filing, Origin, Publish, Subscribe
from stip.service.settings import Settings
from stip.storage import database
from stip.storage.log import Change
from stip.storage.recovery import recover

_ORIGIN = Origin(None, 0, 0)


class _Record(NamedTuple):
    offset: int
    timestamp: int
    key: None
    value: bytes
    headers: Headers


class _Feeder:
    def __init__(self, shard: Shard) -> None:
        self._shard, self._entries, self._offsets = shard, Entries(Position()), count()
        self.rows: Counter[str] = Counter()

    def feed(self, commands: Iterable[Command]) -> float:
        seconds = 0.0
        for command in commands:
            parts = split(*encode("bench.0", command))
            records = [_Record(next(self._offsets), 0, None, *part) for part in parts]
            start = process_time()
            report = self._shard.run(deque(self._entries.feed(records)))
            seconds += process_time() - start
            for name, (_, body) in report.notes:
                self.rows[name] += len(json.loads(body)["added"])
        return seconds


def save_patches(patches: list[bytes], path: Path) -> Path:
    path.write_bytes(marshal.dumps(patches))
    return path


def time_shards(patches: Path, workload: Workload, shards: int) -> list[float]:
    """Between them they must give the workload's rows."""
    runs = [fresh(time_shard, patches, workload, index, shards) for index in range(shards)]
    workload.check(sum((rows for _, rows in runs), Counter()), f"{shards} shards")
    return [seconds for seconds, _ in runs]


def time_shard(
    patches: Path, workload: Workload, index: int, shards: int
) -> tuple[float, Counter[str]]:
    gc.set_threshold(YOUNG_OBJECTS)
    filings = tuple(
        Filing(name, Spec(query, name), (), name, (), False)
        for name, query in workload.entries()
        if shard_of(name, shards) == index
    )
    with TemporaryDirectory() as scratch, closing(database.in_memory()) as db:
        progress.prepare(db)
        folder, outlook = Path(scratch), Outlook(Layout(0, (Slot(),) * shards), [], 0)
        feeder = _Feeder(Shard(db, Settings(folder), recover(folder, db), index, outlook))
        feeder.feed([Subscribe(_ORIGIN, filings)])
        changes = (Change("patch", each) for each in marshal.loads(patches.read_bytes()))
        return feeder.feed(Publish(_ORIGIN, change) for change in changes), feeder.rows
