"""One spell of work on a shard: apply entries, send what they give, and mark it in the log."""

import asyncio
import logging
import secrets
from collections import deque
from collections.abc import Sequence
from time import monotonic, thread_time, time

from stip.cluster import notes
from stip.cluster.commands import Mark, Suspended
from stip.cluster.entries import Entries, Entry
from stip.cluster.log import decoded
from stip.cluster.parts import Record
from stip.cluster.replica import suspension_note
from stip.cluster.shard import Outlook, Report, Shard
from stip.cluster.site import Site
from stip.cluster.snapshots import freeze
from stip.errors import StipError
from stip.service.state import RECORD_COST

_SNAPSHOT_SECONDS = 12 * 3600  # at most, so that a quiet log is trimmed and visitors are forgotten
_SNAPSHOT_SHARE = 0.1  # of the time, at most, or a bulk load would spend half of it on them

_logger = logging.getLogger("stip")


class Session:
    def __init__(self, site: Site, state: Shard, outlook: Outlook) -> None:
        self._site, self._state, self._generation = site, state, outlook.layout.generation
        self._entries = Entries(state.progress.position)
        self._slot = outlook.layout.slots[site.index]  # as of its last mark
        self._kept, self._saved = self._slot.kept, state.matcher.graph.commit
        self._backlog, self._threshold = 0, site.settings.snapshot_after
        self._saved_at = site.snapshots.last_written() or time()
        self._resting_until = 0.0
        self._saving: asyncio.Task[None] | None = None

    @property
    def next(self) -> int:
        """The offset that it needs."""
        return self._entries.next

    @property
    def is_finished(self) -> bool:
        return self._slot.is_final

    async def begin(self) -> None:
        await self._tell(self._slot.untold)
        if not self.is_finished:
            await self._mark(await asyncio.to_thread(self._state.run, deque()))

    async def take(self, records: Sequence[Record]) -> None:
        entries = deque(await decoded(self._entries, records))
        while entries and not self.is_finished:
            await self._mark(await self._run(entries))
        self._backlog += sum(len(record.value or b"") + RECORD_COST for record in records)
        if self._is_snapshot_due():
            self._save()

    async def _run(self, entries: deque[Entry]) -> Report:
        """Most entries are marks, which take less time than a hand-over to a thread."""
        if self._state.is_matching and all(isinstance(each.command, Mark) for each in entries):
            return self._state.run(entries)
        return await asyncio.to_thread(self._state.run, entries)

    def _is_snapshot_due(self) -> bool:
        """A gateway's beats bring records however quiet the graph is."""
        if (self._saving and not self._saving.done()) or monotonic() < self._resting_until:
            return False
        return self._backlog >= self._threshold or time() - self._saved_at > _SNAPSHOT_SECONDS

    async def _mark(self, report: Report) -> None:
        state, slot = self._state, self._slot
        now = state.matcher.graph.commit, state.is_final, self._kept
        if state.is_matching and now != (slot.commit, slot.is_final, slot.kept):
            await self._log_mark(report, now[0], now[1])
            await self._tell(report.suspended)

    async def _log_mark(self, report: Report, commit: int, is_final: bool) -> None:
        site, name, kept = self._site, secrets.token_hex(8), self._kept
        sent = await notes.send(site.producer, site.kafka.notifications, name, report.notes)
        place = self._generation, site.index, name, self._slot.mark
        self._state.own_marks.add(name)
        await site.appender.append(Mark(*place, commit, is_final, kept, sent, (*report.suspended,)))
        self._slot = self._slot._replace(commit=commit, mark=name, is_final=is_final, kept=kept)

    async def _tell(self, suspended: Sequence[Suspended]) -> None:
        """Consumers hear of a suspension only once it is in the log, where a restart obeys it."""
        if suspended:
            told = [(each.name, suspension_note(each)) for each in suspended]
            await notes.send(self._site.producer, self._site.kafka.notifications, "", told)
            await self._log_mark(Report(), self._slot.commit, self._slot.is_final)

    async def end(self) -> None:
        """With a snapshot, for a quick start."""
        if self._saving:
            await self._saving
        if self._state.matcher.graph.commit > self._saved:
            await self._save()

    def _save(self) -> asyncio.Task[None]:
        """Between entries. The work then goes on while the file is written."""
        layout, frozen = self._state.progress.layout, freeze(self._state)
        is_current = layout.generation == self._generation and bool(layout.slots)
        marked = layout.slots[self._site.index].commit if is_current else -1
        self._backlog, self._saved, self._saved_at = 0, frozen.reader.commit, time()

        def write() -> tuple[int, int]:
            start = thread_time()
            if is_current and all(slot.kept for slot in layout.slots):
                self._site.snapshots.drop_other_generations()
            written = self._site.snapshots.write(frozen, marked)
            self._resting_until = monotonic() + (thread_time() - start) / _SNAPSHOT_SHARE
            return written

        async def save() -> None:
            try:
                size, self._kept = await asyncio.to_thread(write)
                self._threshold = max(size, self._site.settings.snapshot_after)
            except StipError as error:
                _logger.error("cannot write a snapshot: %s", error)

        self._saving = asyncio.create_task(save())
        return self._saving
