"""Times `stip match` on a file, and pyoxigraph parsing the same file.

Registration takes longer than the stream, and varies too much to be subtracted. So the command's
first stream is an empty named pipe, which it opens when it has registered. The clock runs from
then until the process has exited.
"""

import errno
import json
import os
import subprocess
import sys
from collections import Counter, deque
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

from bench.errors import BenchError
from bench.streams import Stream
from bench.workloads import Workload


def time_match(stream: Stream, workload: Workload) -> float:
    """Triples a second."""
    with TemporaryDirectory() as folder, Path(folder, "output").open("w+b") as output:
        gate = Path(folder, "gate.nt")
        os.mkfifo(gate)
        arguments = ["-m", "stip", "match", str(workload.path), str(gate), str(stream.path)]
        seconds = _run([sys.executable, *arguments], gate, output.fileno())
        output.seek(0)
        rows: Counter[str] = Counter()
        for note in map(json.loads, output):
            if "suspended" in note:
                raise BenchError(f"stip match suspended {note['subscription']}")
            rows[note["subscription"]] += len(note["added"]) - len(note["removed"])
    workload.check(rows, "stip match")
    return stream.size / seconds


def _run(command: list[str], gate: Path, output: int) -> float:
    # Standard error is a pipe, so that no progress is drawn.
    with subprocess.Popen(command, stdout=output, stderr=subprocess.PIPE, text=True) as process:
        try:
            while process.poll() is None and not _open_gate(gate):
                sleep(0.002)
            start = perf_counter()
            _, complaint = process.communicate()
            seconds = perf_counter() - start
        finally:
            process.kill()
    if process.returncode:
        raise BenchError(f"stip match failed with status {process.returncode}: {complaint.strip()}")
    return seconds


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
