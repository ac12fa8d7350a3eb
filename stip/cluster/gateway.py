"""A gateway: the service, with Kafka's log before its writer and workers for its matching."""

import asyncio
import sqlite3
from collections.abc import AsyncIterator, Awaitable, Mapping, Sequence
from contextlib import AsyncExitStack, ExitStack, aclosing, asynccontextmanager, suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from typing import Any

from stip.cluster import progress, topics
from stip.cluster.clients import Producer, reading
from stip.cluster.commands import Leave, Logged
from stip.cluster.errors import BrokerError, ClusterError
from stip.cluster.follower import Follower
from stip.cluster.inputs import Forwarder
from stip.cluster.lag import Lags
from stip.cluster.log import Appender
from stip.cluster.presence import Presence
from stip.cluster.progress import Progress
from stip.cluster.replica import Replica
from stip.cluster.settings import Kafka
from stip.cluster.signal import Signal
from stip.cluster.submissions import Submissions
from stip.cluster.trimming import keep_trimming
from stip.cluster.watch import Watch
from stip.errors import BudgetError, StipError
from stip.matching.budget import Budget
from stip.matching.updates import UpdatePlan
from stip.notification import Notification
from stip.service.commands import Command, Update
from stip.service.errors import NotFoundError, UnavailableError
from stip.service.requests import Caller, Draft
from stip.service.service import EVERY, Duty, Service
from stip.service.settings import Settings
from stip.service.state import NO_PLANS, Plans, State, first_answer
from stip.service.status import Status
from stip.service.tasks import running
from stip.service.updating import change_of
from stip.storage import database
from stip.storage.subscriptions import Subscription
from stip.times import now

PATIENCE = 10.0  # seconds that a request waits for a shard
_LEAVE_SECONDS = 1.0


@dataclass(frozen=True, slots=True)
class Membership:
    kafka: Kafka
    takeover: float  # seconds
    max_update: int  # bytes of one value on the input topic
    trim_after: timedelta | None = None


@asynccontextmanager
async def serving(settings: Settings, membership: Membership) -> AsyncIterator["Gateway"]:
    """Once it has caught up. Raises BrokerError, ClusterError or StorageError."""
    await topics.ensure(membership.kafka)
    with ExitStack() as stack:
        async with aclosing(Gateway(settings, stack)) as gateway, AsyncExitStack() as links:
            await gateway.join(membership, links)
            yield gateway


def _try_out(command: Update, plan: UpdatePlan, budget: Budget, state: State) -> None:
    """Step counts differ between servers, so an update's budget is checked before it is logged."""
    if not first_answer(state.db, command.once):
        change_of(command, plan, state.matcher.graph, budget)


