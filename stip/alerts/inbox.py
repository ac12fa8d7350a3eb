"""Keeps the index of alerts up to date for those who look at it."""

import asyncio
import secrets
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from stip.alerts.index import Index
from stip.errors import BudgetError
from stip.kernel import Graph, Reader
from stip.notification import Notification
from stip.service.errors import NotFoundError, UnavailableError
from stip.service.news import News
from stip.service.service import Service
from stip.storage import acknowledgements, outbox, subscriptions, visitors
from stip.storage.subscriptions import Subscription

_T = TypeVar("_T")
_PAGE = 1000
_SETTLE_SECONDS = 0.2  # so that a stream of commits does not bring a request for each


class _Cursor(NamedTuple):
    name: str
    commit: int


def is_listed(subscription: Subscription) -> bool:
    """Whether it is one for curators to see."""
    return not (subscription.transient or visitors.is_visitor(subscription.owner))


class Inbox:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._index: Index | None = None  # until somebody looks
        self._cursors: dict[int, _Cursor] = {}  # by subscription key
        self._stale: set[int] | None = None  # None: all
        self._using, self._changed = asyncio.Lock(), asyncio.Event()
        self._run, self._changes = secrets.token_hex(4), 0
        service.observers.append(self._notice)

    @property
    def version(self) -> str:
        return f"{self._run}-{self._changes}"

    def _notice(self, news: News) -> None:
        if not (news.notes or news.acknowledged or news.failed):
            return
        if news.failed or self._stale is None:
            self._stale = None
        else:
            self._stale.update(news.notes, news.acknowledged)
        self._changes += 1
        self._changed.set()
        self._changed = asyncio.Event()

    async def wait(self, version: str, seconds: float) -> None:
        """Until it has another version, or the server is told to stop."""
        if version == self.version:
            waits = [asyncio.create_task(self._changed.wait())]
            waits.append(asyncio.create_task(self._service.stopping.wait()))
            try:
                await asyncio.wait(waits, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for each in waits:
                    each.cancel()
        await asyncio.sleep(_SETTLE_SECONDS)

    async def use(self, work: Callable[[Index, Graph, Reader], _T]) -> _T:
        """In a thread. Once begun it goes on, since the next must not find it half done."""
        return await asyncio.shield(self._use(work))

    async def _use(self, work: Callable[[Index, Graph, Reader], _T]) -> _T:
        async with self._using:
            index = self._index = self._index or Index()
            stale, self._stale = self._stale, set()
            try:
                await self._refresh(index, stale)
            except BaseException:
                index.close()
                self._index, self._cursors, self._stale = None, {}, None
                raise
            return await self._service.read(lambda graph, reader: work(index, graph, reader))

    async def _refresh(self, index: Index, stale: set[int] | None) -> None:
        if stale == set():
            return
        for subscription in await self._service.scan_tables(
            lambda db: self._catch_up_all(index, db, stale)
        ):
            await self._begin_from_rows(index, subscription)

    def _catch_up_all(
        self, index: Index, db: sqlite3.Connection, keys: set[int] | None
    ) -> list[Subscription]:
        """Returns those whose first notifications are gone. An id's last owner comes first."""
        gaps = []
        for key in sorted({*subscriptions.notified(db), *self._cursors} if keys is None else keys):
            found, bounds = subscriptions.by_key(db, key), outbox.bounds(db, key)
            cursor = self._cursors.get(key)
            has_gap = bounds is not None and bounds.trimmed > (cursor.commit if cursor else 0)
            if cursor and (found is None or has_gap):
                index.drop(self._cursors.pop(key).name)
            if found and is_listed(found):
                gaps += [found] if has_gap else []
                if not has_gap:
                    self._catch_up(index, db, found)
        return gaps

    async def _begin_from_rows(self, index: Index, subscription: Subscription) -> None:
        """A row that is still there stays an alert after its notification has been dropped."""
        current = None
        if subscription.spec.initial:  # else the rows include some that were never news
            with suppress(BudgetError, NotFoundError, UnavailableError):
                current = await self._service.current(subscription)
        await self._service.scan_tables(lambda db: self._catch_up(index, db, subscription, current))

    def _catch_up(
        self,
        index: Index,
        db: sqlite3.Connection,
        subscription: Subscription,
        current: Notification | None = None,
    ) -> None:
        key, name = subscription.key, subscription.id
        if (bounds := outbox.bounds(db, key)) is None:
            return
        after = self._cursors[key].commit if key in self._cursors else bounds.trimmed
        if current and not current.suspended:
            self._take(index, db, subscription, after, current.commit)
            rows = (
                {name: term for name, term in zip(current.variables, row, strict=True) if term}
                for row in current.added
            )
            index.hold(subscription, rows, (current.commit, current.time), (0, None))
            after = max(after, current.commit)
        self._cursors[key] = _Cursor(name, self._take(index, db, subscription, after, None))
        index.drop_resolved(name, bounds.trimmed)
        index.acknowledge(name, acknowledgements.of(db, key))

    def _take(
        self, index: Index, db: sqlite3.Connection, of: Subscription, after: int, until: int | None
    ) -> int:
        while notes := outbox.read(db, of.key, after, _PAGE):
            for note in notes:
                if until is not None and note.commit > until:
                    return after
                index.take(of, note)
                after = note.commit
        return after
