"""Routes by which a visitor joins, chooses interests, and is forgotten."""

import re
from collections.abc import Sequence
from io import BufferedIOBase
from typing import Any

from fastapi import Request, Response

from stip.delivery.push import public_key
from stip.errors import InputError
from stip.http import openapi
from stip.http import visit_shapes as shapes
from stip.http.context import UNCACHED, context, json_response, require
from stip.http.drafts import Reach
from stip.http.media import JSON, media_of, parse_json, read_text
from stip.http.parameters import checked_iri
from stip.http.shapes import PushKey
from stip.http.validation import validated
from stip.http.visit_access import address_of, require_visitor, terms_of
from stip.service.errors import QuotaError
from stip.service.push_targets import PushTarget
from stip.service.requests import Caller
from stip.visitors import membership
from stip.visitors.interests import Interest, Place, of_words
from stip.visitors.membership import Choices, Followed
from stip.visitors.things import Things

router = openapi.router("Visitors")


_BODY_BYTES = 1 << 16
_VISITOR = openapi.json_answer("The visitor's choices.", shapes.Visitor)


@router.get("/api/push", **openapi.operation({200: openapi.json_answer("The key.", PushKey)}))
async def read_push_key(request: Request) -> Response:
    """The `applicationServerKey` with which a browser subscribes to this server's Web Push."""
    require(request, "subscriber")
    return json_response(PushKey(key=await public_key(context(request).service)))


@router.get(
    "/api/visit",
    **openapi.operation(
        {200: openapi.json_answer("The terms.", shapes.VisitTerms)}, credentials=()
    ),
)
async def read_visit_terms(request: Request) -> Response:
    """Whether visitors are admitted, and on what terms."""
    options, service = context(request).options, context(request).service
    terms, periods = options.visitors, [service.settings.forget_within]
    shown = shapes.VisitTerms(
        open=terms is not None,
        quota=terms.quota if terms else 0,
        idle_after=service.settings.visitor_idle.total_seconds(),
        forget_within=max([*periods, terms.logged_for] if terms else periods).total_seconds(),
        push_key=await public_key(service) if terms else None,
        image_origins=list(options.image_origins),
    )
    return json_response(shown, headers=UNCACHED)


@router.post(
    "/api/visit/me",
    **openapi.operation(
        {201: openapi.json_answer("Admitted.", shapes.NewVisitor)},
        (429, *openapi.WRITE_FAULTS),
        credentials=(),
    ),
)
async def admit_visitor(request: Request) -> Response:
    """Makes an anonymous visitor. Only this answer shows the token."""
    shared, terms = context(request), terms_of(request)
    shared.rates.spend(f"joining from {address_of(request)}", terms.rate)
    token = await membership.join(shared.service, terms.most)
    return json_response(shapes.NewVisitor(token=token), 201, UNCACHED)


@router.get("/api/visit/me", **openapi.operation({200: _VISITOR}, [429]))
async def read_visitor(request: Request) -> Response:
    """The visitor's interests, location and push endpoint."""
    return await _visitor_response(request, require_visitor(request))


@router.put(
    "/api/visit/me",
    **openapi.operation(
        {200: _VISITOR},
        (*openapi.BODY_FAULTS, 409, 429, *openapi.WRITE_FAULTS),
        body={JSON: openapi.ref(shapes.VisitorChoices)},
    ),
)
async def put_visitor(request: Request) -> Response:
    """Replaces all three. They are kept in the interests' subscriptions, and nowhere else."""
    visitor, quota, shared = require_visitor(request), terms_of(request).quota, context(request)
    media, options = media_of(request, [JSON]), shared.options
    reach = Reach(options.allow_private_webhooks, (), False, options.push)

    def read(body: BufferedIOBase) -> Choices:
        given = parse_json(read_text(body, media.code_page, _BODY_BYTES))
        return _choices(given, quota, reach)

    choices = await shared.requests.parse(request, _BODY_BYTES, read)
    await membership.choose(shared.service, Caller(visitor, quota), choices, options.search)
    return await _visitor_response(request, visitor)


@router.delete(
    "/api/visit/me", **openapi.operation({204: openapi.answer("Forgotten.")}, openapi.WRITE_FAULTS)
)
async def forget_visitor(request: Request) -> Response:
    """Deletes the visitor and their subscriptions. No rate limit or closing of the app stops it."""
    shared = context(request)
    await shared.service.revoke_token(shared.access.visitor(request.headers.get("authorization")))
    return Response(status_code=204)


def _choices(given: Any, quota: int, reach: Reach) -> Choices:
    checked = validated(shapes.VisitorChoices, given, '{"interests": []}')
    if len(checked["interests"]) > quota:
        raise QuotaError(f"a visitor may have at most {quota:,} interests")
    place = push = None
    if at := checked.get("location"):
        place = Place(round(at["latitude"], 2), round(at["longitude"], 2), at["radius"])
    if subscription := checked.get("push"):
        push = PushTarget.from_json(subscription)
        reach.check(push.webhook[0])
    return Choices(list(map(_interest, checked["interests"])), place, push)


def _interest(given: shapes.NewInterest) -> Interest:
    if given["kind"] == "words":
        return of_words(given["value"])
    if not given["value"].isprintable():
        raise InputError(f"a concept must be an IRI, not {given['value']!r:.60}")
    return Interest("concept", checked_iri("value", given["value"]))


async def _visitor_response(request: Request, visitor: str) -> Response:
    service, profile = context(request).service, context(request).options.search
    followed = await membership.followed(service, visitor)
    language = language_of(request)
    shown = await service.read(
        lambda _, reader: shown_visitor(followed, Things(reader, profile, language))
    )
    return json_response(shown, headers=UNCACHED)


def shown_visitor(followed: Sequence[Followed], things: Things) -> shapes.Visitor:
    interests = [
        shapes.Interest(
            id=each.subscription.id,
            kind=each.interest.kind,
            value=each.interest.value,
            label=things.title(each.interest),
            stopped=each.subscription.suspension is not None,
        )
        for each in followed
    ]
    place, pushes = followed[-1].place if followed else None, {each.push for each in followed}
    push = pushes.pop() if len(pushes) == 1 else None
    return shapes.Visitor(
        interests=interests,
        location=place
        and shapes.Location(latitude=place[0], longitude=place[1], radius=place.radius),
        push=push and push.endpoint,
    )


def language_of(request: Request) -> str:
    """The browser's first, without its region, which labels seldom have."""
    first = re.match(r"[A-Za-z]{2,8}", request.headers.get("accept-language", ""))
    return first[0].lower() if first else "en"