class Gateway(Service):
    _STATE = Replica
    IS_ALONE = False

    def __init__(self, settings: Settings, stack: ExitStack) -> None:
        super().__init__(settings, stack)
        self._changed, self._lags = Signal(), Lags()

    def _prepare(self, db: sqlite3.Connection) -> None:
        progress.prepare(db)

    async def join(self, membership: Membership, links: AsyncExitStack) -> None:
        kafka, enter = membership.kafka, links.enter_async_context
        producer = await enter(aclosing(Producer(kafka)))
        watched, log, notes = [
            await enter(reading(kafka, topic))
            for topic in (kafka.log, kafka.log, kafka.notifications)
        ]
        self._log, self._watch = Appender(producer, kafka.log), Watch(kafka, watched, self._notice)
        self._submissions = Submissions(self._log)
        self._follower = Follower(log, notes, self._run, progress.read(self._db), self._notice)
        folder = database.read_head(self._db).folder
        self._presence = Presence(self._log, folder, membership.takeover, self.progress)
        await enter(running(self._watch.run, self._follower.run))
        await self._catch_up_at_start(links)
        forwarder = Forwarder(kafka, producer, self.submit, self.progress, membership.max_update)
        trim = partial(keep_trimming, kafka, membership.trim_after, self.progress)
        await enter(self.keeping_time())
        await enter(self.leading(lambda: running(forwarder.run, trim)))

    async def _catch_up_at_start(self, links: AsyncExitStack) -> None:
        """It joins only when it has nearly caught up, since it may have to lead at once."""
        await self._reach(await self._watch.end(), at_start=True)
        await self._presence.beat()
        links.push_async_callback(self._leave)
        await links.enter_async_context(running(self._presence.keep_beating))
        await self._reach(await self._watch.end(), at_start=True)

    async def _leave(self) -> None:
        with suppress(BrokerError, TimeoutError):  # then the others notice the silence
            await asyncio.wait_for(self._log.append(Leave(now())), _LEAVE_SECONDS)

    def progress(self) -> Progress:
        return self._follower.progress

    @asynccontextmanager
    async def leading(self, duty: Duty) -> AsyncIterator[None]:
        async with running(lambda: self._presence.do_while_leading(duty)):
            yield

    def stop_following(self) -> None:
        super().stop_following()
        self._changed.give()

    def status(self) -> Status:
        status = super().status()
        taken = {partition: at.next for partition, at in self.progress().inputs.items()}
        problem = self._problem() or status.problem
        return status._replace(problem=problem, shards=self._lags.of_all(), updates=taken)

    def _problem(self) -> str | None:
        fault = self._follower.problem
        return self._watch.problem or (fault.cause if fault else None)

    def _notice(self, outcomes: Mapping[str, Any] | None = None) -> None:
        self._submissions.settle(outcomes or {})
        if problem := self._problem():
            self._submissions.give_up(problem)
        self._lags.notice(super().status().commit, self.progress().layout)
        self._changed.give()
        self._presence.notice()

    async def catch_up(self, subscription: str | None = None) -> None:
        """A subscription's notifications too, unless its shard takes too long."""
        await self._reach(await self._watch.end())
        commit = super().status().commit
        if subscription == EVERY:
            for shard in range(len(self.progress().layout.slots)):
                await self._await_shard(shard, commit)
        elif subscription is not None:
            await self._await_shard(subscription, commit)

    async def _reach(self, end: int, at_start: bool = False) -> None:
        await self._changed.until(lambda: self._follower.next >= end or self._problem())
        if at_start and isinstance(fault := self._follower.problem, ClusterError):
            raise ClusterError(fault.cause, source=str(self.settings.data))
        if problem := self._problem():
            raise UnavailableError(problem)

    async def _await_shard(self, which: str | int, commit: int) -> bool:
        """Whether a shard, given by its number or a subscription, is complete up to the commit."""

        def is_complete() -> bool:
            return self.progress().layout.complete(which) >= commit

        if not is_complete():
            await self._changed.until(
                lambda: is_complete() or self._problem() or self.stopping.is_set(),
                PATIENCE - self._lags.stalled(which),
            )
        return is_complete()

    async def _do(self, command: Command, size: int, plans: Plans = NO_PLANS) -> Any:
        if isinstance(command, Update) and plans.update:
            await self._run(partial(_try_out, command, plans.update, self.settings.budget), None)
        outcome = await (await self.submit(command))
        if isinstance(outcome, StipError):
            raise outcome
        return outcome

    async def submit(self, command: Logged) -> Awaitable[Any]:
        if problem := self._problem() or (not self.accepting and "the server is stopping"):
            raise UnavailableError(problem)
        return await self._submissions.submit(command)

    async def subscribe(self, drafts: Sequence[Draft], caller: Caller) -> list[Subscription]:
        return await self._as_matched(await super().subscribe(drafts, caller))

    async def put(self, draft: Draft, caller: Caller) -> tuple[Subscription, bool]:
        made, is_new = await super().put(draft, caller)
        return (await self._as_matched([made]))[0], is_new

    async def _as_matched(self, made: list[Subscription]) -> list[Subscription]:
        """Only its worker can say whether a subscription's first rows are within its budget."""
        commit = super().status().commit
        for each in made:
            if not await self._await_shard(each.id, commit):
                break
        return [self._refreshed(each) for each in made] if super().status().suspended else made

    def _refreshed(self, subscription: Subscription) -> Subscription:
        with suppress(NotFoundError):
            if (stored := self.subscription(subscription.id)).key == subscription.key:
                return replace(subscription, suspension=stored.suspension)
        return subscription

    async def current(self, subscription: Subscription) -> Notification:
        """Its commit serves as a cursor, so it must not hide a suspension that is on its way."""
        note = await super().current(subscription)
        if not await self._await_shard(subscription.id, note.commit):
            raise UnavailableError("the worker of this subscription's shard is behind; try again")
        suspension = self._refreshed(subscription).suspension
        if suspension and suspension.commit <= note.commit:
            commit, reason = suspension
            return Notification(note.subscription, commit, note.time, (), suspended=reason)
        if note.suspended and not suspension:
            raise BudgetError(note.suspended)
        return note
