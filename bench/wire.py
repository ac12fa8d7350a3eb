"""Just enough HTTP for a load that leaves the processor to the server."""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from bench.errors import BenchError

HOST = "127.0.0.1"


class RefusedError(BenchError):
    """The server answered with a problem."""


class Connection:
    """Kept alive, with one request at a time."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer
        self._host = f"{HOST}:{writer.get_extra_info('peername')[1]}"

    async def get(self, path: str) -> bytes:
        return await self._body(await self._send(f"GET {path}", "Accept: */*"))

    async def post(self, path: str, media_type: str, body: bytes) -> Any:
        headers = f"Content-Type: {media_type}\r\nContent-Length: {len(body)}"
        return json.loads(await self._body(await self._send(f"POST {path}", headers, body)))

    async def delete(self, path: str) -> None:
        await self._send(f"DELETE {path}", "Accept: */*")

    async def open_stream(self, path: str) -> None:
        await self._send(f"GET {path}", "Accept: text/event-stream")

    async def events(self) -> AsyncIterator[bytes]:
        """The data of each event of an open stream."""
        rest = b""
        while chunk := await self._chunk():
            *lines, rest = (rest + chunk).split(b"\n")
            for line in lines:
                if line.startswith(b"data:"):
                    yield line.removeprefix(b"data:")
        raise BenchError("the server ended a stream")

    async def _send(self, request: str, headers: str, body: bytes = b"") -> bytes:
        """Returns the head of the answer."""
        self._writer.write(
            f"{request} HTTP/1.1\r\nHost: {self._host}\r\n{headers}\r\n\r\n".encode() + body
        )
        head = (await self._reader.readuntil(b"\r\n\r\n")).lower()
        if not head.startswith(b"http/1.1 2"):
            problem = (await self._body(head)).decode()
            raise RefusedError(f"{request} was answered {head[9:12].decode()}: {problem}")
        return head

    async def _body(self, head: bytes) -> bytes:
        if length := head.partition(b"\r\ncontent-length:")[2]:
            return await self._reader.readexactly(int(length.partition(b"\r")[0]))
        chunks = []
        while chunk := await self._chunk():
            chunks.append(chunk)
        return b"".join(chunks)

    async def _chunk(self) -> bytes:
        size = int(await self._reader.readuntil(b"\r\n"), 16)
        return (await self._reader.readexactly(size + 2))[:-2]


@asynccontextmanager
async def connected(port: int, count: int) -> AsyncIterator[list[Connection]]:
    async with AsyncExitStack() as stack:
        connections = []
        for _ in range(count):
            reader, writer = await asyncio.open_connection(HOST, port)
            stack.callback(writer.close)
            connections.append(Connection(reader, writer))
        try:
            yield connections
        except asyncio.IncompleteReadError:
            raise BenchError("the server closed a connection") from None
