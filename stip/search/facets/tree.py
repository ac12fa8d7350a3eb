"""A request for a facet, checked. Its JSON is the one input form: XML is turned into that first."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from stip.errors import InputError, QueryError
from stip.matching.spec import Spec
from stip.search.facets.fields import choice, known_fields, number, read_timeout, string, wrong
from stip.search.names import parse_iri
from stip.sparql.lexer import LANGUAGE_TAG
from stip.terms import TYPE, XSD, XSD_STRING, Term, literal
from stip.text.expression import Phrase, Word, phrase
from stip.text.words import words

VIEWS = ("text", "list", "classes", "properties", "properties-in", "values", "years", "geo")
OPERATORS = ("=", "!=", "<", "<=", ">", ">=")
MAX_CONDITIONS = 200
MAX_TEXT = 1000  # characters
MAX_LIMIT = 1000
MAX_OFFSET = 1_000_000
DEFAULT_LIMIT = 20

_LINK_FIELDS = ("conditions", "view", "exclude")
_FIELDS = {  # of each kind of condition, besides its own name
    "text": ("property", "exclude"),
    "class": ("exclude",),
    "value": ("op",),
    "year": ("op",),
    "property": _LINK_FIELDS,
    "property-of": _LINK_FIELDS,
}
_REQUEST_FIELDS = ("conditions", "view", "inference", "graph", "timeout", "lang")
_PIECE = re.compile(r'"[^"]*"|[^\s"]+')


@dataclass(frozen=True, slots=True)
class Text:
    """Some literal of the resource has all of these."""

    wanted: tuple[Word | Phrase, ...]
    property: Term | None
    exclude: bool


@dataclass(frozen=True, slots=True)
class Value:
    term: Term
    operator: str


@dataclass(frozen=True, slots=True)
class Year:
    number: int
    operator: str


@dataclass(frozen=True, slots=True)
class Link:
    """An edge to another node. A class is a link too: `rdf:type`, to one value."""

    property: Term
    backward: bool
    node: "Node"
    exclude: bool


@dataclass(eq=False, slots=True)
class Node:
    """A resource or value, and the conditions on it."""

    conditions: list[Text | Value | Year | Link] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class View:
    type: str
    node: Node
    property: Term | None = None
    limit: int = DEFAULT_LIMIT
    offset: int = 0


@dataclass(frozen=True, slots=True)
class Facet:
    root: Node
    view: View
    inference: tuple[str, ...]
    graph: Term | None
    timeout: int  # milliseconds
    language: str


def read_facet(given: object, prefixes: Mapping[str, str]) -> Facet:
    """An error names its place as a path, such as `conditions[1].value`."""
    fields, reader = known_fields(given, "the request", _REQUEST_FIELDS), _TreeReader(prefixes)
    root = reader.node(fields, "", False)
    return Facet(
        root,
        reader.view or View("list", root),
        Spec("", inference=fields.get("inference", ())).inference,
        parse_iri(fields["graph"], prefixes, "graph") if "graph" in fields else None,
        read_timeout(fields),
        _language(fields.get("lang", "en"), "lang"),
    )


class _TreeReader:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self.view: View | None = None
        self._prefixes, self._count = prefixes, 0

    def node(self, fields: Mapping[str, Any], path: str, excluded: bool) -> Node:
        node, conditions = Node(), fields.get("conditions", [])
        if not isinstance(conditions, list):
            raise wrong(f"{path}conditions", "a list", conditions)
        if "view" in fields:
            if self.view or excluded:
                cause = "a request has one view" if self.view else "what is excluded has no view"
                raise InputError(f"{path}view: {cause}")
            self.view = self._view(fields["view"], f"{path}view", node)
        for at, each in enumerate(conditions):
            node.conditions.append(self._condition(each, f"{path}conditions[{at}]", excluded))
        return node

    def _condition(self, given: object, path: str, excluded: bool) -> Text | Value | Year | Link:
        self._count += 1
        if self._count > MAX_CONDITIONS:
            raise InputError(f"a request may have at most {MAX_CONDITIONS} conditions")
        kind = next((name for name in _FIELDS if isinstance(given, dict) and name in given), None)
        if kind is None:
            raise wrong(path, f"an object with one of {', '.join(_FIELDS)}", given)
        fields = known_fields(given, path, (kind, *_FIELDS[kind]))
        own, place, exclude = fields.get(kind), f"{path}.{kind}", fields.get("exclude", False)
        if not isinstance(exclude, bool):
            raise wrong(f"{path}.exclude", "true or false", exclude)
        operator = choice(fields.get("op", "="), f"{path}.op", OPERATORS)
        match kind:
            case "text":
                return Text(_wanted(own, place), self._property(fields, path), exclude)
            case "class":
                node = Node([Value(self._iri(own, place), "=")])
                return Link(TYPE, False, node, exclude)
            case "value":
                return Value(self._term(own, place), operator)
            case "year":
                return Year(number(own, place, -(10**9), 10**9), operator)
        name = self._iri(own, place)
        node = self.node(fields, f"{path}.", excluded or exclude)
        return Link(name, kind == "property-of", node, exclude)

    def _view(self, given: object, path: str, node: Node) -> View:
        given = {"type": given} if isinstance(given, str) else given
        fields = known_fields(given, path, ("type", "property", "limit", "offset"))
        kind = choice(fields.get("type"), f"{path}.type", VIEWS)
        if "property" in fields and kind not in ("values", "years", "geo"):
            raise InputError(f"{path}.property: only values, years and geo take one")
        return View(
            kind,
            node,
            self._property(fields, path),
            number(fields.get("limit", DEFAULT_LIMIT), f"{path}.limit", 0, MAX_LIMIT),
            number(fields.get("offset", 0), f"{path}.offset", 0, MAX_OFFSET),
        )

    def _term(self, given: object, path: str) -> Term:
        if isinstance(given, bool):
            return literal(str(given).lower(), datatype=XSD + "boolean")
        if isinstance(given, int):
            return literal(str(given), datatype=XSD + "integer")
        if isinstance(given, float) and math.isfinite(given):
            return literal(repr(given), datatype=XSD + "double")
        if not isinstance(given, dict):
            return literal(string(given, path))
        fields = known_fields(given, path, ("type", "value", "datatype", "xml:lang"))
        if choice(fields.get("type"), f"{path}.type", ("uri", "literal")) == "uri":
            return self._iri(fields.get("value"), f"{path}.value")
        language = _language(fields["xml:lang"], f"{path}.xml:lang") if "xml:lang" in fields else ""
        datatype = self._iri(fields.get("datatype", XSD_STRING), f"{path}.datatype")[1:-1]
        return literal(string(fields.get("value"), f"{path}.value"), language, datatype)

    def _property(self, fields: Mapping[str, Any], path: str) -> Term | None:
        return self._iri(fields["property"], f"{path}.property") if "property" in fields else None

    def _iri(self, given: object, path: str) -> Term:
        return parse_iri(given, self._prefixes, path)


def _wanted(given: object, path: str) -> tuple[Word | Phrase, ...]:
    """Words, `"phrases"` and `prefixes*`. Nothing else in the text means anything."""
    if len(text := string(given, path)) > MAX_TEXT:
        raise InputError(f"{path} may have at most {MAX_TEXT:,} characters")
    try:
        wanted = [phrase(piece) for piece in _PIECE.findall(text) if words(piece)]
    except QueryError as error:
        raise InputError(f"{path}: {error.cause}") from None
    if not wanted:
        raise wrong(path, "one or more words", given)
    return tuple(dict.fromkeys(wanted))


def _language(given: object, path: str) -> str:
    if not re.fullmatch(LANGUAGE_TAG, text := string(given, path)):
        raise wrong(path, "a language tag", given)
    return text.lower()
