"""Notifications as Server-Sent Events."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from stip.errors import StipError
from stip.http.waiting import client_left
from stip.storage.outbox import Note

MEDIA_TYPE = "text/event-stream"

_KEEP_ALIVE = b": keep-alive\n\n"
_HEADERS = [
    (b"content-type", MEDIA_TYPE.encode()),
    (b"cache-control", b"no-store"),
    (b"x-accel-buffering", b"no"),  # or nginx would hold events back
]


class EventStream(Response):
    """Takes what `Service.follow` gave first, and the rest. It reads no faster than the client."""

    def __init__(
        self, first: list[Note], rest: AsyncGenerator[list[Note], None], keep_alive: float
    ) -> None:
        super().__init__()
        self._opening, self._rest = _events(first) or _KEEP_ALIVE, rest
        self._keep_alive = keep_alive

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._rest):
            await send({"type": "http.response.start", "status": 200, "headers": list(_HEADERS)})
            await _write(send, self._opening)
            self._opening = b""
            async with asyncio.TaskGroup() as group:
                tasks = list(map(group.create_task, (self._relay(send), client_left(receive))))
                while not await self._any_ended(tasks):
                    await _write(send, _KEEP_ALIVE)
                for task in tasks:
                    task.cancel()
        await send({"type": "http.response.body"})

    async def _any_ended(self, tasks: list[asyncio.Task[None]]) -> bool:
        first = asyncio.FIRST_COMPLETED
        done, _ = await asyncio.wait(tasks, timeout=self._keep_alive, return_when=first)
        return bool(done)

    async def _relay(self, send: Send) -> None:
        # It is too late for a status. The client reconnects, and gets one then.
        with suppress(StipError):
            async for notes in self._rest:
                await _write(send, _events(notes))


def _events(notes: list[Note]) -> bytes:
    return b"".join([b"id: %d\ndata: %b\n\n" % note for note in notes])


async def _write(send: Send, data: bytes) -> None:
    await send({"type": "http.response.body", "body": data, "more_body": True})
