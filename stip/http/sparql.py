"""The SPARQL 1.1 Protocol."""

import asyncio
from contextlib import suppress
from io import BufferedIOBase

from fastapi import Request, Response

from stip.errors import InputError
from stip.formats.graphs import TURTLE
from stip.http import commits, description, openapi, shapes, sparql_update
from stip.http.context import context, require
from stip.http.media import FORM, JSON, SPARQL_QUERY, SPARQL_UPDATE, media_of, read_text
from stip.http.parameters import (
    IRIS,
    Parameters,
    checked_iri,
    choice,
    parse_parameters,
    whole_number,
)
from stip.http.problems import ForbiddenError
from stip.http.results import (
    GRAPH_CONTENT,
    GRAPH_TYPES,
    GRAPHS,
    TABLE_CONTENT,
    TABLES,
    boolean_response,
    graph_response,
    table_response,
)
from stip.http.waiting import while_connected
from stip.matching.plan import Plan, make_plan
from stip.matching.spec import Spec
from stip.service.errors import UnauthorisedError
from stip.sparql.algebra import Dataset

router = openapi.router("Queries")

PARTIAL_HEADER = "STIP-Partial"

_QUERY_BYTES = 4 << 20  # the longest query, with every character escaped
_LONGEST_TIMEOUT = 86_400_000  # milliseconds
_BOOLEANS = {"true": True, "false": False}
_DATASET = ("default-graph-uri", "named-graph-uri")
_HINTS = ("format", "output", "results")  # SPARQLWrapper sends these, and some of them twice
_REPEATABLE = (*_DATASET, *sparql_update.USING, "inference", *_HINTS)
_DESCRIPTION = GRAPHS._replace(types=(TURTLE, *GRAPH_TYPES))

_QUERY = {"type": "string", "examples": [shapes.EXAMPLE_QUERY]}
_FLAG = {"type": "boolean", "default": False}
_OPTIONS = [
    openapi.parameter(_DATASET[0], "Like FROM, which it overrides. Repeatable.", IRIS),
    openapi.parameter(_DATASET[1], "Like FROM NAMED, which it overrides. Repeatable.", IRIS),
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
    openapi.parameter("isomorphic", "Distinct vertices must match distinct nodes.", _FLAG),
    openapi.parameter("inference", "Any of rdfs, inverse, sameas and ifp, with commas between."),
    openapi.parameter("window", "See only triples added this recently, such as PT1H."),
    openapi.parameter("base", "Resolves relative IRIs.", IRIS["items"]),
    openapi.parameter(
        "timeout",
        "Milliseconds, after which the query fails. 0 is no limit.",
        {"type": "integer", "minimum": 0, "maximum": _LONGEST_TIMEOUT},
    ),
    openapi.parameter("partial", "At the timeout, answer with what has been found.", _FLAG),
    openapi.parameter("spreadsheet", "CSV and TSV in which no cell is a formula.", _FLAG),
]
_HEADERS = {
    PARTIAL_HEADER: {"description": "Only on an answer cut short.", "schema": {"enum": ["true"]}}
}
_FORM_FIELDS = {"query": _QUERY, "update": sparql_update.TEXT}


def _answers(text: str, more: dict[str, openapi.Json]) -> dict[int, openapi.Json]:
    return {200: openapi.answer(text, TABLE_CONTENT | GRAPH_CONTENT | more) | {"headers": _HEADERS}}


@router.get(
    "/sparql",
    **openapi.operation(
        _answers("Results for SELECT and ASK; otherwise RDF.", {}),
        (400, 406, 504),
        parameters=[openapi.parameter("query", "The query.", _QUERY), *_OPTIONS],
    ),
)
async def query(request: Request) -> Response:
    """Answers a query once, on the last commit. With no parameters, describes the service."""
    context(request).access.check_graph_reader(request.headers.get("authorization"))
    given = parse_parameters(request.scope["query_string"], repeatable=_REPEATABLE)
    if "update" in given:
        raise InputError("an update must be sent by POST")
    if given:
        return await _answer(request, given)
    triples = list(description.describe_service(checked_iri("Host", str(request.url))))
    choices = _DESCRIPTION.choices(request)
    return await graph_response(request, triples, description.PREFIXES, choices=choices)


