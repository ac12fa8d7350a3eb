r"""RDF terms as strings, the one form that every layer shares.

A term is its canonical N-Triples spelling: `<iri>`, `_:label`, `"text"`, `"text"@lang` or
`"text"^^<datatype>`. Only `"`, `\`, LF and CR are escaped, language tags are in lower case and
`xsd:string` is left out. So equal terms are equal strings, and lexical forms never change.
"""

import re
from typing import NamedTuple, TypeAlias

Term: TypeAlias = str
Row: TypeAlias = tuple[Term | None, ...]  # None is an unbound variable

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
XSD_STRING = XSD + "string"
RDF_LANG_STRING = RDF + "langString"
TYPE: Term = f"<{RDF}type>"

# Known to every query without a declaration.
COMMON_PREFIXES = {
    "rdf": RDF,
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": XSD,
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "schema": "http://schema.org/",
    "geo": "http://www.w3.org/2003/01/geo/wgs84_pos#",
    "bif": "bif:",
    "stip": "urn:stip:",
}

_ESCAPE = re.compile(r"\\(.)")
_UNESCAPED = {"n": "\n", "r": "\r", '"': '"', "\\": "\\"}


class Literal(NamedTuple):
    text: str
    language: str  # empty when there is none
    datatype: str  # an IRI without brackets


def is_iri(term: Term) -> bool:
    return term[0] == "<"


def is_blank(term: Term) -> bool:
    return term[0] == "_"


def is_literal(term: Term) -> bool:
    return term[0] == '"'


def literal(text: str, language: str = "", datatype: str = XSD_STRING) -> Term:
    escaped = text.replace("\\", r"\\").replace('"', r"\"")
    escaped = escaped.replace("\n", r"\n").replace("\r", r"\r")
    if language:
        return f'"{escaped}"@{language.lower()}'
    return f'"{escaped}"' if datatype == XSD_STRING else f'"{escaped}"^^<{datatype}>'


def split_literal(term: Term) -> Literal:
    end = term.rindex('"')
    text, suffix = term[1:end], term[end + 1 :]
    if "\\" in text:
        text = _ESCAPE.sub(lambda escape: _UNESCAPED[escape[1]], text)
    if suffix.startswith("@"):
        return Literal(text, suffix[1:], RDF_LANG_STRING)
    return Literal(text, "", suffix[3:-1] or XSD_STRING)
