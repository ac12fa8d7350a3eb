"""A `stip` command as a child process, known by what it says on standard error."""

import os
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from threading import Condition, Thread
from typing import IO, Self

from local.jars import LocalError

LISTENING, WORKING, STANDING_BY = r"listening on (http://\S+:(\d+))", "working on", "standing by"
_PATIENCE = 60
_ROOT = Path(__file__).parents[1]


def environment(given: Mapping[str, str]) -> dict[str, str]:
    """For this checkout's STIP, with none of the caller's own settings."""
    inherited = {name: os.environ[name] for name in os.environ if not name.startswith("STIP_")}
    path = os.pathsep.join(filter(None, [str(_ROOT), inherited.get("PYTHONPATH")]))
    return {**inherited, "PYTHONPATH": path, **given}


class Stip:
    """Started by `with`. After `stop` or `kill`, `start` runs it again."""

    process: Popen[str]

    def __init__(
        self,
        *arguments: object,
        env: Mapping[str, str] = {},
        echo: Callable[[str], object] = lambda line: None,
    ) -> None:
        self.arguments, self.env, self._echo = [str(each) for each in arguments], env, echo
        self._lines, self._said = list[str](), Condition()
        self._heard, self._has_ended = 0, False

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def log(self) -> str:
        """Over all its runs."""
        return "".join(self._lines)

    def start(self) -> Self:
        self._heard, self._has_ended = len(self._lines), False
        self.process = self._launch()
        self._reader = Thread(target=self._read, args=(self.process.stderr,), daemon=True)
        self._reader.start()
        return self

    def _launch(self) -> Popen[str]:
        return Popen(
            [sys.executable, "-m", "stip", *self.arguments],
            env=environment(self.env),
            stdin=DEVNULL,
            stderr=PIPE,
            text=True,
            start_new_session=True,  # Ctrl-C leaves the order of stopping to the caller
        )

    def says(self, pattern: str, patience: float = _PATIENCE) -> re.Match[str]:
        """Waits for such a line, after the last that was waited for. Raises LocalError."""

        def found() -> re.Match[str] | None:
            while self._heard < len(self._lines):
                self._heard += 1
                if match := re.search(pattern, self._lines[self._heard - 1]):
                    matches.append(match)
                    return match
            return None

        matches = list[re.Match[str]]()
        with self._said:
            self._said.wait_for(lambda: found() or self._has_ended, patience)
        if not matches:
            raise LocalError(f"stip {self.arguments[0]} never said {pattern!r}:\n{self.log}")
        return matches[0]

    def stop(self) -> int:
        """By SIGTERM. Returns the exit status."""
        self.process.terminate()
        return self.wait()

    def kill(self) -> int:
        self.process.kill()
        return self.wait()

    def wait(self) -> int:
        """It is killed if it takes too long."""
        try:
            with suppress(TimeoutExpired):
                self.process.wait(_PATIENCE)
        finally:
            self.process.kill()
        self._reader.join()
        return self.process.wait()

    def _read(self, errors: IO[str]) -> None:
        with errors:
            for line in errors:
                self._echo(line)
                with self._said:
                    self._lines.append(line)
                    self._said.notify_all()
        with self._said:
            self._has_ended = True
            self._said.notify_all()
