"""`stip worker`: stands by until Kafka gives it its shard, and then works on it."""

import asyncio
import gc
import json
import logging
import os
import signal
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, aclosing, asynccontextmanager, closing, suppress
from dataclasses import dataclass
from itertools import takewhile

import uvloop

from stip.cluster import topics
from stip.cluster.clients import Producer, reading
from stip.cluster.errors import BrokerError, ClusterError
from stip.cluster.log import Appender, records_of
from stip.cluster.processor import Feed, processing
from stip.cluster.recovery import Recovery
from stip.cluster.session import Session
from stip.cluster.settings import Kafka
from stip.cluster.shard import YOUNG_OBJECTS, SupersededError
from stip.cluster.signal import Signal
from stip.cluster.site import Site
from stip.cluster.snapshots import Snapshots
from stip.service.settings import Settings

_SWITCH_SECONDS = 0.0005  # the event loop waits this long for the GIL while a commit is matched
_GRACE_SECONDS = 5.0  # to finish a step, when it is told to stop or loses its shard
_PAUSE = 1.0

_logger = logging.getLogger("stip")


@dataclass(frozen=True, slots=True)
class Post:
    kafka: Kafka
    index: int
    count: int
    takeover: float  # seconds
    port: int | None  # for health checks


def run(settings: Settings, post: Post, say: Callable[[str], None]) -> None:
    """Until SIGTERM or SIGINT, or until the number of shards changes."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.set_threshold(YOUNG_OBJECTS)
    uvloop.run(_run(settings, post, say))


async def _run(settings: Settings, post: Post, say: Callable[[str], None]) -> None:
    kafka, snapshots = post.kafka, Snapshots(settings.data, post.index, post.count)
    await topics.ensure(kafka)
    async with AsyncExitStack() as stack:
        log = await stack.enter_async_context(reading(kafka, kafka.log))
        producer = await stack.enter_async_context(aclosing(Producer(kafka)))
        shard, appender = (post.index, post.count), Appender(producer, kafka.log)
        worker = _Worker(Site(settings, kafka, *shard, snapshots, log, producer, appender, say))
        await worker.recovery.check()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, worker.stop, number)
        name = f"{post.index}-of-{post.count}"
        await stack.enter_async_context(processing(kafka, name, post.takeover, worker.feed))
        if post.port is not None:
            await stack.enter_async_context(_answering(post.port, lambda: worker.status))
        await worker.run()


class _Worker:
    def __init__(self, site: Site) -> None:
        self._site, self._changed = site, Signal()
        self._name, self._is_stopping = f"shard {site.index}/{site.count}", False
        self._session: Session | None = None
        self.feed, self.recovery = Feed(self._changed), Recovery(site)

    @property
    def status(self) -> str:
        return "working" if self._session else "loading" if self.feed.is_assigned else "standing by"

    def stop(self, number: int) -> None:
        if self._is_stopping:  # asked twice; the log has all that was marked
            os._exit(128 + number)
        self._is_stopping = True
        self._changed.give()

    def _must_end(self) -> bool:
        return self._is_stopping or self.feed.has_crashed

    def _must_pause(self) -> bool:
        return self._must_end() or not self.feed.is_assigned

    async def run(self) -> None:
        await self._changed.until(lambda: self.feed.is_assigned is not None or self._must_end())
        while not self._must_end():
            self._site.say(f"{self._name} is standing by")
            await self._changed.until(lambda: self.feed.is_assigned or self._must_end())
            while not self._must_pause():
                if await self._spell():
                    self._site.say(f"{self._name} is finished: the number of shards has changed")
                    return
        if self.feed.has_crashed:
            raise ClusterError(f"{self._name} has lost its place in Kafka's group; start it again")

    async def _spell(self) -> bool:
        """Whether the shard is finished for good."""
        work = asyncio.create_task(self._work())
        work.add_done_callback(lambda _: self._changed.give())
        await self._changed.until(lambda: work.done() or self._must_pause())
        try:
            await asyncio.wait_for(work, _GRACE_SECONDS if self._session else 0)
            if self._session and (self._is_stopping or self._session.is_finished):
                await self._session.end()
            return bool(self._session and self._session.is_finished)
        except SupersededError:
            _logger.warning("%s has moved on without this worker; loading it again", self._name)
        except BrokerError as error:
            _logger.warning("%s", error)
        except TimeoutError:
            return False
        finally:
            self._session = self.feed.wanted = None
        await self._changed.until(self._must_end, _PAUSE)
        return False

    async def _work(self) -> None:
        gc.unfreeze()
        state, outlook = await self.recovery.load()
        session = Session(self._site, state, outlook)
        await session.begin()
        await self._read_to(session, outlook.end)
        gc.freeze()  # or every full collection would walk all the subscriptions
        self._session = session
        self._site.say(f"working on {self._name}")
        while not (session.is_finished or self._must_pause()):
            self.feed.wanted = session.next
            await self._changed.until(lambda: self.feed or self._must_pause())
            await self._take_fed(session)

    async def _take_fed(self, session: Session) -> None:
        waiting = self.feed.take()
        while waiting and not session.is_finished:
            await self._read_to(session, waiting[0].offset)
            waiting = [record for record in waiting if record.offset >= session.next]
            pairs = enumerate(waiting, session.next)
            if run := [*takewhile(lambda pair: pair[0] == pair[1].offset, pairs)]:
                await session.take([record for _, record in run])
                waiting = waiting[len(run) :]

    async def _read_to(self, session: Session, end: int) -> None:
        """What came before Faust's stream began, or was lost from it in a rebalance."""
        if session.next >= end or session.is_finished:
            return
        async with aclosing(records_of(self._site.log, session.next, end)) as batches:
            async for records in batches:
                await session.take(records)
                if session.is_finished:
                    return


@asynccontextmanager
async def _answering(port: int, status: Callable[[], str]) -> AsyncIterator[None]:
    """Any request on loopback gets the worker's state."""

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        body = json.dumps({"status": status()})
        head = f"HTTP/1.0 200 OK\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
        with closing(writer), suppress(OSError, EOFError, asyncio.LimitOverrunError):
            await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), _GRACE_SECONDS)
            writer.write(f"{head}\r\n\r\n{body}".encode())

    try:
        server = await asyncio.start_server(answer, "127.0.0.1", port)
    except OSError as error:
        raise ClusterError(f"cannot listen on port {port}: {error.strerror}") from None
    with closing(server):
        yield
