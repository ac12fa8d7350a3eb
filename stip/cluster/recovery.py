"""A shard from the newest snapshot that the log has marked, ready for the entries after it."""

import asyncio
import logging
from contextlib import ExitStack, closing

from stip.cluster import progress
from stip.cluster.clients import Partition
from stip.cluster.commands import Mark, Reshard, Suspended
from stip.cluster.entries import Entries
from stip.cluster.errors import ClusterError
from stip.cluster.layout import Layout
from stip.cluster.log import check_reaches, decoded, records_of
from stip.cluster.progress import Progress
from stip.cluster.shard import Outlook, Shard
from stip.cluster.site import Site
from stip.cluster.snapshots import Snapshot
from stip.storage.errors import StorageError
from stip.storage.recovery import recover

_logger = logging.getLogger("stip")


class Scan:
    """Reads ahead in the log for marks alone."""

    def __init__(self, log: Partition, start: Progress) -> None:
        self._log, self._entries = log, Entries(start.position, (Mark, Reshard))
        self.layout, self._suspended = start.layout, list[Suspended]()

    @property
    def outlook(self) -> Outlook:
        return Outlook(self.layout, self._suspended, self._entries.next)

    async def read_to(self, end: int) -> None:
        async for records in records_of(self._log, self._entries.next, end):
            for _, command in await decoded(self._entries, records):
                if isinstance(command, Reshard):
                    self.layout = self.layout.resharded(command)
                elif isinstance(command, Mark) and self.layout.accepts(command):
                    self.layout = self.layout.marked(command)
                    self._suspended += command.suspended

    async def read_on(self) -> None:
        await self.read_to(self._entries.next + 1)


class Recovery:
    def __init__(self, site: Site) -> None:
        self._site, self._index, self._count = site, site.index, site.count
        self._snapshots, self._log, self._settings = site.snapshots, site.log, site.settings

    async def check(self) -> None:
        """That the log still reaches back to a snapshot. Raises ClusterError."""
        listed, start = self._snapshots.listed(), await self._log.start()
        if (resume := max((each.resume for each in listed), default=0)) < start:
            cause = f"{self._log.place.topic} has been trimmed to offset {start}"
            need = f"the snapshots need it from {resume}" if listed else "no snapshot is here"
            advice = "give it the workers' folder, or copy their snapshots in"
            raise ClusterError(f"{cause}, and {need}; {advice}", source=str(self._settings.data))

    async def load(self) -> tuple[Shard, Outlook]:
        """Raises ClusterError."""
        await self.check()
        self._snapshots.tidy()
        marked = None
        for snapshot in [*self._snapshots.listed(), None]:
            if snapshot and marked is not None and snapshot.commit > marked:
                continue
            try:
                state, outlook = await self._load_from(snapshot)
            except StorageError as error:
                if snapshot is None:
                    raise
                _logger.warning("passing over the snapshot %s: %s", snapshot.path, error.cause)
                continue
            if state:
                return state, outlook
            marked = outlook.layout.slots[self._index].commit
        raise AssertionError("an empty graph is before every mark")

    async def _load_from(self, snapshot: Snapshot | None) -> tuple[Shard | None, Outlook]:
        """No state if the snapshot is past the shard's last mark."""
        with ExitStack() as stack:
            folder, db = await asyncio.to_thread(
                stack.enter_context, self._snapshots.opened(snapshot)
            )
            outlook = await self._look_ahead(progress.read(db))
            if snapshot and snapshot.commit > outlook.layout.slots[self._index].commit:
                with closing(db):
                    return None, outlook

            def load() -> Shard:
                recovered = recover(folder, db, self._settings.history)
                return Shard(db, self._settings, recovered, self._index, outlook)

            return await asyncio.to_thread(load), outlook

    async def _look_ahead(self, start: Progress) -> Outlook:
        scan = Scan(self._log, start)
        try:
            await scan.read_to(await check_reaches(self._log, start.position))
        except ClusterError as error:
            raise ClusterError(error.cause, source=str(self._settings.data)) from None
        if not scan.layout.slots:
            await scan.read_to(await self._site.appender.append(Reshard(self._count, True)) + 1)
        if self._is_early(scan.layout):
            self._site.say(f"waiting for the {len(scan.layout.slots)} earlier shards to finish")
        while self._is_early(scan.layout):
            await scan.read_on()
        self._check_count(scan.layout)
        return scan.outlook

    def _is_early(self, layout: Layout) -> bool:
        if layout.coming != self._count:
            return False
        if len(layout.slots) != self._count:
            return True
        own = layout.slots[self._index]  # a change was taken back, so the number stays
        return own.is_final and not own.untold

    def _check_count(self, layout: Layout) -> None:
        if (count := len(layout.slots)) != self._count:
            advice = f"give --shard I/{count}, or first run stip reshard {self._count}"
            raise ClusterError(f"the number of shards is {layout.coming or count}; {advice}")
