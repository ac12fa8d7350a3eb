"""Requests, checked and made ready in the caller's thread, so that the writer need not wait."""

import re
import sys
from base64 import b64decode
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from io import BufferedIOBase
from typing import Any, Self

from stip.errors import QueryError, TooLargeError
from stip.formats.patch import transaction
from stip.formats.reader import Reader, new_scope
from stip.formats.syntax import Syntax
from stip.kernel import Batch
from stip.matching.plan import Plan, make_plan
from stip.matching.spec import Spec
from stip.service.push_targets import PushTarget, endpoint_of
from stip.storage.log import Change
from stip.terms import Term
from stip.times import check_not_ahead, now

MAX_WEBHOOKS = 10
MAX_URL_LENGTH = 2048
CHANNEL_NAME = "[A-Za-z0-9._-]{1,200}"
_CHANNEL = "channel:"  # a channel is kept as a webhook, with this and its name for a URL
_EXPANSION = 20  # Turtle with short prefixes grows about tenfold as N-Triples
MAX_RECORD = 900 << 20  # bytes; SQLite stores at most 10^9 in a row


@dataclass(frozen=True, slots=True)
class Caller:
    """A token, or the admin."""

    owner: str | None = None
    quota: int | None = None  # None: the server's default


ADMIN = Caller()


@dataclass(frozen=True, slots=True)
class Draft:
    """A subscription that is well formed."""

    spec: Spec
    plan: Plan
    webhooks: dict[str, str | None]  # by URL: its secret, if the owner chose one
    transient: bool = False

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any], transient: bool = False) -> Self:
        spec = Spec.from_fields({name: fields[name] for name in fields if name != "deliver"})
        return cls(spec, make_plan(spec), _webhooks(fields.get("deliver")), transient)


def channel_url(name: str) -> str:
    return _CHANNEL + name


def channel_of(url: str) -> str | None:
    """The name of the channel that a webhook stands for, if it does."""
    return url.removeprefix(_CHANNEL) if url.startswith(_CHANNEL) else None


def _webhooks(targets: object) -> dict[str, str | None]:
    if targets is None:
        return {}
    if not isinstance(targets, list) or len(targets) > MAX_WEBHOOKS:
        raise QueryError(f"'deliver' must be a list of at most {MAX_WEBHOOKS} targets")
    webhooks = dict(map(_webhook, targets))
    if len(webhooks) < len(targets):
        raise QueryError("'deliver' has the same URL or channel twice")
    return webhooks


def _webhook(target: object) -> tuple[str, str | None]:
    """Other fields are passed over, so that a subscription as it was read can be sent back."""
    if isinstance(target, dict) and target.get("type") == "webpush":
        return PushTarget.from_json(target.get("subscription")).webhook
    if isinstance(target, dict) and target.get("type") == "channel":
        if not isinstance(name := target.get("name"), str) or not re.fullmatch(CHANNEL_NAME, name):
            raise QueryError("a channel's 'name' must be one that the operator has given")
        return channel_url(name), None
    if not isinstance(target, dict) or target.get("type") != "webhook":
        raise QueryError('each of \'deliver\' must be like {"type": "webhook", "url": "https://…"}')
    url, secret = target.get("url"), target.get("secret")
    if not isinstance(url, str) or not 0 < len(url) <= MAX_URL_LENGTH or not url.isprintable():
        raise QueryError(f"a webhook's 'url' must be text of at most {MAX_URL_LENGTH} characters")
    if url.startswith(_CHANNEL) or endpoint_of(url) is not None:
        raise QueryError(f"expected an http or https URL, found {url[:100]!r}")
    if secret is not None and not _is_secret(secret):
        raise QueryError("a webhook's 'secret' must be whsec_ and the base64 of 24 to 64 bytes")
    return url, secret


def _is_secret(secret: object) -> bool:
    if not isinstance(secret, str) or not secret.startswith("whsec_"):
        return False
    try:
        return 24 <= len(b64decode(secret.removeprefix("whsec_"), validate=True)) <= 64
    except ValueError:
        return False


def read_publication(
    body: BufferedIOBase,
    syntax: Syntax | None,
    *,
    limit: int,
    graph: Term | None = None,
    delete: bool = False,
    time: int | None = None,
    base: str | None = None,
) -> Change:
    """One commit, or one for each transaction of a patch. Raises InputError if any part is bad.

    `body` is a file or bytes in memory, compressed or not, and `limit` bounds it once unpacked.
    `graph` is for triples that name none, and `time` for commits that have none.
    """
    batch, commits, clock = Batch(None), list[bytes](), now()
    room = min(_EXPANSION * limit, MAX_RECORD)

    def collect() -> None:
        nonlocal room
        for own_time, rows in _take(batch, room):
            dated = time if own_time is None else own_time
            if dated is not None:
                check_not_ahead(dated, clock)
            commits.append(transaction(rows, dated))
            room -= len(commits[-1])

    reader = Reader(
        batch,
        collect,
        size=sys.maxsize,
        syntax=syntax,
        base=base,
        graph=graph,
        delete=delete,
        blank_scope=new_scope(),
        limit=limit,
    )
    reader.read_stream(body, "body")
    if not commits:
        batch.close()
        collect()
    return Change("patch", b"".join(commits))


def _take(batch: Batch, room: int) -> list[tuple[int | None, bytes]]:
    with suppress(OverflowError):
        if batch.memory <= room:
            return batch.take(room)
    raise TooLargeError("it is too large once its names are written in full")
