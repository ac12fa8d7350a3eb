"""Every change that a server can be asked for.

A command carries its own times and random values, so any server that applies the same commands in
order ends in the same state. A cluster logs them by the names of their classes and fields.
"""

import secrets
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self, TypeAlias

from stip.matching.spec import Spec
from stip.service.requests import Caller, Draft
from stip.storage.acknowledgements import AlertId
from stip.storage.log import Change
from stip.storage.receipts import Idempotency
from stip.storage.tokens import Token
from stip.storage.webhooks import Target, Webhook
from stip.terms import Term


class Origin(NamedTuple):
    """Who asked, and when."""

    owner: str | None  # a token's id; None is the admin
    quota: int  # of subscriptions
    time: int

    @classmethod
    def of(cls, caller: Caller, quota: int, time: int) -> Self:
        return cls(caller.owner, quota if caller.quota is None else caller.quota, time)


@dataclass(frozen=True, slots=True)
class Publish:
    origin: Origin
    change: Change
    time: int | None = None  # of the commits that have none of their own; else the origin's
    once: Idempotency | None = None
    clear: Term | None = None  # a graph that the first commit empties first; "" is the default one


class UpdateText(NamedTuple):
    """A SPARQL Update, with the protocol's parameters."""

    text: str
    dialect: Literal["stip", "sparql"] = "sparql"
    default_graph: Literal["union", "strict"] = "union"
    base: str | None = None
    using: Sequence[Term] = ()
    using_named: Sequence[Term] = ()


@dataclass(frozen=True, slots=True)
class Update:
    """It is evaluated at its place in the log."""

    origin: Origin
    request: UpdateText
    seed: int  # for RAND, UUID and new blank nodes
    time: int | None = None
    once: Idempotency | None = None


@dataclass(frozen=True, slots=True)
class Filing:
    """A draft, with all that was left to chance."""

    name: str
    spec: Spec
    variables: tuple[str, ...]
    read_key: str
    webhooks: tuple[Target, ...]
    transient: bool
    refusal: str | None = None  # why it starts suspended, if that is known already

    @classmethod
    def of(cls, draft: Draft, refusal: str | None = None) -> Self:
        # Random, so that nobody can take it first or learn of others' from it.
        name = draft.spec.id or secrets.token_hex(10)
        spec = draft.spec if draft.spec.id else replace(draft.spec, id=name)
        webhooks = tuple(
            Target(url, secret or _new_secret(), secret is not None)
            for url, secret in draft.webhooks.items()
        )
        read_key = secrets.token_urlsafe(24)
        return cls(name, spec, draft.plan.variables, read_key, webhooks, draft.transient, refusal)


def _new_secret() -> str:
    return "whsec_" + b64encode(secrets.token_bytes(32)).decode()


@dataclass(frozen=True, slots=True)
class Subscribe:
    origin: Origin
    filings: tuple[Filing, ...]


@dataclass(frozen=True, slots=True)
class Put:
    origin: Origin
    filing: Filing


@dataclass(frozen=True, slots=True)
class Unsubscribe:
    name: str
    key: int
    time: int


@dataclass(frozen=True, slots=True)
class IssueToken:
    token: Token
    digest: bytes


@dataclass(frozen=True, slots=True)
class RevokeToken:
    token_id: str
    time: int


@dataclass(frozen=True, slots=True)
class SaveWebhook:
    webhook: Webhook


@dataclass(frozen=True, slots=True)
class Acknowledge:
    origin: Origin
    alerts: tuple[AlertId, ...]
    is_set: bool


@dataclass(frozen=True, slots=True)
class DropWebhook:
    key: int
    revision: int
    subscription_key: int


@dataclass(frozen=True, slots=True)
class KeepPushKey:
    secret: bytes


@dataclass(frozen=True, slots=True)
class AdmitVisitor:
    token: Token
    digest: bytes
    most: int  # visitors at once


@dataclass(frozen=True, slots=True)
class SeeVisitor:
    visitor: str
    time: int


@dataclass(frozen=True, slots=True)
class Choose:
    """All of a visitor's subscriptions. A query's first line is a comment."""

    origin: Origin
    filings: tuple[Filing, ...]


@dataclass(frozen=True, slots=True)
class ExpireVisitors:
    """Forgets some of those who have not been seen since a time."""

    since: int
    time: int


Command: TypeAlias = (
    Publish
    | Update
    | Subscribe
    | Put
    | Unsubscribe
    | IssueToken
    | RevokeToken
    | SaveWebhook
    | Acknowledge
    | DropWebhook
    | KeepPushKey
    | AdmitVisitor
    | SeeVisitor
    | Choose
    | ExpireVisitors
)
