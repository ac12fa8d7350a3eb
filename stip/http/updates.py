"""Routes that change the graph."""

import asyncio
import codecs
import re
from hashlib import sha256
from io import BufferedIOBase, BytesIO
from typing import NamedTuple

from fastapi import Request, Response

from stip.errors import InputError
from stip.formats.chunks import read_chunks
from stip.formats.syntax import Syntax
from stip.http import openapi, shapes
from stip.http.context import context, require
from stip.http.media import media_of, utf8_bytes
from stip.http.parameters import checked_iri, parse_parameters
from stip.service.requests import Caller, read_publication
from stip.sparql.lexer import BLANK_LABEL
from stip.storage.log import Change
from stip.storage.receipts import Idempotency, Receipt
from stip.times import parse_time

router = openapi.router("Publishing")

SYNTAXES: dict[str, Syntax | None] = {
    "application/rdf-patch": Syntax.PATCH,
    "application/n-triples": Syntax.NTRIPLES,
    "application/n-quads": Syntax.NQUADS,
    "text/turtle": Syntax.TURTLE,
    "application/trig": Syntax.TRIG,
    "application/rdf+xml": Syntax.RDFXML,
    "application/ld+json": Syntax.JSONLD,
    # These say nothing of the syntax, so it is detected.
    "application/octet-stream": None,
    "text/plain": None,
    "": None,
}

_MAX_KEY_LENGTH = 255
_INLINE_BYTES = 4096
_INLINE_SYNTAXES = (Syntax.PATCH, Syntax.NTRIPLES, Syntax.NQUADS, Syntax.TURTLE, Syntax.TRIG)
_GZIP = b"\x1f\x8b"
_PACKED = (_GZIP, b"BZh", b"PK")

_TIME = openapi.parameter(
    "time", "Dates the commit. Default: now.", {"type": "string", "format": "date-time"}
)
_KEY = openapi.parameter(
    "Idempotency-Key",
    "A repeat of the request gets the first answer, and changes nothing.",
    {"type": "string", "minLength": 1, "maxLength": _MAX_KEY_LENGTH},
    "header",
)
_IRI = {"type": "string", "format": "iri"}
_DONE = {200: openapi.json_answer("The change is on disk.", shapes.Receipt)}


class _Publication(NamedTuple):
    """All in a request, but its body, that decides its effect."""

    syntax: Syntax | None
    code_page: str | None
    delete: bool
    graph: str | None
    time: int | None
    base: str | None

    def read(self, body: BufferedIOBase, limit: int) -> Change:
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
        )


@router.post(
    "/updates",
    **openapi.operation(
        _DONE,
        (*openapi.BODY_FAULTS, 422, *openapi.WRITE_FAULTS),
        parameters=[
            openapi.parameter(
                "op", "`delete` removes the triples.", {"enum": ["add", "delete"], "default": "add"}
            ),
            openapi.parameter("graph", "The graph of triples that name none.", _IRI),
            openapi.parameter("base", "Resolves relative IRIs.", _IRI),
            _TIME,
            _KEY,
        ],
        body={name: openapi.TEXT for name in SYNTAXES if name},
    ),
)
async def publish(request: Request) -> Response:
    """One commit, or one for each transaction of a patch. None, if any part is invalid."""
    caller, shared = require(request, "publisher"), context(request)
    publication, key, limit = _publication(request), _key(request), shared.options.max_body

    def prepare(body: BufferedIOBase) -> tuple[Change, Idempotency | None]:
        once = _idempotency(caller, key, tuple(publication), body)
        return publication.read(body, limit), once

    async with shared.publications.receive(request, limit) as body:
        if publication.syntax in _INLINE_SYNTAXES and _is_tiny(body):
            prepared = prepare(body)
            # All that came together are parsed first. They then reach the writer as one group.
            await asyncio.sleep(0)
            return _receipt(await shared.service.publish(*prepared, caller))
        async with shared.publications.parsing:
            prepared = await asyncio.to_thread(prepare, body)
            return _receipt(await shared.service.publish(*prepared, caller))


@router.delete(
    "/resource",
    **openapi.operation(
        _DONE,
        (400, 422, *openapi.WRITE_FAULTS),
        parameters=[
            openapi.parameter("iri", "An IRI, or a blank node as `_:label`.", required=True),
            _TIME,
            _KEY,
        ],
    ),
)
async def delete_resource(request: Request) -> Response:
    """Deletes every triple, in every graph, that has the vertex as its subject or object."""
    caller = require(request, "publisher")
    given = parse_parameters(request.scope["query_string"], ("iri", "time"))
    if "iri" not in given:
        raise InputError("the parameter 'iri' is missing")
    vertex, time = given["iri"], _time(given)
    if not re.fullmatch(f"_:{BLANK_LABEL}", vertex):
        vertex = f"<{checked_iri('iri', vertex)}>"
    once = _idempotency(caller, _key(request), (vertex, time), BytesIO())
    return _receipt(await context(request).service.delete_resource(vertex, time, once, caller))


def _publication(request: Request) -> _Publication:
    media = media_of(request, SYNTAXES)
    given = parse_parameters(request.scope["query_string"], ("op", "graph", "time", "base"))
    if (op := given.get("op", "add")) not in ("add", "delete"):
        raise InputError(f"'op' must be add or delete, not {op!r:.40}")
    graph, base = (
        checked_iri(name, given[name]) if name in given else None for name in ("graph", "base")
    )
    syntax = SYNTAXES[media.type]
    if op == "delete" and syntax in (Syntax.PATCH, None):
        raise InputError("op=delete needs an RDF Content-Type; a patch says itself what it deletes")
    return _Publication(syntax, media.code_page, op == "delete", graph, _time(given), base)


def _time(given: dict[str, str]) -> int | None:
    return parse_time(given["time"]) if "time" in given else None


def _key(request: Request) -> str | None:
    key = request.headers.get("idempotency-key")
    if key is not None and not 0 < len(key) <= _MAX_KEY_LENGTH:
        raise InputError(f"an Idempotency-Key must have 1 to {_MAX_KEY_LENGTH} characters")
    return key


def _idempotency(
    caller: Caller, key: str | None, settings: tuple[object, ...], body: BufferedIOBase
) -> Idempotency | None:
    """Digests are stored, so what goes into one must not change between versions."""
    if key is None:
        return None
    digest = sha256(ascii([str(setting) for setting in settings]).encode())
    head = body.read(10)
    digest.update(head[:4] if head.startswith(_GZIP) else head)  # less when and where it was packed
    for chunk in read_chunks(body):
        digest.update(chunk)
    body.seek(0)
    return Idempotency(caller.owner or "", key, digest.digest())


def _is_tiny(body: BufferedIOBase) -> bool:
    """Whether it takes less time to parse than to hand to a thread."""
    head = body.read(_INLINE_BYTES + 1)
    body.seek(0)
    return len(head) <= _INLINE_BYTES and not head.startswith(_PACKED)


def _receipt(receipt: Receipt) -> Response:
    body = b'{"commit": %d, "added": %d, "removed": %d}' % receipt
    return Response(body, media_type="application/json")
