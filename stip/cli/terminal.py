"""Standard output and standard error: encodings, colours and the progress line."""

import codecs
import io
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn, TextIO

from stip.errors import StipError
from stip.formats.readable import printable

_COLOURS = {"heading": "1", "added": "32", "removed": "31", "suspended": "33"}
_FIRST_DRAW_SECONDS = 0.5
_REDRAW_SECONDS = 0.1
_BAR_WIDTH = 20


def prepare_streams() -> None:
    """Whatever the locale cannot show is escaped, rather than ending the run."""
    codecs.register_error("stip.escape", _escape)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="stip.escape")


def _escape(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].replace("−", "-")
    return text.encode("ascii", "backslashreplace").decode(), error.end


def warn(message: str) -> None:
    print(f"stip: {printable(message)}", file=sys.stderr)


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


@contextmanager
def reported() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except StipError as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory")
    except OSError as error:  # faults in reading arrive as StipError
        # Python flushes again as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            _fail(f"cannot write the output: {error.strerror}")


def _fail(message: str) -> NoReturn:
    warn(message)
    sys.exit(1)


class Screen:
    """Writes output, and keeps one line of progress below it when standard error is a terminal."""

    def __init__(self) -> None:
        self._shares_terminal = sys.stdout.isatty()
        self._coloured = is_terminal(sys.stdout) and not os.environ.get("NO_COLOR")
        self._shows_progress = is_terminal(sys.stderr)
        self._next_draw = time.monotonic() + _FIRST_DRAW_SECONDS
        self._drawn = False

    def write(self, line: str) -> None:
        if self._shares_terminal:
            self.clear()
        sys.stdout.write(line + "\n")

    def write_styled(self, lines: Iterable[tuple[str, str]]) -> None:
        for kind, text in lines:
            colour = self._coloured and _COLOURS.get(kind)
            self.write(f"\x1b[{colour}m{text}\x1b[0m" if colour else text)

    def warn(self, message: str) -> None:
        self.clear()
        warn(message)

    def wants_progress(self) -> bool:
        return self._shows_progress and time.monotonic() >= self._next_draw

    def progress(self, text: str, fraction: float | None = None) -> None:
        if fraction is not None:
            text = f"[{'#' * round(fraction * _BAR_WIDTH):-<{_BAR_WIDTH}}] {fraction:4.0%}  {text}"
        # With wrapping off, a long line cannot spill onto a second that is never erased.
        sys.stderr.write(f"\r\x1b[K\x1b[?7l{printable(text)}\x1b[?7h")
        sys.stderr.flush()
        self._drawn = True
        self._next_draw = time.monotonic() + _REDRAW_SECONDS

    def clear(self) -> None:
        if self._drawn:
            self._drawn = False
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()
