"""What keeps the data folder bounded: snapshots, and dropping what is past its time."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, Protocol

from stip.errors import StipError
from stip.kernel import Reader
from stip.service.settings import Settings
from stip.service.state import State
from stip.storage import database, log, snapshots, visitors
from stip.times import microseconds, now

_ROWS = 2000  # dropped in one transaction, at first, so that publishers do not wait long
_MOST_ROWS = 64_000
_LONGEST_REST = 60.0  # seconds

_logger = logging.getLogger("stip")


class _Run(Protocol):
    def __call__(
        self, work: Callable[[State], Any], size: int | None, is_bare: bool = False
    ) -> Awaitable[Any]: ...


class Upkeep:
    def __init__(self, settings: Settings, run: _Run) -> None:
        self._settings, self._run = settings, run
        self._threshold = settings.snapshot_after
        self._due = asyncio.Event()
        self._stopping = False
        self._task = asyncio.create_task(self._work())

    def notice(self, backlog: int) -> None:
        if backlog >= self._threshold:
            self._due.set()

    async def stop(self) -> None:
        """Ends with a snapshot, for a quick start."""
        self._stopping = True
        self._due.set()
        await self._task

    async def _work(self) -> None:
        retention, forget_within = self._settings.retention, self._settings.forget_within
        rest = min(_LONGEST_REST, min(retention, forget_within).total_seconds() / 4)
        while not self._stopping:
            await self._attempt("drop old notifications", self._expire())
            # Half way, so that one rewrite serves many and there is time to try again.
            await self._erase(now() - microseconds(forget_within) // 2)
            try:
                await asyncio.wait_for(self._due.wait(), rest)
            except TimeoutError:
                continue
            if not self._stopping:
                await self._attempt("write a snapshot", self._snapshot())
                self._due.clear()
        await self._attempt("write a snapshot", self._snapshot())
        await self._erase(now())

    async def _erase(self, before: int) -> None:
        def erase(state: State) -> None:
            if visitors.has_traces(state.db, before):
                visitors.erase_traces(state.db)

        await self._attempt("erase forgotten visitors", self._run(erase, None, is_bare=True))

    async def _attempt(self, what: str, work: Awaitable[None]) -> None:
        try:
            await work
        except (StipError, OSError, MemoryError) as error:
            _logger.error("cannot %s: %s", what, error)

    async def _expire(self) -> None:
        """Takes more at a time while it is behind, and makes way for a snapshot."""
        rows = _ROWS
        while await self._run(partial(_expire, rows), 0) and not self._due.is_set():
            rows = min(2 * rows, _MOST_ROWS)

    async def _snapshot(self) -> None:
        """The log goes back to the snapshot before the newest, in case the newest is damaged."""
        reader, folder_id, older, backlog = await self._run(_pin, None)
        folder = self._settings.data
        with reader:
            if not backlog:
                return
            self._threshold = backlog + self._settings.snapshot_after  # should this one fail
            size = await asyncio.to_thread(snapshots.write, folder, folder_id, reader)
        self._threshold = max(size, self._settings.snapshot_after)

        def trim(state: State) -> None:
            log.trim(state.db, older)
            state.snapshot, state.backlog = reader.commit, max(0, state.backlog - backlog)

        await self._run(trim, 0)
        for commit, path in snapshots.listed(folder).items():
            if commit not in (older, reader.commit):
                await asyncio.to_thread(path.unlink)


def _expire(rows: int, state: State) -> bool:
    return state.expire(now(), rows)


def _pin(state: State) -> tuple[Reader, str, int, int]:
    folder_id = database.read_head(state.db).folder
    return Reader(state.matcher.graph), folder_id, state.snapshot, state.backlog
