"""A visitor's life: joining, choosing interests, coming back, and expiring."""

import asyncio
import hmac
import sqlite3
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stip.errors import BudgetError
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.search.profile import Profile
from stip.service.commands import AdmitVisitor, ExpireVisitors, SeeVisitor
from stip.service.push_targets import PushTarget
from stip.service.requests import Caller, Draft
from stip.service.service import Service
from stip.storage import subscriptions, tokens, visitors, webhooks
from stip.storage.subscriptions import Subscription
from stip.terms import Term
from stip.times import microseconds, now
from stip.visitors.interests import Interest, Place, is_broad, query_of, read_query

# For an interest's first evaluation. Words cost the writer far more for each step.
_BUDGETS = {
    "words": Budget(steps=500_000, steps_per_quad=0),
    "concept": Budget(steps=3_000_000, steps_per_quad=0),
}
_BROAD = 2000  # matches
_SIGHTINGS = 30  # at most so many visits are written down in the time that it takes to expire
_LONGEST_REST = 60.0  # seconds


class Followed(NamedTuple):
    subscription: Subscription
    interest: Interest
    place: Place | None
    push: PushTarget | None  # unless it has been given up


class Choices(NamedTuple):
    interests: Sequence[Interest]
    place: Place | None
    push: PushTarget | None


async def join(service: Service, most: int) -> str:
    """Returns the visitor's secret. Raises QuotaError."""
    token, secret = visitors.issue(now())
    await service.do(AdmitVisitor(token, tokens.digest_of(secret), most))
    return secret


async def followed(service: Service, visitor: str) -> list[Followed]:
    """The oldest first. Asking counts as a visit."""
    seen, found = await service.read_tables(
        lambda db: (visitors.last_seen(db, visitor), list(_followed(db, visitor)))
    )
    if now() - seen > microseconds(service.settings.visitor_idle) // _SIGHTINGS:
        await service.do(SeeVisitor(visitor, now()))
    return sorted(found, key=lambda each: each.subscription.key)


def _followed(db: sqlite3.Connection, visitor: str) -> Iterable[Followed]:
    for each in subscriptions.page(db, visitor, "", -1):
        working = [target for target in webhooks.of(db, each.key) if not target.disabled]
        push = PushTarget.from_webhook(working[0].url, working[0].secret) if working else None
        yield Followed(each, *read_query(each.spec.query), push)


async def choose(service: Service, caller: Caller, choices: Choices, profile: Profile) -> None:
    """Makes the visitor's subscriptions say this, all or none."""
    assert caller.owner
    earlier = {each.id: each.spec for each, *_ in await followed(service, caller.owner)}
    targets: dict[str, str | None] = dict([choices.push.webhook] if choices.push else [])
    kept: list[Draft] = []
    new: list[Draft] = []
    for name, interest in {_name(caller.owner, each): each for each in choices.interests}.items():
        if name in earlier:
            broad = is_broad(earlier[name].query)
        else:
            broad = len(await matches(service, interest, profile)) > _BROAD
        spec = Spec(query_of(interest, choices.place, profile, broad), name, initial=False)
        draft = Draft(spec, await asyncio.to_thread(make_plan, spec), targets)
        (kept if name in earlier else new).append(draft)
    await service.choose(kept, new, caller)


def _name(visitor: str, interest: Interest) -> str:
    """The same for a repeat. Ids outlast subscriptions, so without the visitor it says nothing."""
    meaning = interest.phrases if interest.kind == "words" else interest.value
    return (
        visitors.PREFIX + hmac.digest(visitor.encode(), repr(meaning).encode(), "sha256").hex()[:24]
    )


async def matches(service: Service, interest: Interest, profile: Profile) -> list[Term]:
    """All that an interest has now. Raises BudgetError if it is too broad to follow."""
    spec = Spec(query_of(interest, None, profile, broad=False))
    try:
        result = await service.read(
            lambda graph, reader: evaluate(make_plan(spec), graph, reader, _BUDGETS[interest.kind])
        )
    except BudgetError:
        is_words = interest.kind == "words"
        advice = "add a word, or pick a suggestion" if is_words else "choose something narrower"
        raise BudgetError(f"too much in the collection is about that; {advice}") from None
    return [thing for [thing] in result.rows if thing]


async def keep_expiring(service: Service) -> None:
    """Also on a server that no longer admits any, since it has promised to."""
    idle = service.settings.visitor_idle
    while True:
        while await service.read_tables(
            lambda db: visitors.idle(db, now() - microseconds(idle), 1)
        ):
            await service.do(ExpireVisitors(now() - microseconds(idle), now()))
        await asyncio.sleep(min(_LONGEST_REST, idle.total_seconds() / 4))
