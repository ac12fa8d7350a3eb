"""What a server can be asked. Every answer reflects durable commits only.

    async with serving(Settings(folder)) as service: ...

Call it from the event loop. The methods that are not `async` read a row or two, and never wait.
A write may raise StorageError (DiskFullError) or UnavailableError, and has then changed nothing,
unless the disk failed in the middle of a sync.
"""

import asyncio
import secrets
import sqlite3
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import (
    AbstractAsyncContextManager,
    ExitStack,
    aclosing,
    asynccontextmanager,
    closing,
    suppress,
)
from functools import partial
from typing import Any, TypeAlias, TypeVar

from stip.errors import BudgetError
from stip.formats.patch import transaction
from stip.formats.results import json_size, notification_line
from stip.kernel import Graph, Reader
from stip.matching.evaluation import Result
from stip.matching.explanation import Explanation
from stip.matching.plan import Plan
from stip.matching.vetting import Verdict
from stip.notification import Notification
from stip.service.commands import (
    Acknowledge,
    Choose,
    Command,
    Filing,
    IssueToken,
    Origin,
    Publish,
    Put,
    RevokeToken,
    SaveWebhook,
    Subscribe,
    Unsubscribe,
    Update,
    UpdateText,
)
from stip.service.errors import GoneError, NotFoundError, UnavailableError
from stip.service.evaluating import answer
from stip.service.listeners import Listeners
from stip.service.news import News
from stip.service.pages import Page, read_page
from stip.service.requests import ADMIN, Caller, Draft
from stip.service.settings import Settings
from stip.service.state import NO_PLANS, Plans, State, first_answer
from stip.service.status import Status
from stip.service.tables import Tables
from stip.service.tasks import running
from stip.service.ticker import Ticker
from stip.service.trials import Trials
from stip.service.updating import plan_of
from stip.service.upkeep import Upkeep
from stip.service.writer import Job, Writer
from stip.storage import database, subscriptions, tokens, webhooks
from stip.storage.acknowledgements import AlertId
from stip.storage.errors import StorageError
from stip.storage.log import Change
from stip.storage.outbox import Note
from stip.storage.receipts import Idempotency, Receipt
from stip.storage.subscriptions import Subscription
from stip.storage.tokens import Role, Token
from stip.storage.webhooks import Webhook
from stip.terms import Term
from stip.times import check_not_ahead, now

_T = TypeVar("_T")
Duty: TypeAlias = Callable[[], AbstractAsyncContextManager[None]]

EVERY = "*"  # subscription, for `catch_up`
_FOLLOW_PAGE = 500
_QUERY_THREADS = 2


@asynccontextmanager
async def serving(settings: Settings) -> AsyncIterator["Service"]:
    """Raises StorageError if the folder is in use, damaged or of a later version."""
    with ExitStack() as stack:
        async with aclosing(Service(settings, stack)) as service, service.keeping_time():
            yield service


