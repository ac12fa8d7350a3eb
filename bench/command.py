"""Times `stip match` on a file, and pyoxigraph parsing the same file.

The time wanted is the command's, less the same command's on no triples. But registration varies
too much to be subtracted, so it is left off the clock: the file is given between two empty named
pipes, whose opening shows when reading starts and ends. Only the time to exit is subtracted.
"""

import errno
import json
import os
import sys
from collections import Counter, deque
from pathlib import Path
from subprocess import Popen
from tempfile import TemporaryDirectory
from time import perf_counter, sleep
from typing import NamedTuple

from bench.errors import BenchError
from bench.streams import Stream
from bench.workloads import Workload


class _Run(NamedTuple):
    reading_seconds: float
    exit_seconds: float
    output: bytes


def time_match(stream: Stream, workload: Workload) -> float:
    """Triples a second."""
    run, empty = _run(workload, [stream.path]), _run(workload, [])
    rows: Counter[str] = Counter()
    for note in map(json.loads, run.output.splitlines()):
        if "suspended" in note:
            raise BenchError(f"stip match suspended {note['subscription']}")
        rows[note["subscription"]] += len(note["added"]) - len(note["removed"])
    workload.check(rows, "stip match")
    return stream.size / (run.reading_seconds + max(0, run.exit_seconds - empty.exit_seconds))


def _run(workload: Workload, streams: list[Path]) -> _Run:
    with TemporaryDirectory() as folder:
        first, last, output, errors = (Path(folder, name) for name in ("a.nt", "z.nt", "1", "2"))
        os.mkfifo(first)
        os.mkfifo(last)
        command: list[str | Path] = [sys.executable, "-m", "stip", "match", workload.path]
        with output.open("wb") as stdout, errors.open("wb") as stderr:
            process = Popen([*command, first, *streams, last], stdout=stdout, stderr=stderr)
        try:
            started, finished = _arrival(process, first), _arrival(process, last)
            status, exited = process.wait(), perf_counter()
        finally:
            process.kill()
            process.wait()
        if status:
            raise BenchError(
                f"stip match failed with status {status}: {errors.read_text().strip()}"
            )
        return _Run(finished - started, exited - finished, output.read_bytes())


def _arrival(process: Popen[bytes], gate: Path) -> float:
    """When the process opened a pipe, or ended."""
    while process.poll() is None and not _open_gate(gate):
        sleep(0.001)
    return perf_counter()


def _open_gate(gate: Path) -> bool:
    """Ends the empty stream, if its reader has come."""
    try:
        os.close(os.open(gate, os.O_WRONLY | os.O_NONBLOCK))
    except OSError as error:
        if error.errno != errno.ENXIO:
            raise
        return False
    return True


def time_parser(stream: Stream) -> float:
    """Triples a second, with each dropped as it is parsed."""
    from pyoxigraph import RdfFormat, parse  # the other measuring processes do without it

    start = perf_counter()
    deque(parse(path=stream.path, format=RdfFormat.N_TRIPLES), maxlen=0)
    return stream.size / (perf_counter() - start)
