"""Brings a gateway's data folder up to the log, and keeps it there."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from stip.cluster import progress
from stip.cluster.clients import Partition
from stip.cluster.commands import Mark
from stip.cluster.entries import Entries, Entry
from stip.cluster.errors import BrokerError
from stip.cluster.log import check_reaches, decoded, records_of
from stip.cluster.notes import Collector
from stip.cluster.progress import Progress
from stip.cluster.replica import Notes, Replica
from stip.errors import StipError
from stip.service.state import State

_PAUSE = 1.0  # seconds, after a fault
_GROUP_BYTES = 16 << 20  # of notifications, in one transaction

_logger = logging.getLogger("stip")


class Follower:
    """`on_change` gets each entry's name and outcome once those are durable."""

    def __init__(
        self,
        log: Partition,
        notes: Partition,
        run: Callable[[Callable[[State], Any], int | None], Awaitable[Any]],
        start: Progress,
        on_change: Callable[[dict[str, Any]], None],
    ) -> None:
        self._log, self._notes, self._run, self._on_change = log, notes, run, on_change
        self.progress = start
        self.next = 0  # every entry that ends before this offset is applied
        self.problem: StipError | None = None

    async def run(self) -> None:
        while True:
            try:
                await self._follow()
            except StipError as error:
                self._fail(error)
            except Exception as error:
                _logger.exception("following the log met a fault")
                self._fail(BrokerError(f"the log cannot be followed: {error!r}"))
            await asyncio.sleep(_PAUSE)

    def _fail(self, error: StipError) -> None:
        if self.next and not (self.problem and self.problem.cause == error.cause):
            _logger.error("cannot follow the log: %s", error)
        self.problem = error
        self._on_change({})

    async def _follow(self) -> None:
        self.progress = await self._run(lambda state: progress.read(state.db), None)
        await check_reaches(self._log, self.progress.position)
        entries, collector = Entries(self.progress.position), Collector(self._notes)
        async for records in records_of(self._log, entries.next):
            await self._apply(await decoded(entries, records), collector)
            self.next, self.problem = entries.next, None
            self._on_change({})

    async def _apply(self, entries: list[Entry], collector: Collector) -> None:
        group: list[tuple[Entry, Notes | None]] = []
        size = 0
        for entry in entries:
            notes = await collector.of(entry.command) if isinstance(entry.command, Mark) else None
            group.append((entry, notes))
            size += sum(len(note.body) for _, note in notes or ())
            if size > _GROUP_BYTES or entry is entries[-1]:
                self.progress, outcomes = await self._run(partial(_replay, group), size)
                self._on_change(outcomes)
                group, size = [], 0


def _replay(
    group: list[tuple[Entry, Notes | None]], state: State
) -> tuple[Progress, dict[str, Any]]:
    assert isinstance(state, Replica)
    outcomes = {entry.position.name: state.replay(entry, notes) for entry, notes in group}
    progress.write(state.db, state.progress)
    return state.progress, outcomes
