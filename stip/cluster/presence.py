"""A gateway's beats, and the lease by which it knows that no other has taken the lead."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from time import monotonic

from stip.cluster.commands import Beat
from stip.cluster.errors import BrokerError
from stip.cluster.log import Appender
from stip.cluster.members import leader
from stip.cluster.progress import Progress
from stip.cluster.signal import Signal
from stip.service.service import Duty
from stip.times import now

_BEATS = 8  # in the time that a takeover takes


class Presence:
    """Others drop a gateway after `takeover` seconds of silence. It steps down after half that.

    Only silence ends a lead. So one that led at some beat still does while its beats have no gap,
    however far behind the log it is.
    """

    def __init__(
        self, log: Appender, folder: str, takeover: float, progress: Callable[[], Progress]
    ) -> None:
        self._log, self._folder, self._takeover, self._progress = log, folder, takeover, progress
        self._changed, self._led = Signal(), False
        self._steady_since: int | None = None  # the offset of the first beat after a gap
        self._lease_end = 0.0

    def leads(self) -> bool:
        progress = self._progress()
        return (
            monotonic() < self._lease_end
            and self._steady_since is not None
            and progress.position.offset >= self._steady_since
            and leader(progress.members) == self._log.sender
        )

    def notice(self) -> None:
        """After progress. Waking every duty for each commit would be a cost."""
        if not (self._led and self.leads()):
            self._changed.give()
        self._led = self.leads()

    async def beat(self) -> None:
        sent, takeover = monotonic(), round(1000 * self._takeover)
        is_first, resume = self._steady_since is None, self._progress().position.resume
        beat = Beat(self._folder, is_first, resume, takeover // _BEATS, takeover, now())
        offset = await self._log.append(beat)
        if monotonic() >= self._lease_end:
            self._steady_since = offset
        self._lease_end, self._led = sent + self._takeover / 2, False
        self._changed.give()

    async def keep_beating(self) -> None:
        while True:
            await asyncio.sleep(self._takeover / _BEATS)
            with suppress(BrokerError):  # the watch reports it
                await self.beat()

    async def do_while_leading(self, duty: Duty) -> None:
        while True:
            await self._changed.until(self.leads)
            async with duty():
                while self.leads():
                    left = self._lease_end - monotonic()
                    await self._changed.until(lambda: not self.leads(), left)
