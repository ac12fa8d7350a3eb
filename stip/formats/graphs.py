"""Writes triples as RDF. Every term keeps its spelling."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, TypeAlias, cast

from stip.formats.markup import DECLARATION, UnwritableError, check_characters, escape
from stip.terms import (
    COMMON_PREFIXES,
    RDF,
    TYPE,
    XSD_STRING,
    Row,
    Term,
    is_blank,
    is_iri,
    is_literal,
    split_literal,
)

NTRIPLES = "application/n-triples"
TURTLE = "text/turtle"
JSONLD = "application/ld+json"
RDFXML = "application/rdf+xml"

_Subjects: TypeAlias = dict[Term, dict[Term, list[Term]]]

_PLAIN_NAME = re.compile(r"[A-Za-z](?:[\w.-]*[\w-])?", re.ASCII)
_LOCAL_NAME = re.compile(r"\w(?:[\w.-]*[\w-])?", re.ASCII)
# The letters that every edition of XML allows in a name.
_LETTER = "A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-ώА-яぁ-ゔァ-ヺ一-龥가-힣"
_REVERSED_XML_NAME = re.compile(f"[{_LETTER}0-9.-]*[{_LETTER}]")
_XML_SYNTAX = {
    RDF + name
    for name in (
        *("RDF", "ID", "about", "parseType", "resource", "nodeID", "datatype", "Description"),
        *("li", "aboutEach", "aboutEachPrefix", "bagID"),
    )
}


def write_graph(
    media: str, triples: Sequence[Row], prefixes: Mapping[str, str] | None = None
) -> Iterator[str]:
    """The text, in pieces. Raises UnwritableError at once, never part of the way through."""
    if media == NTRIPLES:
        return (f"{subject} {predicate} {value} .\n" for subject, predicate, value in triples)
    subjects: _Subjects = {}
    for subject, predicate, value in cast(Iterable[tuple[Term, Term, Term]], triples):
        subjects.setdefault(subject, {}).setdefault(predicate, []).append(value)
    if media == JSONLD:
        return _jsonld(subjects)
    named = {**COMMON_PREFIXES, **(prefixes or {})}
    names = {iri: name for name, iri in named.items() if not name or _PLAIN_NAME.fullmatch(name)}
    if media == TURTLE:
        return _turtle(subjects, names)
    check_characters(triples)
    return _rdfxml(subjects, *_elements(subjects, names))


def _turtle(subjects: _Subjects, names: dict[str, str]) -> Iterator[str]:
    """Only the prefixes that are used are declared, so the terms are spelt first."""
    used: dict[str, str] = {}

    @cache
    def spell(term: Term) -> str:
        if is_literal(term) and term.endswith(">"):
            start = term.rindex("<")
            return term[:start] + spell(term[start:])
        cut = max(term.rfind("#"), term.rfind("/"), term.rfind(":")) + 1 if is_iri(term) else 0
        namespace, local = term[1:cut], term[cut:-1]
        if namespace in names and _LOCAL_NAME.fullmatch(local):
            used[names[namespace]] = namespace
            return f"{names[namespace]}:{local}"
        return term

    blocks = [_turtle_block(subject, edges, spell) for subject, edges in subjects.items()]
    head = [f"@prefix {name}: <{namespace}> .\n" for name, namespace in sorted(used.items())]
    return iter(head + blocks)


def _turtle_block(subject: Term, edges: dict[Term, list[Term]], spell: Callable[[str], str]) -> str:
    lines = (
        f"{'a' if predicate == TYPE else spell(predicate)} {', '.join(map(spell, values))}"
        for predicate, values in edges.items()
    )
    return f"\n{spell(subject)}\n    " + " ;\n    ".join(lines) + " .\n"


def _jsonld(subjects: _Subjects) -> Iterator[str]:
    """In expanded form, where no context can give an IRI a second meaning."""
    separator = "\n"
    yield "["
    for subject, edges in subjects.items():
        node: dict[str, Any] = {"@id": _identifier(subject)}
        for predicate, values in edges.items():
            if predicate == TYPE and not any(map(is_literal, values)):
                node["@type"] = list(map(_identifier, values))
            else:
                node[predicate[1:-1]] = list(map(_json_value, values))
        yield separator + json.dumps(node)
        separator = ",\n"
    yield "\n]\n"


def _identifier(term: Term) -> str:
    return term if is_blank(term) else term[1:-1]


def _json_value(term: Term) -> dict[str, str]:
    if not is_literal(term):
        return {"@id": _identifier(term)}
    text, language, datatype = split_literal(term)
    if language:
        return {"@value": text, "@language": language}
    return {"@value": text} if datatype == XSD_STRING else {"@value": text, "@type": datatype}


def _elements(subjects: _Subjects, names: dict[str, str]) -> tuple[dict[Term, str], dict[str, str]]:
    """Each predicate's element name, and the prefix of each namespace."""
    elements, used = {}, {RDF: "rdf"}
    for predicate in dict.fromkeys(each for edges in subjects.values() for each in edges):
        iri = predicate[1:-1]
        local = _REVERSED_XML_NAME.match(iri[::-1])
        namespace = iri[: -local.end()] if local else ""
        if namespace in ("", "http://www.w3.org/2000/xmlns/") or iri in _XML_SYNTAX:
            raise UnwritableError(f"RDF/XML has no way to write the property {predicate:.200}")
        if namespace not in used:
            name = names.get(namespace, "")
            is_free = name and not re.match(r"(?i:xml)|ns\d+$|rdf$", name)
            used[namespace] = name if is_free else f"ns{len(used)}"
        elements[predicate] = f"{used[namespace]}:{iri[len(namespace) :]}"
    return elements, used


def _rdfxml(subjects: _Subjects, elements: dict[Term, str], used: dict[str, str]) -> Iterator[str]:
    declared = "".join(f'\n    xmlns:{name}="{escape(iri)}"' for iri, name in used.items())
    yield f"{DECLARATION}<rdf:RDF{declared}>\n"
    for subject, edges in subjects.items():
        yield f"  <rdf:Description {_node(subject, 'about')}>\n"
        for predicate, values in edges.items():
            yield from (f"    {_property(elements[predicate], value)}\n" for value in values)
        yield "  </rdf:Description>\n"
    yield "</rdf:RDF>\n"


def _node(term: Term, attribute: str) -> str:
    if is_iri(term):
        return f'rdf:{attribute}="{escape(term[1:-1])}"'
    # A label may start with a digit, and an XML name may not.
    return f'rdf:nodeID="{"" if term[2].isalpha() else "_"}{term[2:]}"'


def _property(element: str, value: Term) -> str:
    if not is_literal(value):
        return f"<{element} {_node(value, 'resource')}/>"
    text, language, datatype = split_literal(value)
    typed = "" if datatype == XSD_STRING else f' rdf:datatype="{escape(datatype)}"'
    attribute = f' xml:lang="{language}"' if language else typed
    return f"<{element}{attribute}>{escape(text)}</{element}>"