@router.post(
    "/sparql",
    **openapi.operation(
        _answers("As for GET; for an update, its receipt.", {JSON: openapi.ref(shapes.Receipt)}),
        (*commits.FAULTS, 406, 504),
        parameters=[*_OPTIONS, *sparql_update.USING_PARAMETERS, commits.TIME, commits.KEY],
        body={
            SPARQL_QUERY: _QUERY,
            SPARQL_UPDATE: sparql_update.TEXT,
            FORM: {"type": "object", "properties": _FORM_FIELDS},
        },
    ),
)
async def query_by_post(request: Request) -> Response:
    """A query, or a publisher's update as one commit. A form may hold the parameters too."""
    shared = context(request)
    shared.access.check_graph_reader(request.headers.get("authorization"))
    media = media_of(request, (SPARQL_QUERY, SPARQL_UPDATE, FORM))
    if media.type == SPARQL_UPDATE:
        require(request, "publisher")
    may_update = media.type != SPARQL_QUERY and _is_publisher(request)
    limit = min(sparql_update.BODY_BYTES if may_update else _QUERY_BYTES, shared.options.max_body)

    def read(body: BufferedIOBase) -> Parameters:
        text = read_text(body, media.code_page, limit)
        return _parameters(request.scope["query_string"], media.type, text)

    intake = shared.publications if media.type == SPARQL_UPDATE else shared.requests
    given = await intake.parse(request, limit, read)
    if "update" not in given:
        return await _answer(request, given)
    return await sparql_update.update(
        request, require(request, "publisher"), given["update"], given
    )


def _is_publisher(request: Request) -> bool:
    with suppress(ForbiddenError, UnauthorisedError):
        return bool(require(request, "publisher"))
    return False


def _parameters(in_url: bytes, media: str, body: str) -> Parameters:
    if media == FORM:
        return parse_parameters(b"&".join([in_url, body.encode()]), repeatable=_REPEATABLE)
    given = parse_parameters(in_url, repeatable=_REPEATABLE)
    name = "query" if media == SPARQL_QUERY else "update"
    if name in given:
        raise InputError(f"the {name} is given twice: in the URL and in the body")
    given[name] = body
    return given


async def _answer(request: Request, given: Parameters) -> Response:
    """Unknown parameters, such as the `format` that many clients add, are passed over."""
    shared = context(request)
    timeout = whole_number("timeout", given.get("timeout") or "0", 0, _LONGEST_TIMEOUT) / 1000
    partial, spreadsheet = _flag(given, "partial"), _flag(given, "spreadsheet")
    async with shared.requests.parsing:
        plan = await asyncio.to_thread(_plan, given)
    form = plan.query.form
    (TABLES if form in ("SELECT", "ASK") else GRAPHS).choices(request)
    result = await while_connected(request, shared.service.query(plan, timeout or None, partial))
    headers = {PARTIAL_HEADER: "true"} if result.partial else {}
    if form == "ASK":
        return boolean_response(request, bool(result.rows), headers)
    if form == "SELECT":
        return await table_response(request, result.variables, result.rows, headers, spreadsheet)
    return await graph_response(request, result.rows, dict(plan.query.prefixes), headers)


def _flag(given: Parameters, name: str) -> bool:
    return choice(given, name, ("false", "true")) == "true"


def _plan(given: Parameters) -> Plan:
    if "query" not in given:
        raise InputError("the parameter 'query' is missing")
    for name in sparql_update.USING:
        if given.get(name):
            raise InputError(f"'{name}' is for an update; a query takes {' and '.join(_DATASET)}")
    isomorphic = given.get("isomorphic", "false")
    fields = {
        "query": given["query"],
        "dialect": given.get("dialect", "sparql"),
        "default_graph": given.get("default_graph"),
        "isomorphic": _BOOLEANS.get(isomorphic.lower(), isomorphic),
        "inference": ",".join(given.lists["inference"]) or None,
        "window": given.get("window") or None,
    }
    default, named = map(given.graphs, _DATASET)
    dataset = Dataset(default, named) if default or named else None
    return make_plan(Spec.from_fields(fields), once=True, base=given.iri("base"), dataset=dataset)
