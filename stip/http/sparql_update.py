"""SPARQL Update, as /sparql and /updates both take it."""

from io import BytesIO

from fastapi import Request, Response

from stip.errors import InputError, UnsupportedError
from stip.http import openapi
from stip.http.commits import idempotency, key_of, receipt_response, time_of
from stip.http.context import context
from stip.http.parameters import IRIS, Parameters, choice
from stip.service.requests import Caller
from stip.sparql.limits import MAX_UPDATE_LENGTH

BODY_BYTES = 4 * MAX_UPDATE_LENGTH
USING = ("using-graph-uri", "using-named-graph-uri")

TEXT = {"type": "string", "examples": ['INSERT DATA { <urn:work> dcterms:title "War" }']}
USING_PARAMETERS = [
    openapi.parameter(USING[0], "For an update: like USING. Repeatable.", IRIS),
    openapi.parameter(USING[1], "For an update: like USING NAMED. Repeatable.", IRIS),
]

_WHOLE = "an update runs to its end, so that every replay of it agrees"
# Passing over one of these would change something else than was meant.
_REFUSED = {
    "default-graph-uri": "use GRAPH, WITH or using-graph-uri",
    "named-graph-uri": "use GRAPH or using-named-graph-uri",
    "inference": "it sees only the triples that are stored",
    "window": "it sees the whole graph",
    "isomorphic": "use a FILTER",
    "timeout": _WHOLE,
    "partial": _WHOLE,
}


async def update(request: Request, caller: Caller, text: str, given: Parameters) -> Response:
    for name, advice in _REFUSED.items():
        if given.get(name):
            raise UnsupportedError(f"the parameter '{name}' is not for an update: {advice}")
    if "query" in given:
        raise InputError("a request is a query or an update, not both")
    dialect = choice(given, "dialect", ("sparql", "stip"))
    default_graph = choice(given, "default_graph", ("union", "strict"))
    using, using_named = map(given.graphs, USING)
    base, time = given.iri("base"), time_of(given)
    settings = ("update", dialect, default_graph, using, using_named, base, time)
    once = idempotency(caller, key_of(request), settings, BytesIO(text.encode()))
    shared = context(request)
    async with shared.publications.parsing:
        receipt = await shared.service.update(
            text,
            dialect=dialect,
            default_graph=default_graph,
            base=base,
            using=using,
            using_named=using_named,
            time=time,
            once=once,
            caller=caller,
        )
    return receipt_response(receipt)
