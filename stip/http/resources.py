"""Routes that describe one resource, or the whole graph, as linked data."""

import json
import re
from collections.abc import Callable, Mapping
from typing import TypeVar
from urllib.parse import urlencode

from fastapi import Request, Response

from stip.errors import InputError
from stip.formats import graphs
from stip.http import linked_shapes, openapi
from stip.http.context import context
from stip.http.media import JSON
from stip.http.parameters import checked_iri, choice, parse_parameters, whole_number
from stip.http.results import DOCUMENT_ALIASES, GRAPH_CONTENT, Offer, graph_response
from stip.kernel import Graph, Lookup, Reader
from stip.search.labels import Labels
from stip.search.linked.description import DIRECTIONS, Description, Selection, describe
from stip.search.linked.page import POLICY, Page
from stip.search.linked.records import PROV, as_json, as_triples
from stip.search.linked.void import VOID
from stip.search.names import parse_iri
from stip.service.errors import NotFoundError
from stip.sparql.iris import has_only_iri_characters
from stip.sparql.lexer import BLANK_LABEL, LANGUAGE_TAG

router = openapi.router("Linked data")

_T = TypeVar("_T")

_HTML = "text/html"
_RDF = {
    "turtle": graphs.TURTLE,
    "jsonld": graphs.JSONLD,
    "ntriples": graphs.NTRIPLES,
    "rdfxml": graphs.RDFXML,
}
_FORMATS = {**_RDF, "html": _HTML, "json": JSON}
_OFFER = Offer(tuple(_FORMATS.values()), {**DOCUMENT_ALIASES, "application/xhtml+xml": _HTML})
_MAX_LIMIT = 5000
_MAX_CHANGES = 1000
_OVERVIEW = (300, 30)  # values of each property, out of the resource and into it
_HEADERS = {
    "Vary": "Accept, Accept-Language",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": POLICY,
    "Referrer-Policy": "no-referrer",
}
_PARAMETERS = [
    openapi.parameter("iri", "An IRI, or a blank node as `_:label`.", required=True),
    openapi.parameter("format", "Overrules Accept.", {"enum": list(_FORMATS)}),
    openapi.parameter("lang", "The language of labels. Overrules Accept-Language."),
    openapi.parameter("property", "Only the statements with this property."),
    openapi.parameter("direction", "Only those from it, or to it.", {"enum": list(DIRECTIONS)}),
    openapi.parameter("offset", "Triples to pass over.", {"type": "integer", "minimum": 0}),
    openapi.parameter(
        "limit",
        "Triples on a page. Default: 1,000, or 100 in HTML.",
        {"type": "integer", "minimum": 1, "maximum": _MAX_LIMIT},
    ),
    openapi.parameter(
        "each",
        "An overview instead of a page: at most so many triples of each property.",
        {"type": "integer", "minimum": 1, "maximum": _MAX_LIMIT},
    ),
    openapi.parameter(
        "changes",
        "How many recent changes. Default: 50 on the first page.",
        {"type": "integer", "minimum": 0, "maximum": _MAX_CHANGES},
    ),
    openapi.parameter(
        "provenance",
        "`false` leaves the sources and the changes out of RDF.",
        {"type": "boolean", "default": True},
    ),
]


