"""Answers in the format that the client accepts, sent a slice at a time."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from stip.formats import graphs, tables
from stip.formats.markup import UnwritableError
from stip.http import openapi, shapes
from stip.http.negotiation import acceptable
from stip.http.problems import NotAcceptableError
from stip.terms import Row

# The first of each is the default.
TABLE_TYPES = (tables.JSON, tables.XML, tables.CSV, tables.TSV)
GRAPH_TYPES = (graphs.NTRIPLES, graphs.TURTLE, graphs.JSONLD, graphs.RDFXML)

TABLE_CONTENT = dict.fromkeys(TABLE_TYPES, openapi.TEXT) | {
    tables.JSON: openapi.ref(shapes.Results)
}
GRAPH_CONTENT = dict.fromkeys(GRAPH_TYPES, openapi.TEXT) | {graphs.JSONLD: {"type": "array"}}

_SLICE_CHARACTERS = 1 << 16
_FEW_ROWS = 200  # take less time to write than to hand to a thread
_XML_NAMES = ("application/xml", "text/xml")
# Many clients send one Accept whatever they ask. These get the default rather than a 406.
_HABITUAL = (*TABLE_TYPES, *GRAPH_TYPES, "text/plain", "text/html")


class Offer(NamedTuple):
    types: Sequence[str]
    aliases: Mapping[str, str]  # count only if none of the types is accepted
    is_lenient: bool = False  # any other Accept gets the default too, unless it rules that out

    def choices(self, request: Request) -> list[str]:
        """Best first. Raises NotAcceptableError, so call it before costly work."""
        accept = ",".join(request.headers.getlist("accept"))
        if found := acceptable(accept, self.types):
            return found
        if named := acceptable(accept, list(self.aliases)):
            return [self.aliases[name] for name in named]
        if (self.is_lenient or acceptable(accept, _HABITUAL)) and self.types[0] not in accept:
            return [self.types[0]]
        raise NotAcceptableError(f"Accept must allow one of {', '.join(self.types)}")


TABLES = Offer(
    TABLE_TYPES,
    {"application/json": tables.JSON, **dict.fromkeys(_XML_NAMES, tables.XML)},
    is_lenient=True,
)
# Clients that always send `application/json` rely on N-Triples from a query, so it is no alias.
GRAPHS = Offer(
    GRAPH_TYPES,
    {
        **dict.fromkeys(("application/x-turtle", "application/turtle", "text/n3"), graphs.TURTLE),
        **dict.fromkeys(_XML_NAMES, graphs.RDFXML),
    },
    is_lenient=True,
)
DOCUMENT_ALIASES = {"application/json": graphs.JSONLD, **GRAPHS.aliases}


async def table_response(
    request: Request,
    variables: Sequence[str],
    rows: Sequence[Row],
    headers: Mapping[str, str] | None = None,
    spreadsheet: bool = False,
) -> Response:
    def write(media: str) -> Iterator[str]:
        return tables.write_table(media, variables, rows, spreadsheet)

    return await _respond(TABLES.choices(request), write, len(rows), headers)


async def graph_response(
    request: Request,
    triples: Sequence[Row],
    prefixes: Mapping[str, str] | None = None,
    headers: Mapping[str, str] | None = None,
    choices: Sequence[str] | None = None,
) -> Response:
    """`choices` are some of GRAPH_TYPES, best first, from a route that negotiates for itself."""

    def write(media: str) -> Iterator[str]:
        return graphs.write_graph(media, triples, prefixes)

    return await _respond(choices or GRAPHS.choices(request), write, len(triples), headers)


def boolean_response(
    request: Request, answer: bool, headers: Mapping[str, str] | None = None
) -> Response:
    media = TABLES.choices(request)[0]
    return Response(tables.write_boolean(media, answer), 200, _negotiated(headers), media)


async def _respond(
    choices: Sequence[str],
    write: Callable[[str], Iterator[str]],
    size: int,
    headers: Mapping[str, str] | None,
) -> Response:
    """In the first format that can carry the answer."""
    cause = ""
    for media in choices:
        try:
            parts = write(media) if size <= _FEW_ROWS else await asyncio.to_thread(write, media)
        except UnwritableError as error:
            cause = error.cause
        else:
            return StreamingResponse(_sliced(parts), 200, _negotiated(headers), media)
    raise NotAcceptableError(f"{cause}; accept another format")


def _negotiated(headers: Mapping[str, str] | None) -> dict[str, str]:
    return {"Vary": "Accept", "X-Content-Type-Options": "nosniff", **(headers or {})}


async def _sliced(parts: Iterator[str]) -> AsyncIterator[str]:
    waiting, size = [], 0
    for part in parts:
        waiting.append(part)
        if (size := size + len(part)) >= _SLICE_CHARACTERS:
            yield "".join(waiting)
            waiting, size = [], 0
            await asyncio.sleep(0)  # lets other requests run
    yield "".join(waiting)
