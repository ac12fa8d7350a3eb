"""Routes that show a visitor the collection: their feed, an exhibit, and things to follow."""

from collections.abc import Callable, Sequence
from hashlib import sha256
from itertools import islice
from typing import cast

from fastapi import Request, Response

from stip.errors import InputError
from stip.http import openapi
from stip.http import visit_shapes as shapes
from stip.http.context import UNCACHED, context, json_response
from stip.http.parameters import checked_iri, parse_parameters
from stip.http.visit_access import require_visitor, visitor_if_any
from stip.http.visitors import language_of, shown_visitor
from stip.http.waiting import while_connected
from stip.search.autocomplete import Typed, autocomplete
from stip.service.errors import NotFoundError
from stip.terms import Term
from stip.visitors import feed, membership
from stip.visitors.connections import Link, connect, topics
from stip.visitors.membership import Followed
from stip.visitors.things import Things

router = openapi.router("Visitors")

_ARRIVALS, _MATCHES, _SUGGESTIONS = 50, 50, 8
_LONGEST_QUERY = 200
_NEARBY = 100  # resources that are looked at to say why a thing is in the feed
_WAIT_SECONDS = 25  # less than a proxy's patience


@router.get(
    "/api/visit/feed",
    **openapi.operation(
        {200: openapi.json_answer("The feed.", shapes.Feed)},
        (400, 429),
        parameters=[
            openapi.parameter("wait", f"A `version`: wait up to {_WAIT_SECONDS} s for another.")
        ],
    ),
)
async def read_feed(request: Request) -> Response:
    """The things that have lately come to match the visitor's interests, and why."""
    visitor, service = require_visitor(request), context(request).service
    known = parse_parameters(request.scope["query_string"], ["wait"]).get("wait")
    followed = await membership.followed(service, visitor)
    own = [each.subscription for each in followed]
    cursors = await service.read_tables(lambda db: feed.cursors(db, own))
    if known == _version(followed, cursors):
        await while_connected(request, feed.wait(service, own, cursors, _WAIT_SECONDS))
        context(request).access.visitor(request.headers["authorization"])  # forgotten meanwhile?
        followed = await membership.followed(service, visitor)
        own = [each.subscription for each in followed]
    cursors, arrivals = await service.read_tables(
        lambda db: (feed.cursors(db, own), feed.arrivals(db, own))
    )

    def show(things: Things) -> shapes.Feed:
        near = (
            each for each in arrivals if things.is_shown(each.thing, followed[each.source].place)
        )
        shown = islice(near, _ARRIVALS)
        return shapes.Feed(
            version=_version(followed, cursors),
            visitor=shown_visitor(followed, things),
            arrivals=[_arrival(things, each, followed[each.source]) for each in shown],
        )

    return await _answer(request, show)


@router.get(
    "/api/visit/interests/{id}",
    **openapi.operation(
        {200: openapi.json_answer("The things.", shapes.ThingList)},
        (400, 404, 429),
        parameters=[openapi.parameter("id", "The interest's id.", place="path")],
    ),
)
async def read_interest(request: Request) -> Response:
    """What the collection has for one of the visitor's interests now."""
    visitor, service = require_visitor(request), context(request).service
    followed = {each.subscription.id: each for each in await membership.followed(service, visitor)}
    if (asked := followed.get(request.path_params["id"])) is None:
        raise NotFoundError("the visitor has no such interest")
    found = await membership.matches(service, asked.interest, context(request).options.search)

    def show(things: Things) -> shapes.ThingList:
        shown = list(islice((x for x in found if things.is_shown(x, asked.place)), _MATCHES + 1))
        listed = [_thing(things, term) for term in shown[:_MATCHES]]
        return shapes.ThingList(things=listed, more=len(shown) > _MATCHES)

    return await _answer(request, show)