class Service:
    _STATE = State
    IS_ALONE = True  # it has its own log, and matches its own subscriptions

    def __init__(self, settings: Settings, stack: ExitStack) -> None:
        self.settings = settings
        stack.enter_context(database.lock(settings.data))
        db = stack.enter_context(closing(database.open_for_writing(settings.data)))
        with database.explained(settings.data):
            self._prepare(db)
        # Called with the keys of subscriptions whose webhooks were added, reset or removed.
        self.on_webhooks_changed: Callable[[set[int]], None] = lambda keys: None
        # Called with the keys of subscriptions that may have new notifications.
        self.on_notes: Callable[[Iterable[int]], None] = lambda keys: None
        self.observers: list[Callable[[News], None]] = []  # called after each transaction
        self._loop = asyncio.get_running_loop()
        self._listeners = Listeners()
        self.stopping, self.accepting = asyncio.Event(), True
        # The writer evaluates for one reader at a time, so publishers wait for at most one.
        self._evaluating = asyncio.Lock()
        self._db = stack.enter_context(closing(database.open_for_reading(settings.data)))
        tables = Tables(settings.data, stack)
        self.read_tables, self.scan_tables = tables.read, tables.scan
        self._query_threads = stack.enter_context(ThreadPoolExecutor(_QUERY_THREADS, "stip-query"))
        vetting_threads = stack.enter_context(ThreadPoolExecutor(_QUERY_THREADS, "stip-vet"))
        self._writer = Writer(db, settings, self._STATE, self._report)
        read = partial(self._read_in, vetting_threads)
        self._trials = Trials(read, settings.budget, self._writer.await_idle, keep=self.IS_ALONE)
        self._status = Status()
        self._upkeep = Upkeep(settings, self._run)
        self._ticker = Ticker(lambda: self._writer.durable, self._tick)

    def _prepare(self, db: sqlite3.Connection) -> None:
        if database.is_clustered(db):
            raise StorageError("this is a gateway's data folder; give --kafka")
        subscriptions.delete_transient(db)

    @asynccontextmanager
    async def leading(self, duty: Duty) -> AsyncIterator[None]:
        """Has a duty done that only one server of a cluster may do at a time."""
        async with duty():
            yield

    def keeping_time(self) -> AbstractAsyncContextManager[None]:
        return self.leading(lambda: running(self._ticker.run))

    async def _tick(self, time: int) -> None:
        await self._do(Publish(self._origin(ADMIN), Change("patch", transaction(b"")), time), 0)

    async def _filings(
        self, drafts: Sequence[Draft], kept: Sequence[Draft] = ()
    ) -> tuple[tuple[Filing, ...], int, Plans]:
        """With their size and plans. Those that are `kept` come first, and need no trial."""
        # The clock stands still while there is no window, so first rows would be too old.
        if any(draft.spec.window for draft in drafts):
            await self._ticker.set(now())
        verdicts = [Verdict(draft.plan) for draft in kept]
        verdicts += await self._trials.run([draft.plan for draft in drafts])
        every = [*kept, *drafts]
        filings = tuple(map(Filing.of, every, [verdict.refusal for verdict in verdicts]))
        plans = {filing.name: each.plan for filing, each in zip(filings, verdicts, strict=True)}
        return filings, sum(len(draft.spec.query) for draft in every), Plans(plans)

    async def catch_up(self, subscription: str | None = None) -> None:
        """Then all that any server has acknowledged is visible here. A single node's always is."""

    def stop_following(self) -> None:
        """From now on, ends every `follow` and starts no query, so that a server can shut down."""
        self.stopping.set()
        self._listeners.wake_all()

    async def aclose(self) -> None:
        self.stop_following()
        try:
            await self._upkeep.stop()
        finally:
            self.accepting = False
            await asyncio.to_thread(self._writer.stop)

    def status(self) -> Status:
        if durable := self._writer.durable:
            self._status = self._status._replace(
                commit=durable.reader.commit,
                quads=durable.quads,
                subscriptions=durable.subscriptions,
                suspended=durable.suspended,
            )
        cause = problem.cause if (problem := self._writer.problem) else None
        return self._status._replace(problem=cause, waiting=self._writer.waiting)

    async def publish(
        self,
        change: Change,
        once: Idempotency | None = None,
        caller: Caller = ADMIN,
        clear: Term | None = None,
    ) -> Receipt:
        """Takes what `read_publication` gave. Raises KeyReusedError or UnauthorisedError.

        The first commit first empties the graph `clear`, where "" is the default graph.
        """
        command = Publish(self._origin(caller), change, None, once, clear)
        return await self._publish(command, len(change.body))

    async def delete_resource(
        self,
        vertex: Term,
        time: int | None = None,
        once: Idempotency | None = None,
        caller: Caller = ADMIN,
    ) -> Receipt:
        if time is not None:
            check_not_ahead(time, now())
        change = Change("vertex", vertex.encode())
        return await self._publish(Publish(self._origin(caller), change, time, once), 0)

    async def update(
        self,
        text: str,
        *,
        time: int | None = None,
        once: Idempotency | None = None,
        caller: Caller = ADMIN,
        **parameters: Any,
    ) -> Receipt:
        """A SPARQL Update, as one commit. The `parameters` are those of `UpdateText`."""
        if time is not None:
            check_not_ahead(time, now())
        plan = await asyncio.to_thread(plan_of, request := UpdateText(text, **parameters))
        command = Update(self._origin(caller), request, secrets.randbits(62), time, once)
        return await self._publish(command, len(text), Plans(update=plan))

    async def _publish(
        self, command: Publish | Update, size: int, plans: Plans = NO_PLANS
    ) -> Receipt:
        try:
            await self._ticker.prepare(command)
            receipt: Receipt = await self._do(command, size, plans)
        except (StorageError, UnavailableError):
            # A repeat needs no write, and must not hear that it was never applied.
            with suppress(sqlite3.Error):
                if earlier := first_answer(self._db, command.once):
                    return earlier
            raise
        return receipt

    async def subscribe(self, drafts: Sequence[Draft], caller: Caller) -> list[Subscription]:
        """All or none. Raises ConflictError or QuotaError."""
        filings, size, plans = await self._filings(drafts)
        command = Subscribe(self._origin(caller), filings)
        made: list[Subscription] = await self._do(command, size, plans)
        return made

    async def put(self, draft: Draft, caller: Caller) -> tuple[Subscription, bool]:
        """Creates (True) or replaces. Replacing resumes the subscription and its webhooks."""
        [filing], size, plans = await self._filings([draft])
        made, is_new = await self._do(Put(self._origin(caller), filing), size, plans)
        return made, is_new

    async def choose(self, kept: Sequence[Draft], new: Sequence[Draft], caller: Caller) -> None:
        """Makes these all of a visitor's, or changes nothing."""
        filings, size, plans = await self._filings(new, kept)
        await self._do(Choose(self._origin(caller), filings), size, plans)

    async def unsubscribe(self, subscription: Subscription) -> None:
        await self._do(Unsubscribe(subscription.id, subscription.key, now()), 0)

    def subscription(self, name: str, caller: Caller = ADMIN) -> Subscription:
        """Raises NotFoundError, also for another's."""
        found = subscriptions.find(self._db, name) if name.isascii() else None
        if found is None or caller.owner not in (None, found.owner):
            raise NotFoundError(f"there is no subscription with the id {name[:200]!r}")
        return found

    async def subscriptions(self, caller: Caller, after: str, limit: int) -> list[Subscription]:
        """The caller's, or for the admin everybody's, in order of id."""
        return await self.read_tables(lambda db: subscriptions.page(db, caller.owner, after, limit))

    async def current(self, subscription: Subscription) -> Notification:
        """All its rows, marked `initial`; or, if it is suspended, the notification that said so."""
        async with self._evaluating:
            self._check_not_stopping()
            note = await self._run(lambda state: state.current(subscription), None)
            size = await asyncio.to_thread(json_size, note)
        if size > self.settings.max_notification:
            raise BudgetError(f"its rows are larger than {self.settings.max_notification:,} bytes")
        return note

    async def explain(self, subscription: Subscription) -> Explanation:
        async with self._evaluating:
            self._check_not_stopping()
            return await self._run(lambda state: state.explain(subscription), None)

    async def costs(self) -> dict[str, int]:
        """The steps that each subscription has taken here."""
        return await self._run(lambda state: state.matcher.costs(), None)

    async def notifications(
        self, subscription: Subscription, after: int | None, limit: int
    ) -> Page:
        """Raises GoneError or NotFoundError. A page may be short though more follows.

        With no cursor it starts from the first notification or, if that is gone, from `current`.
        """
        try:
            notes = await self.read_tables(
                lambda db: read_page(db, subscription, after or 0, limit)
            )
        except GoneError:
            if after is not None:
                raise
            notes = [await self.restart(subscription)]
        return Page(notes, notes[-1].commit if notes else after or subscription.created)

    async def restart(self, subscription: Subscription) -> Note:
        """`current` as a note, whose commit is a cursor to go on from."""
        note = await self.current(subscription)
        return Note(note.commit, (await asyncio.to_thread(notification_line, note)).encode())

    async def follow(
        self, subscription: Subscription, after: int | None
    ) -> AsyncGenerator[list[Note], None]:
        """Each notification after a cursor, once and in order, as they come. Close it when done.

        The first list comes at once and may be empty, so that a bad cursor is known early. It
        raises as `notifications` does, at any time. The caller may be as slow as it likes.
        """
        with self._listeners.listen(subscription.key) as listener:
            is_first = True
            while (notes := await listener.take()) is not None or not self.stopping.is_set():
                if notes is None:
                    notes, after = await self.notifications(subscription, after, _FOLLOW_PAGE)
                    if notes:
                        listener.offer(None)  # there may be more
                elif notes := [note for note in notes if note.commit > (after or 0)]:
                    after = notes[-1].commit
                if notes or is_first:
                    yield notes
                is_first = False

    async def query(
        self, plan: Plan, timeout: float | None = None, partial: bool = False
    ) -> Result:
        """Raises BudgetError or DeadlineError. Cancelling the call stops the work."""
        return await answer(self.read, plan, self.settings.budget, timeout, partial)

    async def read(self, work: Callable[[Graph, Reader], _T]) -> _T:
        """In a thread, on the last durable commit, without holding up the writer."""
        return await self._read_in(self._query_threads, work)

    async def _read_in(self, threads: Executor, work: Callable[[Graph, Reader], _T]) -> _T:
        while (durable := self._writer.durable) is None:
            await self._run(lambda state: None, None)  # waits while it is loaded after a fault
        graph = durable.state.matcher.graph
        reader = Reader(graph, durable.reader.commit)

        def run() -> _T:
            self._check_not_stopping()
            return work(graph, reader)

        return await self._loop.run_in_executor(threads, run)

    def _check_not_stopping(self) -> None:
        """A queue of evaluations must not hold up a shutdown."""
        if self.stopping.is_set():
            raise UnavailableError("the server is stopping")

    def webhooks(self, key: int | None = None) -> list[Webhook]:
        """Those of the subscription with this key, or all."""
        return webhooks.every(self._db) if key is None else webhooks.of(self._db, key)

    def is_behind(self, webhook: Webhook) -> bool:
        return webhooks.is_behind(self._db, webhook)

    async def save_webhook(self, webhook: Webhook) -> None:
        await self._do(SaveWebhook(webhook), 0)

    async def acknowledge(self, alerts: Sequence[AlertId], is_set: bool, caller: Caller) -> None:
        """All or none. Raises NotFoundError."""
        await self._do(Acknowledge(self._origin(caller), tuple(alerts), is_set), 100 * len(alerts))

    def authenticate(self, secret: str) -> Token | None:
        return tokens.find(self._db, secret)

    def token_name(self, token_id: str) -> str:
        return tokens.name_of(self._db, token_id)

    def tokens(self) -> list[Token]:
        return tokens.every(self._db)

    async def issue_token(self, role: Role, name: str, quota: int | None) -> tuple[Token, str]:
        """Returns it with its secret, which is not kept."""
        token, secret = tokens.issue(role, name, quota, now())
        await self._do(IssueToken(token, tokens.digest_of(secret)), 0)
        return token, secret

    async def revoke_token(self, token_id: str) -> None:
        """Deletes its subscriptions too. Raises NotFoundError."""
        await self._do(RevokeToken(token_id, now()), 0)

    def _origin(self, caller: Caller) -> Origin:
        return Origin.of(caller, self.settings.quota, now())

    async def do(self, command: Command) -> Any:
        """A small one that needs no preparing."""
        return await self._do(command, 0)

    async def _do(self, command: Command, size: int, plans: Plans = NO_PLANS) -> Any:
        """Every change passes here. `size` is about how many bytes it writes."""
        return await self._run(
            lambda state: state.apply(command, plans), size, release=plans.release
        )

    async def _run(
        self,
        work: Callable[[State], _T],
        size: int | None,
        is_bare: bool = False,
        release: Callable[[], None] | None = None,
    ) -> _T:
        """The work goes on even if its caller is cancelled."""
        if not self.accepting:
            raise UnavailableError("the server is stopping")
        waiter: asyncio.Future[_T] = self._loop.create_future()
        self._writer.submit(Job(work, size, waiter, is_bare, release))
        return await waiter

    def _report(self, jobs: list[Job], news: News) -> None:
        self._loop.call_soon_threadsafe(self._announce, jobs, news)

    def _announce(self, jobs: list[Job], news: News) -> None:
        self._listeners.tell(news.notes)
        if news.failed:
            self._listeners.wake_all()
        for job in jobs:
            if job.waiter.cancelled():
                continue
            if job.error:
                job.waiter.set_exception(job.error)
            else:
                job.waiter.set_result(job.result)
        self._status = self._status._replace(
            notifications=self._status.notifications + news.count,
            transactions=self._status.transactions + 1,
        )
        if durable := self._writer.durable:
            self._upkeep.notice(durable.state.backlog)
        self._ticker.notice()
        for observer in self.observers:
            observer(news)
        if news.webhooks:
            self.on_webhooks_changed(news.webhooks)
        self.on_notes(news.notes.keys())
