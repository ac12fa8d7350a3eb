"""Receives request bodies, within limits of size, time and number."""

import asyncio
import errno
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from io import BufferedIOBase, BytesIO
from pathlib import Path
from tempfile import TemporaryFile
from typing import TypeVar

from starlette.requests import ClientDisconnect, Request

from stip.errors import TooLargeError
from stip.http.problems import MediaTypeError, StalledError
from stip.storage.errors import DiskFullError, StorageError

_T = TypeVar("_T")

_SMALL_BYTES = 64 << 10  # a larger body waits for a turn
_MEMORY_BYTES = 4 << 20  # a larger body goes to disk
_RECEIVING = 16
_PARSING = 3
_SLOWEST_RATE = 4096  # bytes a second, or a trickle could keep its turn for ever
_CODINGS = ("identity", "gzip", "x-gzip")  # the readers know gzip by its first bytes


class Intake:
    def __init__(self, folder: Path, stall_timeout: float) -> None:
        self._folder, self._stall_timeout = folder, stall_timeout
        self._receiving = asyncio.Semaphore(_RECEIVING)
        # Hold it for as long as what was parsed is in memory.
        self.parsing = asyncio.Semaphore(_PARSING)

    @asynccontextmanager
    async def receive(self, request: Request, limit: int) -> AsyncIterator[BufferedIOBase]:
        """The whole body, as it was sent, in memory or in a file that has no name."""
        _check_headers(request, limit)
        body: BufferedIOBase = BytesIO()
        more = await self._fill(request, body, min(_SMALL_BYTES, limit), limit)
        async with AsyncExitStack() as stack:
            if more:
                await stack.enter_async_context(self._receiving)
                more = await self._fill(request, body, _MEMORY_BYTES, limit)
            if more:
                body = await self._spool(request, body, limit, stack)
            body.seek(0)
            yield body

    async def parse(self, request: Request, limit: int, read: Callable[[BufferedIOBase], _T]) -> _T:
        """Receives the body, and reads it in a thread."""
        async with self.receive(request, limit) as body, self.parsing:
            return await asyncio.to_thread(read, body)

    async def _spool(
        self, request: Request, start: BufferedIOBase, limit: int, stack: AsyncExitStack
    ) -> BufferedIOBase:
        """In the data folder, since the system's temporary one is often in memory."""
        try:
            file = TemporaryFile(dir=self._folder)  # noqa: SIM115
            stack.callback(file.raw.close)  # its own `close` would retry a write that failed
            start.seek(0)
            file.write(start.read())
            start.close()
            await self._fill(request, file, limit, limit)
            file.flush()
        except OSError as error:
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            kind = DiskFullError if is_full else StorageError
            raise kind(f"cannot store the request's body: {error.strerror}") from None
        return file

    async def _fill(self, request: Request, body: BufferedIOBase, enough: int, limit: int) -> bool:
        """Reads to the end or past `enough` bytes. Returns whether there is more."""
        clock = asyncio.get_running_loop().time
        deadline, more = clock() + self._stall_timeout, True
        while more and body.tell() <= enough:
            try:
                async with asyncio.timeout_at(deadline):
                    message = await request.receive()
            except TimeoutError:
                raise StalledError("the body stopped coming, or came too slowly") from None
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            more, earned = message["more_body"], body.write(message["body"]) / _SLOWEST_RATE
            deadline = min(deadline + earned, clock() + self._stall_timeout)
        check_size(body.tell(), limit)
        return more


def _check_headers(request: Request, limit: int) -> None:
    coding = request.headers.get("content-encoding") or "identity"
    if coding.lower() not in _CODINGS:
        raise MediaTypeError(f"Content-Encoding must be gzip or absent, not {coding!r:.60}")
    check_size(int(request.headers.get("content-length", 0)), limit)


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise TooLargeError(f"the body is larger than {limit:,} bytes")
