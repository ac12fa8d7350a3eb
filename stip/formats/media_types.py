"""The media types in which triples may be published."""

from stip.formats.syntax import Syntax

MEDIA_TYPES: dict[str, Syntax | None] = {
    "application/rdf-patch": Syntax.PATCH,
    "application/n-triples": Syntax.NTRIPLES,
    "application/n-quads": Syntax.NQUADS,
    "text/turtle": Syntax.TURTLE,
    "application/trig": Syntax.TRIG,
    "application/rdf+xml": Syntax.RDFXML,
    "application/ld+json": Syntax.JSONLD,
    "text/html": Syntax.HTML,
    "application/xhtml+xml": Syntax.XHTML,
    # These say nothing of the syntax, so it is detected.
    "application/octet-stream": None,
    "text/plain": None,
    "": None,
}
