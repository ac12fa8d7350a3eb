"""What every kind of input needs in order to be published: options, a journal and a report."""

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import cast

from stip.errors import InputError
from stip.formats.chunks import open_file
from stip.formats.syntax import Syntax
from stip.remote.connection import Connection
from stip.remote.journal import Destination, InDoubt, Journal, Totals
from stip.remote.state import StateFile, digest
from stip.terms import Term

STDIN = "-"


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    state: Path  # a folder
    batch: int
    graph: Term | None
    delete: bool
    skip_invalid: bool
    syntax: Syntax | None
    base: str | None
    feed: str | None
    restart: bool
    in_doubt: InDoubt | None


@dataclass(frozen=True, slots=True)
class Source:
    name: str  # for messages
    stream: BufferedIOBase
    location: str | None  # its address
    is_live: bool  # a pipe, whose name says nothing of its content

    def origin(self, start: bytes) -> str:
        """What a later run knows it by: a file's path, or how a pipe starts."""
        if self.is_live or not self.location:
            return start.decode(errors="replace")
        return str(Path(self.name).resolve())

    def fraction_read(self) -> float | None:
        size = 0 if self.is_live else os.fstat(self.stream.fileno()).st_size
        return min(self.stream.tell() / size, 1) if size else None


@contextmanager
def open_source(path: str) -> Iterator[Source]:
    if path == STDIN:
        stream = cast(BufferedIOBase, sys.stdin.buffer)
        yield Source("standard input", stream, None, _is_live(stream))
    else:
        with open_file(path) as stream:
            yield Source(path, stream, Path(path).absolute().as_uri(), _is_live(stream))


@contextmanager
def placed(name: str) -> Iterator[None]:
    """Errors that name no source get this one."""
    try:
        yield
    except InputError as error:
        error.source = error.source or ("standard input" if name == STDIN else name)
        raise


def _is_live(stream: BufferedIOBase) -> bool:
    return not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)


class Publisher:
    """One run. `progress` is told the input's name, and how much of it is read if that is known."""

    def __init__(
        self,
        connection: Connection,
        destination: Destination,
        options: Options,
        progress: Callable[[str, float | None], None],
    ) -> None:
        self.connection, self.options, self.progress = connection, options, progress
        self.destination, self.warn = destination, connection.warn
        self.on_invalid = self._report if options.skip_invalid else None
        self.totals = Totals()
        self._stack = ExitStack()
        self._journal: Journal | None = None
        self._finished: list[StateFile] = []

    @contextmanager
    def job(self, name: str) -> Iterator[None]:
        """Encloses the use of one journal. Commits from before bad input are still sent."""
        self._journal = None
        with placed(name), self._stack:
            try:
                yield
            except InputError:
                self.flush()
                raise
            self.flush()

    def open(self, kind: str, origin: str, *, endless: bool = False) -> Journal:
        """The job's journal. That of a named feed or an endless input outlives a finished run."""
        options = self.options
        name = digest(kind, origin, options.feed, options.graph)
        file = StateFile(options.state / digest(self.destination.address) / f"{name}.json")
        self._stack.enter_context(file.locked())
        if options.restart:
            file.remove()
        self._journal = Journal(self.destination, file, self.totals, options.in_doubt)
        if not options.feed and not endless:
            self._finished.append(file)
            if self._journal.position:
                self.warn("resuming where an interrupted run stopped")
        return self._journal

    def flush(self) -> None:
        if self._journal:
            self._journal.flush()

    def catch_up(self) -> None:
        """Returns once the server's queries see every commit made so far."""
        self.flush()
        self.destination.catch_up()

    def skip(self, error: InputError) -> None:
        """Raises it, unless bad input is to be skipped."""
        if not self.on_invalid:
            raise error from None
        self.on_invalid(error)

    def finish(self) -> None:
        """Forgets the run, so that the same command would publish everything anew."""
        for file in self._finished:
            file.remove()

    def _report(self, error: InputError) -> None:
        self.warn(f"skipped {error}")
