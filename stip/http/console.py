"""Routes that a front end needs: who its user is, what to call things, and what to offer."""

import asyncio
import re
from functools import cache
from io import BufferedIOBase
from itertools import takewhile
from pathlib import Path

from fastapi import Request, Response

from stip.errors import QueryError
from stip.formats.examples import examples
from stip.formats.results import binding
from stip.formats.subscriptions import Entry, read_subscriptions
from stip.http import console_shapes as shapes
from stip.http import openapi
from stip.http.context import UNCACHED, context, json_response, require
from stip.http.media import JSON, media_of, parse_json, read_text
from stip.http.parameters import checked_iri
from stip.http.resources import languages_of
from stip.http.shapes import NewSubscription
from stip.http.validation import validated
from stip.http.waiting import while_connected
from stip.kernel import Graph, Lookup, Reader
from stip.matching.plan import Plan, make_plan
from stip.matching.spec import Spec
from stip.search.labels import Labels
from stip.search.paths import snippet
from stip.search.profile import Profile
from stip.sparql.lexer import BLANK_LABEL
from stip.terms import Term, split_literal

router = openapi.router("Front ends")

_BODY_BYTES = 4 << 20
_PREVIEW_ROWS, _PREVIEW_SECONDS = 20, 3.0


@router.get(
    "/api/session", **openapi.operation({200: openapi.json_answer("The caller.", shapes.Session)})
)
async def read_session(request: Request) -> Response:
    """The role and name of the token that is sent, if any, and the settings of the pages."""
    shared, authorization = context(request), request.headers.get("authorization")
    options = shared.options
    session = shapes.Session(
        role=None,
        name=None,
        public_url=options.public_url,
        visitors=options.visitors is not None,
        image_origins=list(options.image_origins),
        map_tiles=options.map_tiles,
        map_credit=options.map_credit,
    )
    if authorization is not None or options.token is None:
        session["role"], caller = shared.access.identify(authorization)
        session["name"] = caller.owner and shared.service.token_name(caller.owner)
    elif options.public:
        session["role"] = "reader"
    return json_response(session, headers=UNCACHED)


@router.post(
    "/api/labels",
    **openapi.operation(
        {200: openapi.json_answer("A label for each.", shapes.LabelList)},
        openapi.BODY_FAULTS,
        body={JSON: openapi.ref(shapes.Resources)},
    ),
)
async def read_labels(request: Request) -> Response:
    """What resources are called, by `Accept-Language`. One with no label gets its IRI's end."""
    shared = context(request)
    shared.access.check_graph_reader(request.headers.get("authorization"))
    media, languages = media_of(request, [JSON]), languages_of(request, {})

    def parse(body: BufferedIOBase) -> tuple[list[Term], bool]:
        given = parse_json(read_text(body, media.code_page, _BODY_BYTES))
        asked = validated(shapes.Resources, given, '{"resources": ["IRI"]}')
        return list(map(_resource, asked["resources"])), asked.get("captions", False)

    terms, with_captions = await shared.requests.parse(request, _BODY_BYTES, parse)
    names, profile = {binding(term)["value"]: term for term in terms}, shared.options.search

    def read(graph: Graph, reader: Reader) -> shapes.LabelList:
        labels = Labels(Lookup(reader), profile, languages)
        found = shapes.LabelList(
            labels={name: split_literal(labels.of(term)).text for name, term in names.items()}
        )
        if with_captions:
            captions = {name: _caption(term, labels, profile) for name, term in names.items()}
            found["captions"] = {name: text for name, text in captions.items() if text}
        return found

    return json_response(await shared.service.read(read))


def _caption(term: Term, labels: Labels, profile: Profile) -> str:
    values = (labels.value(term, paths) for paths in (profile.makers, profile.dates))
    texts = (labels.find(value) for value in values if value)
    return ", ".join(snippet(text).removesuffix("-01-01") for text in texts if text)


def _resource(name: str) -> Term:
    return name if re.fullmatch(f"_:{BLANK_LABEL}", name) else f"<{checked_iri('resources', name)}>"


@router.post(
    "/api/preview",
    **openapi.operation(
        {200: openapi.json_answer("Its rows now.", shapes.Preview)},
        openapi.BODY_FAULTS,
        body={JSON: openapi.ref(NewSubscription)},
    ),
)
async def preview(request: Request) -> Response:
    """Checks a subscription's query and options, and shows what it matches. Stores nothing."""
    require(request, "subscriber")
    shared, media = context(request), media_of(request, [JSON])

    def parse(body: BufferedIOBase) -> Plan:
        given = parse_json(read_text(body, media.code_page, _BODY_BYTES))
        if not isinstance(given, dict):
            raise QueryError('a subscription must be an object such as {"query": "..."}')
        spec = Spec.from_fields({name: given[name] for name in given if name != "deliver"})
        make_plan(spec)  # which refuses what cannot stand
        return make_plan(spec, once=True)

    plan = await shared.requests.parse(request, _BODY_BYTES, parse)
    found = await while_connected(request, shared.service.query(plan, _PREVIEW_SECONDS, True))
    rows = [
        {name: binding(term) for name, term in zip(found.variables, row, strict=True) if term}
        for row in found.rows[:_PREVIEW_ROWS]
    ]
    return json_response(
        shapes.Preview(
            variables=list(found.variables),
            rows=rows,
            total=len(found.rows),
            complete=not found.partial,
        )
    )


@router.get(
    "/api/library",
    **openapi.operation({200: openapi.json_answer("By audience and id.", shapes.Library)}),
)
async def read_library(request: Request) -> Response:
    """The ready-made subscriptions that come with STIP."""
    require(request, "subscriber")
    return json_response(await asyncio.to_thread(_library))


@cache
def _library() -> shapes.Library:
    entries = read_subscriptions(examples("subscriptions"))
    return shapes.Library(library=list(map(_ready_made, entries)))


def _ready_made(entry: Entry) -> shapes.ReadyMade:
    comments = takewhile(lambda line: line.startswith("# "), entry.fields["query"].split("\n"))
    return shapes.ReadyMade(
        audience=Path(entry.source).parent.name,
        description=" ".join(line.removeprefix("# ") for line in comments),
        subscription=entry.fields,
    )
