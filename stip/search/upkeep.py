"""Keeps a server's word index and ranks fresh, beside the writer and off the commit path.

No answer depends on it: a search first indexes whatever is left. It only spares searches the wait.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import TypeAlias

from stip.errors import StipError
from stip.kernel import Graph, Lookup, Reader, renew_ranks, unranked_changes

Read: TypeAlias = Callable[[Callable[[Graph, Reader], float]], Awaitable[float]]

_PAUSE = 0.5  # seconds between looks at a graph that is up to date
_AFTER_FAULT = 30
_SLICE = 20_000  # terms indexed at a time
_BUSY_SHARE = 0.1  # of the time, at most, while commits are coming
_RANK_AFTER = 60  # seconds for which a few changes may go unranked
_FEW = 0.01  # of the graph

_log = logging.getLogger(__name__)


@asynccontextmanager
async def keeping_fresh(read: Read) -> AsyncIterator[None]:
    task = asyncio.create_task(_keep(read))
    try:
        yield
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


async def _keep(read: Read) -> None:
    upkeep, pause = Upkeep(), _PAUSE
    while True:
        await asyncio.sleep(pause)
        try:
            pause = await read(upkeep.step)
        except StipError:  # the server is stopping, or recovering
            pause = _PAUSE
        except Exception:
            _log.exception("the search indexes could not be brought up to date")
            pause = _AFTER_FAULT


class Upkeep:
    def __init__(self) -> None:
        self._state = (0, 0)
        self._changed = self._ranked = time.monotonic()

    def step(self, graph: Graph, reader: Reader) -> float:
        """Does a slice of the work. Returns the seconds to wait before the next."""
        start, now = time.thread_time(), time.monotonic()
        if (state := (graph.additions + graph.removals, graph.size)) != self._state:
            self._state, self._changed = state, now
        is_busy = now - self._changed < _PAUSE
        is_indexed = Lookup(reader).index_words(_SLICE)
        if is_indexed and self._is_due(graph, now):
            renew_ranks(reader)
            self._ranked = now
        rest = (time.thread_time() - start) * (1 / _BUSY_SHARE - 1) if is_busy else 0.0
        return max(rest, _PAUSE) if is_indexed else rest

    def _is_due(self, graph: Graph, now: float) -> bool:
        changes = unranked_changes(graph)
        return changes > _FEW * graph.size or (changes > 0 and now - self._ranked > _RANK_AFTER)
