"""Routes that change the graph."""

import asyncio
import codecs
import re
from functools import partial
from io import BufferedIOBase, BytesIO
from typing import NamedTuple

from fastapi import Request, Response

from stip.errors import InputError
from stip.formats.media_types import MEDIA_TYPES
from stip.formats.syntax import Syntax
from stip.http import commits, openapi, sparql_update
from stip.http.commits import idempotency, key_of, receipt_response, time_of
from stip.http.context import context, require
from stip.http.media import SPARQL_UPDATE, Media, media_of, read_text, utf8_bytes
from stip.http.parameters import IRIS, checked_iri, parse_parameters
from stip.service.publications import read_publication
from stip.service.requests import Caller
from stip.sparql.lexer import BLANK_LABEL
from stip.storage.log import Change
from stip.storage.receipts import Idempotency

router = openapi.router("Publishing")

_ACCEPTED = dict.fromkeys([*MEDIA_TYPES, SPARQL_UPDATE])
_INLINE_BYTES = 4096
_INLINE_SYNTAXES = (Syntax.PATCH, Syntax.NTRIPLES, Syntax.NQUADS, Syntax.TURTLE, Syntax.TRIG)
_PACKED = (commits.GZIP, b"BZh", b"PK")

_IRI = IRIS["items"]
_UPDATE_PARAMETERS = ("dialect", "default_graph", "base", "time", *sparql_update.USING)


class Publication(NamedTuple):
    """All in a request, but its body, that decides its effect."""

    syntax: Syntax | None
    code_page: str | None
    delete: bool
    graph: str | None
    time: int | None
    base: str | None

    def read(self, body: BufferedIOBase, limit: int, packed: bool = False) -> Change:
        if self.code_page:  # the mark overrules what an XML declaration says
            body = BytesIO(codecs.BOM_UTF8 + utf8_bytes(body, self.code_page, limit))
        return read_publication(
            body,
            self.syntax,
            limit=limit,
            graph=self.graph and f"<{self.graph}>",
            delete=self.delete,
            time=self.time,
            base=self.base,
            packed=packed,
        )


@router.post(
    "/updates",
    **openapi.operation(
        commits.DONE,
        commits.FAULTS,
        parameters=[
            openapi.parameter(
                "op", "`delete` removes the triples.", {"enum": ["add", "delete"], "default": "add"}
            ),
            openapi.parameter("graph", "The graph of triples that name none.", _IRI),
            openapi.parameter("base", "Resolves relative IRIs.", _IRI),
            openapi.parameter("dialect", "For an update.", {"enum": ["sparql", "stip"]}),
            openapi.parameter("default_graph", "For an update.", {"enum": ["union", "strict"]}),
            *sparql_update.USING_PARAMETERS,
            commits.TIME,
            commits.KEY,
        ],
        body={name: openapi.TEXT for name in MEDIA_TYPES if name}
        | {SPARQL_UPDATE: sparql_update.TEXT},
    ),
)
async def publish(request: Request) -> Response:
    """One commit, or one for each transaction of a patch. None, if any part is invalid."""
    caller, shared = require(request, "publisher"), context(request)
    media = media_of(request, _ACCEPTED)
    if media.type == SPARQL_UPDATE:
        return await _update(request, caller, media)
    publication, key, limit = _publication(request, media), key_of(request), shared.options.max_body

    def prepare(body: BufferedIOBase) -> tuple[Change, Idempotency | None]:
        once = idempotency(caller, key, tuple(publication), body)
        # A cluster's log holds only patches.
        return publication.read(body, limit, packed=shared.service.IS_ALONE), once

    async with shared.publications.receive(request, limit) as body:
        if publication.syntax in _INLINE_SYNTAXES and _is_tiny(body):
            prepared = prepare(body)
            # All that came together are parsed first. They then reach the writer as one group.
            await asyncio.sleep(0)
            return receipt_response(await shared.service.publish(*prepared, caller))
        async with shared.publications.parsing:
            prepared = await asyncio.to_thread(prepare, body)
            return receipt_response(await shared.service.publish(*prepared, caller))


@router.delete(
    "/resource",
    **openapi.operation(
        commits.DONE,
        (400, 422, *openapi.WRITE_FAULTS),
        parameters=[
            openapi.parameter("iri", "An IRI, or a blank node as `_:label`.", required=True),
            commits.TIME,
            commits.KEY,
        ],
    ),
)
async def delete_resource(request: Request) -> Response:
    """Deletes every triple, in every graph, that has the vertex as its subject or object."""
    caller = require(request, "publisher")
    given = parse_parameters(request.scope["query_string"], ("iri", "time"))
    if "iri" not in given:
        raise InputError("the parameter 'iri' is missing")
    vertex, time = given["iri"], time_of(given)
    if not re.fullmatch(f"_:{BLANK_LABEL}", vertex):
        vertex = f"<{checked_iri('iri', vertex)}>"
    once = idempotency(caller, key_of(request), (vertex, time), BytesIO())
    return receipt_response(
        await context(request).service.delete_resource(vertex, time, once, caller)
    )


async def _update(request: Request, caller: Caller, media: Media) -> Response:
    given = parse_parameters(request.scope["query_string"], _UPDATE_PARAMETERS, sparql_update.USING)
    shared = context(request)
    limit = min(sparql_update.BODY_BYTES, shared.options.max_body)
    read = partial(read_text, code_page=media.code_page, limit=limit)
    text = await shared.publications.parse(request, limit, read)
    return await sparql_update.update(request, caller, text, given)


def _publication(request: Request, media: Media) -> Publication:
    given = parse_parameters(request.scope["query_string"], ("op", "graph", "time", "base"))
    if (op := given.get("op", "add")) not in ("add", "delete"):
        raise InputError(f"'op' must be add or delete, not {op!r:.40}")
    graph, base = given.iri("graph"), given.iri("base")
    syntax = MEDIA_TYPES[media.type]
    if op == "delete" and syntax in (Syntax.PATCH, None):
        raise InputError("op=delete needs an RDF Content-Type; a patch says itself what it deletes")
    return Publication(syntax, media.code_page, op == "delete", graph, time_of(given), base)


def _is_tiny(body: BufferedIOBase) -> bool:
    """Whether it takes less time to parse than to hand to a thread."""
    head = body.read(_INLINE_BYTES + 1)
    body.seek(0)
    return len(head) <= _INLINE_BYTES and not head.startswith(_PACKED)