@router.get(
    "/api/visit/suggestions",
    **openapi.operation(
        {200: openapi.json_answer("The suggestions.", shapes.SuggestedInterests)},
        (400, 429),
        parameters=[openapi.parameter("query", "What has been typed.", required=True)],
    ),
)
async def suggest_interests(request: Request) -> Response:
    """Things whose names fit what has been typed, the best first. It needs no token."""
    visitor_if_any(request)
    if len(query := _parameter(request, "query")) > _LONGEST_QUERY:
        raise InputError(f"'query' may have at most {_LONGEST_QUERY} characters")

    def show(things: Things) -> shapes.SuggestedInterests:
        typed = Typed(query, limit=3 * _SUGGESTIONS)  # in any language
        rows = autocomplete(things.lookup.reader, things.profile, typed)["results"]["bindings"]
        found = {
            f"<{row['result']['value']}>": row["context"]["value"]
            for row in rows
            if row["result"]["type"] == "uri"
        }
        # News comes by links, so what has some is the better thing to follow.
        shown = sorted(
            filter(things.is_shown, found), key=lambda x: not things.lookup.incoming(x, 1)
        )
        return {
            "suggestions": [
                {"iri": term[1:-1], "label": str(things.name(term)), "context": found[term]}
                for term in shown[:_SUGGESTIONS]
            ]
        }

    return await _answer(request, show)


@router.get(
    "/api/visit/exhibit",
    **openapi.operation(
        {200: openapi.json_answer("The exhibit.", shapes.Exhibit)},
        (400, 404, 429),
        parameters=[openapi.parameter("iri", "The exhibit.", required=True)],
    ),
)
async def read_exhibit(request: Request) -> Response:
    """What a label would say of it and, with a token, how it connects to the interests."""
    visitor = visitor_if_any(request)
    term = f"<{checked_iri('iri', _parameter(request, 'iri'))}>"
    followed = await membership.followed(context(request).service, visitor) if visitor else []

    def show(things: Things) -> shapes.Exhibit:
        if not things.is_shown(term):
            raise NotFoundError("the collection has no such exhibit")
        ways = connect(things, term, [each.interest for each in followed])
        return shapes.Exhibit(
            thing=_thing(things, term),
            note=things.note(term),
            topics=[
                shapes.Topic(relation=each.relation, label=each.label, iri=str(each.iri))
                for each in topics(things, term)
            ],
            connections=[_connection(followed[index], links) for index, links in ways.items()],
        )

    return await _answer(request, show)


def _parameter(request: Request, name: str) -> str:
    if name not in (given := parse_parameters(request.scope["query_string"], [name])):
        raise InputError(f"the parameter '{name}' is missing")
    return given[name]


async def _answer(request: Request, show: Callable[[Things], object]) -> Response:
    profile, language = context(request).options.search, language_of(request)
    shown = await context(request).service.read(
        lambda _, reader: show(Things(reader, profile, language))
    )
    return json_response(shown, headers=UNCACHED)


def _version(followed: Sequence[Followed], cursors: Sequence[int]) -> str:
    """The same on every gateway, and after a restart."""
    state = [(each.subscription.id, each.place, each.push) for each in followed], cursors
    return sha256(repr(state).encode()).hexdigest()[:16]


def _thing(things: Things, term: Term) -> shapes.Thing:
    return cast(shapes.Thing, things.card(term)._asdict())


def _connection(to: Followed, links: Sequence[Link]) -> shapes.Connection:
    shown = [cast(shapes.ConnectionLink, link._asdict()) for link in links]
    return shapes.Connection(interest=to.subscription.id, links=shown)


def _arrival(things: Things, arrival: feed.Arrival, source: Followed) -> shapes.Arrival:
    links = connect(things, arrival.thing, [source.interest], _NEARBY).get(0, [])
    return {
        **_connection(source, links),
        "thing": _thing(things, arrival.thing),
        "commit": arrival.commit,
        "time": arrival.time,
    }
