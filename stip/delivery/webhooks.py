"""Keeps one sender running for each stored webhook or channel."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import aclosing, asynccontextmanager

from stip.delivery.channels import Channel, MessageChannel
from stip.delivery.guard import GuardedClient
from stip.delivery.push import Pusher
from stip.delivery.sender import Sender, Shared
from stip.service.requests import channel_of
from stip.service.service import Service
from stip.storage.webhooks import Webhook

# Seconds before each retry, as Standard Webhooks advises: about three days in all.
DELAYS = (5.0, 300.0, 1800.0, 7200.0, 18_000.0, 36_000.0, 50_400.0, 72_000.0, 86_400.0)
_GRACE = 2.0  # seconds for requests under way at shutdown, which would otherwise be repeated


@asynccontextmanager
async def delivering(
    service: Service,
    allow_private: bool,
    delays: Sequence[float] = DELAYS,
    channels: Mapping[str, Channel] | None = None,
    pusher: Pusher | None = None,
) -> AsyncIterator[None]:
    async with aclosing(GuardedClient(allow_private)) as client:
        senders = _Senders(Shared(service, client, delays, channels or {}, pusher))
        earlier = service.on_webhooks_changed, service.on_notes
        service.on_webhooks_changed, service.on_notes = senders.refresh, senders.wake
        try:
            for webhook in service.webhooks():
                senders.add(webhook)
            yield
        finally:
            service.on_webhooks_changed, service.on_notes = earlier
            await senders.stop()


class _Senders:
    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._by_subscription: dict[int, dict[int, Sender]] = {}  # then by the webhook's key

    def add(self, webhook: Webhook) -> None:
        if type(self._shared.channels.get(channel_of(webhook.url) or "")) is MessageChannel:
            return  # see `digests`
        senders = self._by_subscription.setdefault(webhook.subscription_key, {})
        if webhook.key in senders:
            senders[webhook.key].update(webhook)
        else:
            senders[webhook.key] = Sender(self._shared, webhook)

    def refresh(self, subscription_keys: set[int]) -> None:
        for key in subscription_keys:
            stored = self._shared.service.webhooks(key)
            senders = self._by_subscription.get(key, {})
            for removed in senders.keys() - {webhook.key for webhook in stored}:
                senders.pop(removed).stop()
            if not senders:
                self._by_subscription.pop(key, None)
            for webhook in stored:
                self.add(webhook)

    def wake(self, subscription_keys: Iterable[int]) -> None:
        for key in filter(self._by_subscription.__contains__, subscription_keys):
            for sender in self._by_subscription[key].values():
                sender.wake()

    async def stop(self) -> None:
        for senders in self._by_subscription.values():
            for sender in senders.values():
                sender.stop()
        if tasks := self._shared.tasks:
            _, late = await asyncio.wait(tasks, timeout=_GRACE)
            for task in late:
                task.cancel()
            await asyncio.gather(*late, return_exceptions=True)