@router.get(
    "/resource",
    **openapi.operation(
        {
            200: openapi.answer(
                "A page of its statements. A `Link` header leads to the next.",
                {**GRAPH_CONTENT, _HTML: openapi.TEXT, JSON: openapi.ref(linked_shapes.Resource)},
            )
        },
        (400, 404, 406),
        parameters=_PARAMETERS,
    ),
)
async def describe_resource(request: Request) -> Response:
    """The statements from and to a resource, each with its source and commit, and its changes."""
    shared = context(request)
    shared.access.check_graph_reader(request.headers.get("authorization"))
    known = [parameter["name"] for parameter in _PARAMETERS]
    given = parse_parameters(request.scope["query_string"], known)
    named = "format" in given and _FORMATS[choice(given, "format", list(_FORMATS))]
    choices = [named] if named else _OFFER.choices(request)
    profile, languages, headers = (
        shared.options.search,
        languages_of(request, given),
        dict(_HEADERS),
    )
    wanted = _selection(given, choices[0] == _HTML, profile.prefixes)
    provenance = choice(given, "provenance", ("true", "false")) == "true"

    async def described(write: Callable[[Description, Reader], _T]) -> _T:
        def read(graph: Graph, reader: Reader) -> _T:
            if (found := describe(graph, reader, wanted)) is None:
                raise NotFoundError(f"no statement has {given['iri']!r:.200} as subject or object")
            if found.next is not None and not wanted.per_section:
                following = urlencode({**given, "offset": found.next})
                headers["Link"] = f'<resource?{following}>; rel="next"'
            return write(found, reader)

        return await shared.service.read(read)

    def as_text(found: Description, reader: Reader) -> str:
        if choices[0] == _HTML:
            return Page(found, wanted, reader, profile, languages).html()
        return json.dumps(as_json(found, Labels(Lookup(reader), profile, languages)))

    if choices[0] in (_HTML, JSON):
        return Response(await described(as_text), 200, headers, choices[0])
    triples = await described(lambda found, reader: as_triples(found, reader, provenance))
    choices = [each for each in choices if each in _RDF.values()]
    return await graph_response(request, triples, {"prov": PROV}, headers, choices)


def _selection(given: Mapping[str, str], is_html: bool, prefixes: Mapping[str, str]) -> Selection:
    if "iri" not in given:
        raise InputError("the parameter 'iri' is missing")
    is_blank = re.fullmatch(f"_:{BLANK_LABEL}", given["iri"])
    is_overview = is_html and given.keys().isdisjoint(("property", "direction", "offset", "limit"))
    per_section = _OVERVIEW if is_overview else None
    if "each" in given:
        each = whole_number("each", given["each"], 1, _MAX_LIMIT)
        per_section = each, each
    is_listing = is_html and not per_section
    offset = whole_number("offset", given.get("offset", "0"), 0, 10**10)
    changes = given.get("changes", "0" if offset or is_listing else "50")
    return Selection(
        given["iri"] if is_blank else f"<{checked_iri('iri', given['iri'])}>",
        parse_iri(given["property"], prefixes, "'property'") if "property" in given else None,
        choice(given, "direction", DIRECTIONS) if "direction" in given else None,
        offset,
        whole_number("limit", given.get("limit", "100" if is_listing else "1000"), 1, _MAX_LIMIT),
        whole_number("changes", changes, 0, _MAX_CHANGES),
        per_section,
    )


def languages_of(request: Request, given: Mapping[str, str]) -> tuple[str, ...]:
    """Browsers list theirs best first."""
    if "lang" in given and not re.fullmatch(LANGUAGE_TAG, given["lang"]):
        raise InputError(f"'lang' must be a language tag, not {given['lang']!r:.40}")
    listed = given.get("lang") or request.headers.get("accept-language", "")
    tags = re.findall(rf"(?:^|,)\s*({LANGUAGE_TAG})", listed.lower())[:5]
    return tuple(dict.fromkeys([*(tag.partition("-")[0] for tag in tags), "en"]))


@router.get(
    "/.well-known/void",
    **openapi.operation({200: openapi.answer("A VoID description.", GRAPH_CONTENT)}, (400, 406)),
)
async def void(request: Request) -> Response:
    """How many triples, subjects and sources there are, and how many of each class and property."""
    shared, base = context(request), str(request.base_url)
    shared.access.check_graph_reader(request.headers.get("authorization"))
    choices = Offer(tuple(_RDF.values()), DOCUMENT_ALIASES).choices(request)
    if not has_only_iri_characters(base):
        raise InputError("the Host header is not a host")
    triples = await shared.service.read(
        lambda graph, reader: shared.statistics.triples(graph, reader, base)
    )
    return await graph_response(request, triples, {"void": VOID}, choices=choices)
