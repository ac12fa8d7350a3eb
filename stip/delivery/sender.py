"""Sends one webhook's notifications, in order, each until it is accepted.

A sender holds a notification only while it holds a turn. One that waits, for a turn or for its
next attempt, holds a cursor and nothing else. One with nothing to send has not even a task.
"""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from urllib.parse import urlsplit

from stip.delivery.channels import Channel
from stip.delivery.guard import GuardedClient, NoAnswerError
from stip.delivery.push import Pusher
from stip.delivery.retries import Failure, after_failure, judge
from stip.delivery.signing import signed_headers
from stip.delivery.turns import Turns
from stip.errors import BudgetError, StipError
from stip.service.commands import DropWebhook
from stip.service.errors import GoneError, NotFoundError
from stip.service.push_targets import endpoint_of
from stip.service.requests import channel_of
from stip.service.service import Service
from stip.storage.outbox import Note
from stip.storage.webhooks import Webhook
from stip.times import now

PAUSE = 5.0  # seconds, after a fault of the server's own
_LARGE = 1 << 20  # bytes; signing more than this would hold up the event loop

_logger = logging.getLogger("stip")


@dataclass(frozen=True, slots=True)
class Shared:
    """What all senders have in common."""

    service: Service
    client: GuardedClient
    delays: Sequence[float]
    channels: Mapping[str, Channel] = field(default_factory=dict)
    pusher: Pusher | None = None
    # Apart, so that endpoints known to fail never keep a sound one waiting.
    first_attempts: Turns = field(default_factory=lambda: Turns(total=256, per_host=16))
    retries: Turns = field(default_factory=lambda: Turns(total=64, per_host=8))
    tasks: set[asyncio.Task[None]] = field(default_factory=set)


class Sender:
    def __init__(self, shared: Shared, webhook: Webhook) -> None:
        self._shared, self._service, self._webhook = shared, shared.service, webhook
        self._is_sending = self._is_stopping = False
        self._gone: int | None = None  # the revision at which its endpoint was gone for good
        self._task: asyncio.Task[None] | None = None
        self.wake()

    def wake(self) -> None:
        """There may be something to send."""
        if (self._task is None or self._task.done()) and self._has_work():
            self._task = asyncio.create_task(self._run())
            self._shared.tasks.add(self._task)
            self._task.add_done_callback(self._shared.tasks.discard)

    def update(self, stored: Webhook) -> None:
        """A new revision ends any wait. A request under way goes on, so that none overlaps it."""
        if stored.revision == self._webhook.revision:
            return
        self._webhook = replace(stored, delivered=max(stored.delivered, self._webhook.delivered))
        self._interrupt()
        self.wake()

    def stop(self) -> None:
        """A request under way goes on, and its outcome is saved."""
        self._is_stopping = True
        self._interrupt()

    def _interrupt(self) -> None:
        if self._task and not self._is_sending:
            self._task.cancel()
            self._task = None

    def _has_work(self) -> bool:
        is_active = not (self._webhook.disabled or self._is_stopping)
        return is_active and self._service.is_behind(self._webhook)

    async def _run(self) -> None:
        """It ends in the same step as its last look for work, so no `wake` is missed."""
        while True:
            try:
                while self._has_work():
                    await self._send_next()
                return
            except NotFoundError:
                return
            except StipError as error:
                _logger.debug("a webhook of %s must wait: %s", self._webhook.subscription, error)
            except Exception:
                _logger.exception("a webhook of %s met a fault", self._webhook.subscription)
            await asyncio.sleep(PAUSE)

    async def _send_next(self) -> None:
        if self._webhook.next_attempt:
            await asyncio.sleep((self._webhook.next_attempt - now()) / 1e6)
        turns = self._shared.retries if self._webhook.failures else self._shared.first_attempts
        async with turns.take(_origin(self._webhook.url)):
            await self._attempt()
        await self._save()

    async def _attempt(self) -> None:
        try:
            note = await self._next_note()
        except BudgetError as error:
            self._fail(Failure(f"notifications are no longer kept, and {error.cause}"))
            return
        revision, self._is_sending = self._webhook.revision, True
        try:
            failure = await self._deliver(note)
        finally:
            self._is_sending = False
        if failure is None:
            self._succeed(note.commit)
        elif revision == self._webhook.revision:
            self._fail(failure)

    async def _next_note(self) -> Note:
        subscription = self._service.subscription(self._webhook.subscription)
        if subscription.key != self._webhook.subscription_key:
            raise NotFoundError("the subscription has been deleted")
        try:
            page = await self._service.notifications(subscription, self._webhook.delivered, 1)
        except GoneError:
            return await self._service.restart(subscription)
        return page.notes[0]

    async def _deliver(self, note: Note) -> Failure | None:
        if self._shared.pusher and endpoint_of(self._webhook.url):
            return await self._shared.pusher.send(self._shared.client, self._webhook, note)
        if (name := channel_of(self._webhook.url)) is None:
            return await self._post(note.body)
        if name not in self._shared.channels:
            return Failure(f"the server was started without the channel {name}")
        return await self._shared.channels[name].deliver(note.body)

    async def _post(self, body: bytes) -> Failure | None:
        signing = self._webhook.secret, body, now() // 1_000_000
        if len(body) > _LARGE:
            headers = await asyncio.to_thread(signed_headers, *signing)
        else:
            headers = signed_headers(*signing)
        try:
            return judge(await self._shared.client.post(self._webhook.url, headers, body))
        except NoAnswerError as error:
            return Failure(error.cause)

    def _succeed(self, commit: int) -> None:
        self._webhook = replace(
            self._webhook, delivered=commit, failures=0, next_attempt=None, last_error=None
        )

    def _fail(self, failure: Failure) -> None:
        if failure.is_gone:
            self._webhook, self._gone = (
                replace(self._webhook, disabled=True),
                self._webhook.revision,
            )
            return
        self._webhook = after_failure(self._webhook, failure, self._shared.delays)
        if self._webhook.disabled:
            name = self._webhook.subscription
            _logger.warning("a webhook of %s is disabled: %s", name, failure.cause)

    async def _save(self) -> None:
        """Nothing more is sent until this succeeds, so a crash repeats one notification at most."""
        while True:
            with suppress(StipError):  # the writer has logged it
                if (webhook := self._webhook).revision != self._gone:
                    return await self._service.save_webhook(webhook)
                await self._service.do(
                    DropWebhook(webhook.key, self._gone, webhook.subscription_key)
                )
                return None
            await asyncio.sleep(PAUSE)


def _origin(url: str) -> str:
    if channel_of(url):
        return url
    with suppress(ValueError):
        return urlsplit(endpoint_of(url) or url).netloc.rpartition("@")[2].lower()
    return ""
