"""The SPARQL 1.1 Graph Store Protocol. A graph exists while it has a triple."""

import asyncio
from io import BufferedIOBase, BytesIO
from typing import cast
from uuid import NAMESPACE_URL, uuid4, uuid5

from fastapi import Request, Response

from stip.errors import InputError
from stip.formats.blanks import Triple, old_labels
from stip.formats.media_types import MEDIA_TYPES
from stip.formats.patch import transaction
from stip.formats.rows import blank_triples, graphs_named, relabelled
from stip.formats.syntax import Syntax
from stip.http import commits, openapi, shapes
from stip.http.commits import idempotency, key_of, receipt_response, time_of
from stip.http.context import context, require
from stip.http.media import media_of
from stip.http.parameters import IRIS, Parameters, parse_parameters
from stip.http.results import GRAPH_CONTENT, GRAPH_TYPES, GRAPHS, graph_response
from stip.http.updates import Publication
from stip.http.waiting import while_connected
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.service.errors import NotFoundError
from stip.service.requests import Caller
from stip.service.service import Service
from stip.storage.log import Change
from stip.storage.receipts import Idempotency
from stip.terms import Row, Term
from stip.times import check_not_ahead, now

router = openapi.router("Graphs")

_DEFAULT = ""
_SYNTAXES = {name: each for name, each in MEDIA_TYPES.items() if each not in (None, Syntax.PATCH)}
_SYNTAXES["text/plain"] = Syntax.NTRIPLES
_NAMING_GRAPHS = (Syntax.NQUADS, Syntax.TRIG, Syntax.JSONLD)
_FORMATS = GRAPHS._replace(types=("text/turtle", *GRAPH_TYPES))

_TARGET = [
    openapi.parameter("graph", "A named graph.", IRIS["items"]),
    openapi.parameter("default", "With no value: the default graph, apart from the named ones."),
]
_BASE = openapi.parameter("base", "Resolves relative IRIs. Default: the graph.", IRIS["items"])
_WRITING = openapi.operation(
    commits.DONE | {201: openapi.json_answer("The graph is new.", shapes.Receipt)},
    commits.FAULTS,
    parameters=[*_TARGET, _BASE, commits.TIME, commits.KEY],
    body=dict.fromkeys(_SYNTAXES, openapi.TEXT),
)


@router.get(
    "/store",
    **openapi.operation(
        {200: openapi.answer("Its triples.", GRAPH_CONTENT)}, (400, 404, 406), parameters=_TARGET
    ),
)
async def read_graph(request: Request) -> Response:
    """One graph, by default as Turtle."""
    graph, choices = _readable(request), _FORMATS.choices(request)
    triples = await while_connected(request, _triples(context(request).service, graph))
    if graph and not triples:
        raise _missing(graph)
    return await graph_response(request, triples, choices=choices)


@router.head(
    "/store",
    **openapi.operation({200: openapi.answer("It exists.")}, (400, 404, 406), parameters=_TARGET),
)
async def find_graph(request: Request) -> Response:
    """Whether a graph exists."""
    graph, choices = _readable(request), _FORMATS.choices(request)
    if not await _exists(context(request).service, graph):
        raise _missing(graph)
    return await graph_response(request, (), choices=choices)


@router.put("/store", **_WRITING)
async def replace_graph(request: Request) -> Response:
    """Replaces a graph in one commit. Subscribers hear only of what differs."""
    caller, given = require(request, "publisher"), _parameters(request, "time", "base")
    return await _write(request, caller, _target(given), given, replace=True)


@router.post("/store", **_WRITING)
async def add_to_graph(request: Request) -> Response:
    """Adds triples to a graph or, if none is named, to a new one that `Location` gives."""
    caller, given = require(request, "publisher"), _parameters(request, "time", "base")
    if "graph" in given or "default" in given:
        return await _write(request, caller, _target(given), given, replace=False)
    key = key_of(request)  # a repeat must name the same graph
    name = (uuid5(NAMESPACE_URL, f"{caller.owner} {key}") if key else uuid4()).urn
    response = await _write(request, caller, f"<{name}>", given, replace=False)
    response.headers["Location"] = f"/store?graph={name}"
    return response


