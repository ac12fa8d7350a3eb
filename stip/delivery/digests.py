"""Sends each channel for people one message for all that is waiting, at once or by the clock."""

import asyncio
import json
from collections.abc import Iterable, Sequence
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial

from stip.delivery.bulletins import Item, Message, compose, gather
from stip.delivery.channels import Channel, MessageChannel
from stip.delivery.retries import Failure, after_failure
from stip.kernel import Graph, Lookup, Reader
from stip.search.labels import Labels
from stip.search.profile import Profile
from stip.service.news import News
from stip.service.requests import channel_url
from stip.service.service import Service
from stip.service.tasks import running
from stip.storage import webhooks
from stip.storage.webhooks import Webhook
from stip.terms import split_literal
from stip.times import from_datetime, now, to_datetime

_GAP_SECONDS = 10.0  # between messages, so that a burst of commits makes few
_LONGEST_REST = 60.0  # seconds; the machine may sleep, or its clock be set
_DAY = timedelta(days=1)


@dataclass(frozen=True, slots=True)
class Style:
    site: str  # the server's public URL
    profile: Profile
    delays: Sequence[float]


def telling(
    service: Service, channels: Iterable[Channel], style: Style
) -> AbstractAsyncContextManager[None]:
    tellers = [_Teller(service, each, style) for each in channels if type(each) is MessageChannel]
    return running(*(teller.run for teller in tellers))


def period_end(time: int, period: timedelta) -> int:
    """Periods are counted from midnight, where the server is."""
    local = to_datetime(time).astimezone().replace(tzinfo=None)
    midnight = datetime.combine(local, datetime.min.time())
    end = midnight + min(_DAY, ((local - midnight) // period + 1) * period)
    # When the clocks go back an hour comes twice, and the first may be past.
    ends = (from_datetime(end.replace(fold=fold).astimezone()) for fold in (0, 1))
    return min((each for each in ends if each > time), default=time)


class _Teller:
    def __init__(self, service: Service, channel: MessageChannel, style: Style) -> None:
        self._service, self._channel, self._style = service, channel, style
        self._changed = asyncio.Event()
        self._keys: set[int] = set()  # of the subscriptions that have nothing waiting

    def _notice(self, news: News) -> None:
        if news.webhooks or news.failed or not self._keys.isdisjoint(news.notes):
            self._changed.set()

    async def run(self) -> None:
        self._service.observers.append(self._notice)
        try:
            while True:
                rest = await self._tell_if_due()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._changed.wait(), min(rest, _LONGEST_REST))
                    await asyncio.sleep(0.1)  # a run of changes to subscriptions is read once
        finally:
            self._service.observers.remove(self._notice)

    async def _tell_if_due(self) -> float:
        """Returns the seconds until it may next be."""
        self._changed.clear()
        url = channel_url(self._channel.name)
        own = await self._service.read_tables(lambda db: webhooks.sent_to(db, url))
        self._keys = {webhook.subscription_key for webhook in own}
        waiting = await self._service.read_tables(partial(webhooks.waiting_since, own))
        if not waiting:
            return _LONGEST_REST
        self._keys -= {webhook.subscription_key for webhook in waiting}
        if (due := min(map(self._due, waiting.items()))) > now():
            return (due - now()) / 1e6
        await self._tell(list(waiting))
        await asyncio.sleep(0 if self._channel.period else _GAP_SECONDS)
        return 0

    def _due(self, waiting: tuple[Webhook, int]) -> int:
        """Also for one whose period ended while no server ran."""
        (webhook, since), period = waiting, self._channel.period
        return webhook.next_attempt or (period_end(since, period) if period else 0)

    async def _tell(self, waiting: list[Webhook]) -> None:
        items = await self._service.scan_tables(lambda db: gather(db, waiting))
        failure = None
        if news := [item for item in items if item.is_news]:
            message = await self._service.read(partial(self._compose, news))
            failure = await self._channel.deliver(json.dumps(message._asdict()).encode())
        saves = [self._service.save_webhook(self._after(item, failure)) for item in items]
        await asyncio.shield(asyncio.gather(*saves))

    def _compose(self, items: list[Item], graph: Graph, reader: Reader) -> Message:
        labels, channel = Labels(Lookup(reader), self._style.profile), self._channel

        def label(term: str) -> str:
            return channel.inert(split_literal(labels.of(term)).text)

        return compose(items, label, self._style.site, channel.room)

    def _after(self, item: Item, failure: Failure | None) -> Webhook:
        if failure and (item.webhook.next_attempt or 0) > now():  # it went early, with others
            return item.webhook
        if failure:
            return after_failure(item.webhook, failure, self._style.delays)
        return replace(
            item.webhook, delivered=item.commit, failures=0, next_attempt=None, last_error=None
        )
