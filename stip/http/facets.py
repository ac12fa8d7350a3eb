"""Routes that narrow the graph by conditions."""

import json
import threading
from collections.abc import Callable
from io import BufferedIOBase
from typing import TypeVar

from fastapi import Request, Response

from stip.errors import InputError
from stip.http import linked_shapes, openapi, shapes
from stip.http.context import context
from stip.http.media import JSON, SPARQL_QUERY, media_of, parse_json, read_text
from stip.http.parameters import parse_parameters
from stip.http.waiting import while_connected
from stip.kernel import Graph, Reader
from stip.search.documents.answers import Enquiry
from stip.search.facets import virtuoso
from stip.search.facets.answers import Question
from stip.search.facets.tree import read_facet

router = openapi.router("Search")

_T = TypeVar("_T")

_XML = ("text/xml", "application/xml")
_FACET_BYTES = 256 << 10
_QUERY_BYTES = 4 << 20  # the longest query, with every character escaped


@router.post(
    "/api/facets",
    **openapi.operation(
        {
            200: openapi.answer(
                "The view, in the format of the request.",
                {JSON: openapi.ref(linked_shapes.Facets), **dict.fromkeys(_XML, openapi.TEXT)},
            )
        },
        openapi.BODY_FAULTS,
        body={JSON: openapi.ref(linked_shapes.FacetRequest), **dict.fromkeys(_XML, openapi.TEXT)},
    ),
)
async def facets(request: Request) -> Response:
    """One view of what meets a tree of conditions, given as JSON or as Virtuoso's facet XML.

    The reply has the SPARQL that was run, and a subscription for the same conditions.
    """
    shared = context(request)
    media, question = await _receive(request, (JSON, *_XML), _FACET_BYTES, _question)

    def answer(graph: Graph, reader: Reader, cancelled: Callable[[], bool]) -> str:
        budget, profile = shared.service.settings.budget, shared.options.search
        reply = question.answer(graph, reader, budget, profile, cancelled)
        return json.dumps(reply) if media == JSON else virtuoso.write_reply(reply)

    return Response(await _read(request, answer), media_type=media)


def _question(request: Request, media: str, text: str) -> Question:
    given = parse_json(text) if media == JSON else virtuoso.read_query(text)
    return Question(read_facet(given, context(request).options.search.prefixes))


@router.post(
    "/api/documents",
    **openapi.operation(
        {200: openapi.json_answer("The documents, and the answer.", linked_shapes.Documents)},
        (*openapi.BODY_FAULTS, 504),
        body={
            JSON: openapi.ref(linked_shapes.DocumentsRequest),
            SPARQL_QUERY: {"type": "string", "examples": [shapes.EXAMPLE_QUERY]},
        },
    ),
)
async def documents(request: Request) -> Response:
    """Finds the graphs that can contribute to a query, and evaluates it on just those.

    They are merged or, with the mode `each`, taken one by one.
    """
    _, enquiry = await _receive(request, (JSON, SPARQL_QUERY), _QUERY_BYTES, _enquiry)
    budget = context(request).service.settings.budget

    def answer(graph: Graph, reader: Reader, cancelled: Callable[[], bool]) -> str:
        return json.dumps(enquiry.answer(graph, reader, budget, cancelled))

    return Response(await _read(request, answer), media_type=JSON)


def _enquiry(request: Request, media: str, text: str) -> Enquiry:
    return Enquiry(parse_json(text) if media == JSON else {"query": text})


async def _receive(
    request: Request, types: tuple[str, ...], limit: int, parse: Callable[[Request, str, str], _T]
) -> tuple[str, _T]:
    shared = context(request)
    shared.access.check_graph_reader(request.headers.get("authorization"))
    if parse_parameters(request.scope["query_string"]):
        raise InputError("this route takes its options in the body, not in the URL")
    media, limit = media_of(request, types), min(limit, shared.options.max_body)

    def read(body: BufferedIOBase) -> _T:
        return parse(request, media.type, read_text(body, media.code_page, limit))

    return media.type, await shared.requests.parse(request, limit, read)


async def _read(request: Request, work: Callable[[Graph, Reader, Callable[[], bool]], _T]) -> _T:
    """The work is told when its client has gone."""
    gone = threading.Event()
    reading = context(request).service.read(lambda graph, reader: work(graph, reader, gone.is_set))
    try:
        return await while_connected(request, reading)
    finally:
        gone.set()
