"""Routes that a front end needs: who its user is, what to call things, and what to offer."""

import asyncio
import re
from functools import cache
from io import BufferedIOBase
from itertools import takewhile
from pathlib import Path

from fastapi import Request, Response

from stip.formats.examples import examples
from stip.formats.results import binding
from stip.formats.subscriptions import Entry, read_subscriptions
from stip.http import console_shapes as shapes
from stip.http import openapi
from stip.http.context import context, json_response, require
from stip.http.media import JSON, media_of, parse_json, read_text
from stip.http.parameters import checked_iri
from stip.http.resources import languages_of
from stip.http.validation import validated
from stip.kernel import Graph, Lookup, Reader
from stip.search.labels import Labels
from stip.sparql.lexer import BLANK_LABEL
from stip.terms import Term, split_literal

router = openapi.router("Front ends")

_BODY_BYTES = 4 << 20


@router.get(
    "/api/session", **openapi.operation({200: openapi.json_answer("The caller.", shapes.Session)})
)
async def read_session(request: Request) -> Response:
    """The role and name of the token that is sent. It may be asked with none."""
    shared, authorization = context(request), request.headers.get("authorization")
    session = shapes.Session(role=None, name=None, public_url=shared.options.public_url)
    if authorization is not None or shared.options.token is None:
        session["role"], caller = shared.access.identify(authorization)
        session["name"] = caller.owner and shared.service.token_name(caller.owner)
    elif shared.options.public:
        session["role"] = "reader"
    return json_response(session, headers={"Cache-Control": "no-store"})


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

    def parse(body: BufferedIOBase) -> list[Term]:
        given = parse_json(read_text(body, media.code_page, _BODY_BYTES))
        names = validated(shapes.Resources, given, '{"resources": ["IRI"]}')["resources"]
        return list(map(_resource, names))

    terms = await shared.requests.parse(request, _BODY_BYTES, parse)

    def read(graph: Graph, reader: Reader) -> dict[str, str]:
        labels = Labels(Lookup(reader), shared.options.search, languages)
        return {binding(term)["value"]: split_literal(labels.of(term)).text for term in terms}

    return json_response(shapes.LabelList(labels=await shared.service.read(read)))


def _resource(name: str) -> Term:
    return name if re.fullmatch(f"_:{BLANK_LABEL}", name) else f"<{checked_iri('resources', name)}>"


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