@router.delete(
    "/store",
    **openapi.operation(
        commits.DONE,
        (400, 404, 422, *openapi.WRITE_FAULTS),
        parameters=[*_TARGET, commits.TIME, commits.KEY],
    ),
)
async def delete_graph(request: Request) -> Response:
    """Removes all the triples of a graph, in one commit."""
    caller, given = require(request, "publisher"), _parameters(request, "time")
    graph, time = _target(given), time_of(given)
    check_not_ahead(time or 0, now())
    once = idempotency(caller, key_of(request), ("drop", graph, time), BytesIO())
    nothing = Change("patch", transaction(b"", time))
    receipt = await context(request).service.publish(nothing, once, caller, clear=graph)
    if graph and not receipt.removed:
        raise _missing(graph)
    return receipt_response(receipt)


async def _write(
    request: Request, caller: Caller, graph: Term, given: Parameters, replace: bool
) -> Response:
    shared, media, key = context(request), media_of(request, _SYNTAXES), key_of(request)
    service, limit, name = shared.service, shared.options.max_body, graph[1:-1] or None
    syntax, base = _SYNTAXES[media.type], given.iri("base") or name
    publication = Publication(syntax, media.code_page, False, name, time_of(given), base)

    def prepare(body: BufferedIOBase) -> tuple[bytes, Idempotency | None]:
        once = idempotency(caller, key, (request.method, *publication), body)
        patch = publication.read(body, limit).body
        if syntax in _NAMING_GRAPHS and (others := graphs_named(patch) - {graph}):
            raise InputError(f"the body names another graph, {min(others):.200}: use /updates")
        return patch, once

    async with shared.publications.receive(request, limit) as body, shared.publications.parsing:
        patch, once = await asyncio.to_thread(prepare, body)
        existed = await _exists(service, graph)
        if replace and existed and b" _:" in patch:
            patch = await _keeping_labels(service, graph, patch)
        change = Change("patch", patch)
        receipt = await service.publish(change, once, caller, clear=graph if replace else None)
    return receipt_response(receipt, 201 if receipt.added and not existed else 200)


async def _keeping_labels(service: Service, graph: Term, patch: bytes) -> bytes:
    """Or every blank node would be news. If the graph changes meanwhile, the patch still holds."""
    old = await _triples(service, graph, "FILTER (isBlank(?s) || isBlank(?o))")
    labels = await asyncio.to_thread(old_labels, blank_triples(patch), cast(list[Triple], old))
    return await asyncio.to_thread(relabelled, patch, labels)


async def _triples(service: Service, graph: Term, condition: str = "") -> tuple[Row, ...]:
    return await _rows(service, f"SELECT ?s ?p ?o {{ {_pattern(graph)} {condition} }}")


async def _exists(service: Service, graph: Term) -> bool:
    return not graph or bool(await _rows(service, f"ASK {{ {_pattern(graph)} }}"))


async def _rows(service: Service, query: str) -> tuple[Row, ...]:
    return (await service.query(make_plan(Spec(query, default_graph="strict"), once=True))).rows


def _pattern(graph: Term) -> str:
    return f"GRAPH {graph} {{ ?s ?p ?o }}" if graph else "?s ?p ?o"


def _readable(request: Request) -> Term:
    context(request).access.check_graph_reader(request.headers.get("authorization"))
    return _target(_parameters(request))


def _parameters(request: Request, *more: str) -> Parameters:
    return parse_parameters(request.scope["query_string"], ("graph", "default", *more))


def _target(given: Parameters) -> Term:
    if ("graph" in given) == ("default" in given) or given.get("default", "") not in ("", "true"):
        raise InputError("name one graph: ?graph=IRI, or ?default")
    return f"<{given.iri('graph')}>" if "graph" in given else _DEFAULT


def _missing(graph: Term) -> NotFoundError:
    return NotFoundError(f"there is no graph {graph:.200}")
