"""The query operation of the SPARQL 1.1 Protocol."""

import asyncio
from io import BufferedIOBase

from fastapi import Request, Response

from stip.errors import InputError, UnsupportedError
from stip.http import openapi, shapes
from stip.http.context import context
from stip.http.media import FORM, SPARQL_QUERY, media_of, read_text
from stip.http.parameters import parse_parameters
from stip.http.results import (
    GRAPH_CONTENT,
    TABLE_CONTENT,
    boolean_response,
    graph_response,
    table_response,
)
from stip.matching.plan import make_plan
from stip.matching.spec import Spec

router = openapi.router("Queries")

_BODY_BYTES = 4 << 20  # the longest query, with every character escaped
_BOOLEANS = {"true": True, "false": False}
# Passing over one of these would give an answer to another question.
_REFUSED = (
    "default-graph-uri",
    "named-graph-uri",
    "update",
    "using-graph-uri",
    "using-named-graph-uri",
    "inference",
    "timeout",
    "partial",
)

_QUERY = {"type": "string", "examples": [shapes.EXAMPLE_QUERY]}
_OPTIONS = [
    openapi.parameter(
        "dialect",
        "In `stip`, lower-case `contains` with one string matches words.",
        {"enum": ["sparql", "stip"], "default": "sparql"},
    ),
    openapi.parameter(
        "default_graph",
        "What a pattern outside GRAPH sees.",
        {"enum": ["union", "strict"], "default": "union"},
    ),
    openapi.parameter(
        "isomorphic",
        "Distinct vertices must match distinct nodes.",
        {"type": "boolean", "default": False},
    ),
]
_ANSWERS = {
    200: openapi.answer(
        "JSON results for SELECT and ASK; N-Triples for CONSTRUCT.",
        TABLE_CONTENT | GRAPH_CONTENT,
    )
}


@router.get(
    "/sparql",
    **openapi.operation(
        _ANSWERS,
        [400, 406],
        parameters=[openapi.parameter("query", "The query.", _QUERY, required=True), *_OPTIONS],
    ),
)
async def query(request: Request) -> Response:
    """Answers a query once, on the last commit."""
    context(request).access.check_graph_reader(request.headers.get("authorization"))
    return await _answer(request, parse_parameters(request.scope["query_string"]))


@router.post(
    "/sparql",
    **openapi.operation(
        _ANSWERS,
        (*openapi.BODY_FAULTS, 406),
        parameters=_OPTIONS,
        body={
            SPARQL_QUERY: _QUERY,
            FORM: {"type": "object", "properties": {"query": _QUERY}, "required": ["query"]},
        },
    ),
)
async def query_by_post(request: Request) -> Response:
    """The same, for a query in the body. A form may hold the other parameters too."""
    shared = context(request)
    shared.access.check_graph_reader(request.headers.get("authorization"))
    media, in_url = media_of(request, (SPARQL_QUERY, FORM)), request.scope["query_string"]
    limit = min(_BODY_BYTES, shared.options.max_body)

    def read(body: BufferedIOBase) -> dict[str, str]:
        text = read_text(body, media.code_page, limit)
        if media.type == FORM:
            return parse_parameters(b"&".join([in_url, text.encode()]))
        if "query" in (given := parse_parameters(in_url)):
            raise InputError("the query is given twice: in the URL and in the body")
        return {**given, "query": text}

    return await _answer(request, await shared.requests.parse(request, limit, read))


async def _answer(request: Request, given: dict[str, str]) -> Response:
    spec, shared = _spec(given), context(request)
    async with shared.requests.parsing:
        plan = await asyncio.to_thread(make_plan, spec)
    variables, rows = await shared.service.query(plan)
    form = plan.query.form
    if form == "ASK":
        return boolean_response(request, bool(rows))
    if form == "SELECT":
        return await table_response(request, variables, rows)
    return await graph_response(request, rows, dict(plan.query.prefixes))


def _spec(given: dict[str, str]) -> Spec:
    """Other parameters, such as the `format` that many clients add, are passed over."""
    for name in _REFUSED:
        if given.get(name):
            raise UnsupportedError(f"the parameter '{name}' is not supported")
    if "query" not in given:
        raise InputError("the parameter 'query' is missing")
    isomorphic = given.get("isomorphic", "false")
    return Spec.from_fields(
        {
            "query": given["query"],
            "dialect": given.get("dialect", "sparql"),
            "default_graph": given.get("default_graph"),
            "isomorphic": _BOOLEANS.get(isomorphic.lower(), isomorphic),
        }
    )
