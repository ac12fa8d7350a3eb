"""Input as a stream of byte chunks, which each later stage turns into another."""

import os
import select
import stat
import time
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from itertools import chain
from typing import TypeAlias

from stip.errors import InputError

Chunks: TypeAlias = Iterator[bytes]  # never yields an empty chunk
Pieces: TypeAlias = Iterator[list[tuple[int, bytes]]]  # chunks in parts, each with its line

CHUNK_BYTES = 1 << 18
PAUSE_SECONDS = 0.2
TRICKLE_SECONDS = 1.0


def open_file(path: str | os.PathLike[str]) -> BufferedIOBase:
    try:
        return open(path, "rb")  # noqa: PTH123 (errors repeat the name as it was typed)
    except OSError as error:
        raise InputError(error.strerror or str(error), source=os.fspath(path)) from None


def read_chunks(stream: BufferedIOBase, on_pause: Callable[[], None] | None = None) -> Chunks:
    """Yields bytes as they arrive, and calls `on_pause` when a pipe keeps its reader waiting."""
    wait = _Waiter(stream, on_pause).wait if on_pause and _is_live(stream) else None
    while True:
        if wait:
            wait()
        try:
            chunk = stream.read1(CHUNK_BYTES)
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        if not chunk:
            return
        yield chunk


def peek(chunks: Chunks, enough: Callable[[bytes], object]) -> tuple[bytes, Chunks]:
    """The start of a stream, and the whole stream again. Waits for no more than is `enough`."""
    head = b""
    for chunk in chunks:
        head += chunk
        if enough(head):
            break
    return head, chain([head] if head else [], chunks)


def _is_live(stream: BufferedIOBase) -> bool:
    try:
        return not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except OSError:  # bytes in memory have no descriptor
        return False


class _Waiter:
    """A pause is one long silence, or many short ones: a trickle must not hold a batch back."""

    def __init__(self, stream: BufferedIOBase, on_pause: Callable[[], None]) -> None:
        self._stream = stream
        self._on_pause = on_pause
        self._waited = 0.0

    def wait(self) -> None:
        start = time.monotonic()
        ready, _, _ = select.select([self._stream], [], [], PAUSE_SECONDS)
        self._waited += time.monotonic() - start
        if not ready or self._waited > TRICKLE_SECONDS:
            self._waited = 0.0
            self._on_pause()
            select.select([self._stream], [], [])  # a non-blocking pipe would read as ended
