"""Requests, checked and made ready in the caller's thread, so that the writer need not wait."""

import re
from base64 import b64decode
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from stip.errors import QueryError
from stip.matching.plan import Plan, make_plan
from stip.matching.spec import Spec
from stip.service.push_targets import PushTarget, endpoint_of

MAX_WEBHOOKS = 10
MAX_URL_LENGTH = 2048
CHANNEL_NAME = "[A-Za-z0-9._-]{1,200}"
_CHANNEL = "channel:"  # a channel is kept as a webhook, with this and its name for a URL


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
