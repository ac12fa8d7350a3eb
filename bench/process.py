"""`stip serve` as a process of its own, whose settings owe nothing to the environment."""

import os
import re
import resource
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from signal import SIGKILL, Signals
from subprocess import Popen
from tempfile import TemporaryDirectory
from time import sleep

from bench.errors import BenchError
from bench.memory import resident_bytes
from bench.wire import HOST

_OPEN_FILES = 4096


class Server:
    def __init__(self, folder: Path, flags: Sequence[str] = ()) -> None:
        self._flags = flags
        self.data, self._errors = folder / "data", folder / "errors"
        self.port = 0
        self._process: Popen[bytes] | None = None

    def start(self) -> None:
        """Returns once it listens."""
        command = ["-m", "stip", "serve", "--data", str(self.data), "--host", HOST, "--port", "0"]
        environment = {name: os.environ[name] for name in os.environ if name[:5] != "STIP_"}
        with self._errors.open("wb") as errors:
            self._process = Popen(
                [sys.executable, *command, *self._flags], stderr=errors, env=environment
            )
        while not (found := re.search(r"listening on \S+:(\d+)\s", self._errors.read_text())):
            if self._process.poll() is not None:
                raise BenchError(f"stip serve failed: {self._errors.read_text().strip()}")
            sleep(0.005)
        self.port = int(found[1])

    def resident_bytes(self) -> int:
        assert self._process
        return resident_bytes(self._process.pid)

    def end(self, signal: Signals) -> None:
        if self._process:
            self._process.send_signal(signal)
            self._process.wait()


@contextmanager
def running(scratch: Path, *flags: str) -> Iterator[Server]:
    """On a new data folder under `scratch`, which should be on a real disk."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError):  # a hard limit may yet be enough
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, _OPEN_FILES), hard))
    with TemporaryDirectory(dir=scratch) as folder:
        server = Server(Path(folder), flags)
        try:
            server.start()
            yield server
        finally:
            server.end(SIGKILL)
