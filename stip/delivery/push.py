"""Web Push: a notification, worded for a phone, encrypted (RFC 8291) and signed (RFC 8292)."""

import asyncio
import json
import secrets
from base64 import urlsafe_b64encode
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from stip.delivery.bulletins import Item, brief, cut
from stip.delivery.guard import GuardedClient, NoAnswerError
from stip.delivery.push_services import PushServices
from stip.delivery.retries import Failure, judge
from stip.errors import QueryError
from stip.kernel import Lookup, Reader
from stip.search.labels import Labels
from stip.search.profile import Profile
from stip.service.commands import KeepPushKey
from stip.service.push_targets import PushTarget
from stip.service.service import Service
from stip.storage import push_key
from stip.storage.outbox import Note
from stip.storage.subscriptions import Subscription
from stip.storage.webhooks import Webhook
from stip.terms import split_literal
from stip.times import now

_ROOM = 3993  # bytes that encrypt to 4,096, which every push service takes
_KEPT_SECONDS = 86_400  # by the push service, for a device that is off
_HOUR = 3600
_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551  # of P-256


class Notice(NamedTuple):
    """What a device shows."""

    title: str
    body: str
    url: str


# None: it is no news to this subscriber.
Wording: TypeAlias = Callable[[Subscription, Webhook, Note, Reader], Notice | None]


def alert_notice(
    webhook: Webhook, note: Note, reader: Reader, profile: Profile, site: str
) -> Notice:
    (item := Item(webhook, note.commit)).take(note)
    labels = Labels(Lookup(reader), profile)
    title, body = brief(item, lambda term: split_literal(labels.of(term)).text)
    return Notice(title, body, f"{site}/#/alerts?subscription={webhook.subscription}")


async def public_key(service: Service) -> str:
    """A browser's `applicationServerKey`."""
    return await asyncio.to_thread(_public_key, await _secret(service))


class Pusher:
    def __init__(self, service: Service, services: PushServices, site: str, word: Wording) -> None:
        self._service, self._services, self._word = service, services, word
        self._contact = services.contact or site

    async def send(self, client: GuardedClient, webhook: Webhook, note: Note) -> Failure | None:
        subscription = self._service.subscription(webhook.subscription)
        target = PushTarget.from_webhook(webhook.url, webhook.secret)
        try:
            origin = self._services.origin_of(target.endpoint)  # the list may have changed
        except QueryError as error:
            return Failure(error.cause)

        def compose(reader: Reader) -> bytes | None:
            notice = self._word(subscription, webhook, note, reader)
            return notice and _encrypt(target, _message(note, notice))

        if not (body := await self._service.read(lambda _, reader: compose(reader))):
            return None
        signing = await _secret(self._service), origin, self._contact, now() // 10**6 // _HOUR
        headers = {
            "authorization": _authorization(*signing),
            "content-encoding": "aes128gcm",
            "content-type": "application/octet-stream",
            "ttl": str(_KEPT_SECONDS),
        }
        try:
            answer = await client.post(target.endpoint, headers, body)
        except NoAnswerError as error:
            return Failure(error.cause)
        failure = judge(answer)
        return failure and failure._replace(is_gone=answer.status in (404, 410))


def _message(note: Note, notice: Notice) -> bytes:
    """The notification and its notice. If they do not fit, its rows are left out."""
    shown = {"title": cut(notice.title, 100), "body": notice.body, "url": notice.url}
    if len(note.body) < _ROOM and len(whole := _json(json.loads(note.body) | shown)) <= _ROOM:
        return whole
    head = json.loads(note.body[: note.body.index(b', "added": [')] + b"}") | {"truncated": True}
    if len(short := _json(head | shown)) <= _ROOM:
        return short
    return _json(head | {"title": shown["title"], "body": cut(notice.body, 300)})


def _json(message: object) -> bytes:
    return json.dumps(message, ensure_ascii=False, separators=(",", ":")).encode()


def _encrypt(target: PushTarget, message: bytes) -> bytes:
    from pywebpush import WebPusher  # it brings two more HTTP clients, which stay unused

    keys = {"p256dh": target.p256dh, "auth": target.auth}
    return bytes(WebPusher({"endpoint": target.endpoint, "keys": keys}).encode(message)["body"])


async def _secret(service: Service) -> bytes:
    if secret := await service.read_tables(push_key.read):
        return secret
    kept: bytes = await service.do(KeepPushKey((1 + secrets.randbelow(_ORDER - 1)).to_bytes(32)))
    return kept


@lru_cache(maxsize=1)
def _public_key(secret: bytes) -> str:
    from cryptography.hazmat.primitives.asymmetric import ec
    from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

    key = ec.derive_private_key(int.from_bytes(secret), ec.SECP256R1()).public_key()
    point = key.public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
    return urlsafe_b64encode(point).decode().rstrip("=")


@lru_cache(maxsize=64)
def _authorization(secret: bytes, origin: str, contact: str, hour: int) -> str:
    """One for each hour: Apple asks that it be renewed no more often."""
    from py_vapid import Vapid

    signer = Vapid.from_raw(urlsafe_b64encode(secret))
    signer.conf["no-strict"] = True  # its own test of a contact refuses a port or a path
    claims = {"aud": origin, "sub": contact, "exp": (hour + 12) * _HOUR}
    return str(signer.sign(claims)["Authorization"])
