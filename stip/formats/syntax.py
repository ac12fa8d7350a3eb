"""The RDF syntaxes, and how to tell which one a document is in."""

import re
from enum import StrEnum
from pathlib import PurePosixPath

from stip.errors import InputError
from stip.formats.chunks import Chunks, peek


class Syntax(StrEnum):
    PATCH = "patch"
    NTRIPLES = "ntriples"
    NQUADS = "nquads"
    TURTLE = "turtle"
    TRIG = "trig"
    RDFXML = "rdfxml"
    JSONLD = "jsonld"
    HTML = "html"
    XHTML = "xhtml"


TITLES = {
    Syntax.PATCH: "RDF Patch",
    Syntax.NTRIPLES: "N-Triples",
    Syntax.NQUADS: "N-Quads",
    Syntax.TURTLE: "Turtle",
    Syntax.TRIG: "TriG",
    Syntax.RDFXML: "RDF/XML",
    Syntax.JSONLD: "JSON-LD",
    Syntax.HTML: "RDFa in HTML",
    Syntax.XHTML: "RDFa in XHTML",
}

# `.owl`, `.xml` and `.json` are left to `sniff`: each is used for more than one thing.
_EXTENSIONS = {
    ".rdfp": Syntax.PATCH,
    ".nt": Syntax.NTRIPLES,
    ".nq": Syntax.NQUADS,
    ".ttl": Syntax.TURTLE,
    ".trig": Syntax.TRIG,
    ".rdf": Syntax.RDFXML,
    ".jsonld": Syntax.JSONLD,
    ".html": Syntax.HTML,
    ".htm": Syntax.HTML,
    ".xhtml": Syntax.XHTML,
}

_SNIFF_BYTES = 1 << 20
_PREAMBLE = rb"(?:\s+|#[^\r\n]*)*+"
_TERM = rb"""(?:<[^>\r\n]*>|_:[^\s<"]+|"(?:[^"\\\r\n]|\\.)*+"(?:@[\w-]+|\^\^<[^>\r\n]*>)?)[ \t]*"""
_XML = rb"<\?xml|<!|<[\w.:-]+\s"
_ASIDES = rb"(?:\s+|<\?[^>]*>|<!--(?s:.*?)-->)*+"
_PAGE = rb"(?i:<!doctype\s+html|<html)[\s>]"
# Markup shows its kind in its document type or its first element.
_MARKUP = _ASIDES + rb"(?:(?i:<!doctype)\s+[\w.:-]+[\s>\[]|<[\w.:-]+\s)"
_FIRST_LINE = re.compile(_PREAMBLE + rb"(?:%s|[\[{]\s*\S|(?!<[?!])[^\[{][^\r\n]*[\r\n])" % _MARKUP)
_OPENINGS = [
    (re.compile(_PREAMBLE + opening), syntax)
    for opening, syntax in [
        (rb"(?:[ADHZ]|P[AD]|T[XBCA])[\s.]", Syntax.PATCH),
        (rb"(?:%s){3,4}\.[ \t]*(?:[#\r\n]|\Z)|\Z" % _TERM, Syntax.NQUADS),
        (rb"(?=<\?xml)" + _ASIDES + _PAGE, Syntax.XHTML),
        (_ASIDES + _PAGE, Syntax.HTML),
        (_XML, Syntax.RDFXML),
        (rb'\{\s*["}]|\[\s*(?:\{|\]\s*\Z)', Syntax.JSONLD),
    ]
]


def by_extension(path: str) -> Syntax | None:
    return _EXTENSIONS.get(PurePosixPath(path).suffix.lower())


def sniff(chunks: Chunks) -> tuple[Syntax, Chunks]:
    """Decides by the first statement alone, since a live pipe may not have sent a second.

    N-Quads includes N-Triples and TriG includes Turtle, so the wider of each pair is chosen.
    """
    head, chunks = peek(chunks, lambda head: len(head) >= _SNIFF_BYTES or _FIRST_LINE.match(head))
    for opening, syntax in _OPENINGS:
        if opening.match(head):
            return syntax, chunks
    if b"\0" in head[:128]:
        raise InputError("this is binary data, not RDF; only gzip, bzip2 and zip are unpacked")
    return Syntax.TRIG, chunks
