"""How much a process's resident memory grows with subscriptions, and then with triples."""

import gc
import os
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from bench.streams import Stream
from bench.workloads import Workload
from stip.matching.matcher import Matcher


@dataclass(frozen=True)
class Memory:
    subscriptions: int
    triples: int
    registered_bytes: int
    streamed_bytes: int  # the subscriptions' included


def measure_memory(stream: Stream, workload: Workload | None) -> Memory:
    """Input is read a piece at a time, so the allocator has little freed memory to keep."""
    start = _resident_bytes()
    matcher, subscriptions = Matcher(), 0
    for spec in workload.specs() if workload else ():
        matcher.subscribe(spec)
        subscriptions += 1
    registered = _resident_bytes()
    rows: Counter[str] = Counter()
    for note in stream.play(matcher):
        rows[note.subscription] += len(note.added) - len(note.removed)
    streamed = _resident_bytes()
    if workload:
        workload.check(rows, "filtering")
    return Memory(subscriptions, matcher.graph.size, registered - start, streamed - start)


def _resident_bytes() -> int:
    gc.collect()
    return resident_bytes(os.getpid())


def resident_bytes(process: int) -> int:
    if (statm := Path(f"/proc/{process}/statm")).exists():
        return int(statm.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return 1024 * int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(process)]))
