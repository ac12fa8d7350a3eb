"""Looks up names, each in a thread of its own.

A lookup cannot be cancelled. In a shared pool, a few slow ones would hold up the server's other
work, and its exit.
"""

import asyncio
import socket
from contextlib import suppress
from threading import Thread

_MAX_LOOKUPS = 512

_Lookup = asyncio.Future[list[str] | Exception]


class Resolver:
    def __init__(self) -> None:
        self._running: dict[str, _Lookup] = {}

    async def resolve(self, host: str) -> list[str]:
        """Raises what `getaddrinfo` does. Those who ask for one name at once share a lookup."""
        found = await asyncio.shield(self._running.get(host) or self._start(host))
        if isinstance(found, Exception):
            raise found
        return found

    def _start(self, host: str) -> _Lookup:
        if len(self._running) >= _MAX_LOOKUPS:
            raise OSError("too many lookups are under way")
        loop = asyncio.get_running_loop()
        Thread(target=self._look_up, args=(host, loop), name="stip-dns", daemon=True).start()
        self._running[host] = loop.create_future()
        return self._running[host]

    def _look_up(self, host: str, loop: asyncio.AbstractEventLoop) -> None:
        found: list[str] | Exception
        try:
            entries = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
            found = list(dict.fromkeys(str(entry[4][0]) for entry in entries))
        except (OSError, UnicodeError) as error:
            found = error
        with suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(lambda: self._running.pop(host).set_result(found))
