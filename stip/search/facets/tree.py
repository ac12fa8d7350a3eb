"""A request for a facet, checked. Its JSON is the one input form: XML is turned into that first."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from stip.errors import InputError, QueryError
from stip.matching.spec import Spec
from stip.sparql.iris import has_only_iri_characters, is_absolute
from stip.sparql.lexer import LANGUAGE_TAG
from stip.terms import COMMON_PREFIXES, XSD, XSD_STRING, Term, literal
from stip.text.expression import Phrase, Word, phrase
from stip.text.words import words

VIEWS = ("text", "list", "classes", "properties", "properties-in", "values", "years", "geo")
OPERATORS = ("=", "!=", "<", "<=", ">", ">=")
MAX_CONDITIONS = 200
MAX_TEXT = 1000  # characters
MAX_LIMIT = 1000
MAX_OFFSET = 1_000_000
MAX_TIMEOUT = 60_000
DEFAULT_LIMIT = 20
DEFAULT_TIMEOUT = 10_000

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
_SURROGATE = re.compile("[\ud800-\udfff]")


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


def read_facet(given: object) -> Facet:
    """An error names its place as a path, such as `conditions[1].value`."""
    fields, reader = _object(given, "the request", _REQUEST_FIELDS), _TreeReader()
    root = reader.node(fields, "", False)
    timeout = _number(fields.get("timeout", 0), "timeout", 0, 2**31) or DEFAULT_TIMEOUT
    return Facet(
        root,
        reader.view or View("list", root),
        Spec("", inference=fields.get("inference", ())).inference,
        _iri(fields["graph"], "graph") if "graph" in fields else None,
        min(timeout, MAX_TIMEOUT),
        _language(fields.get("lang", "en"), "lang"),
    )


class _TreeReader:
    def __init__(self) -> None:
        self.view: View | None = None
        self._count = 0

    def node(self, fields: Mapping[str, Any], path: str, excluded: bool) -> Node:
        node, conditions = Node(), fields.get("conditions", [])
        if not isinstance(conditions, list):
            raise _wrong(f"{path}conditions", "a list", conditions)
        if "view" in fields:
            if self.view or excluded:
                cause = "a request has one view" if self.view else "what is excluded has no view"
                raise InputError(f"{path}view: {cause}")
            self.view = _view(fields["view"], f"{path}view", node)
        for at, each in enumerate(conditions):
            node.conditions.append(self._condition(each, f"{path}conditions[{at}]", excluded))
        return node

    def _condition(self, given: object, path: str, excluded: bool) -> Text | Value | Year | Link:
        self._count += 1
        if self._count > MAX_CONDITIONS:
            raise InputError(f"a request may have at most {MAX_CONDITIONS} conditions")
        kind = next((name for name in _FIELDS if isinstance(given, dict) and name in given), None)
        if kind is None:
            raise _wrong(path, f"an object with one of {', '.join(_FIELDS)}", given)
        fields = _object(given, path, (kind, *_FIELDS[kind]))
        own, place, exclude = fields.get(kind), f"{path}.{kind}", fields.get("exclude", False)
        if not isinstance(exclude, bool):
            raise _wrong(f"{path}.exclude", "true or false", exclude)
        operator = _choice(fields.get("op", "="), f"{path}.op", OPERATORS)
        match kind:
            case "text":
                return Text(_wanted(own, place), _property(fields, path), exclude)
            case "class":
                node = Node([Value(_iri(own, place), "=")])
                return Link(_iri("rdf:type", place), False, node, exclude)
            case "value":
                return Value(_term(own, place), operator)
            case "year":
                return Year(_number(own, place, -(10**9), 10**9), operator)
        name = _iri(own, place)
        node = self.node(fields, f"{path}.", excluded or exclude)
        return Link(name, kind == "property-of", node, exclude)


def _view(given: object, path: str, node: Node) -> View:
    given = {"type": given} if isinstance(given, str) else given
    fields = _object(given, path, ("type", "property", "limit", "offset"))
    kind = _choice(fields.get("type"), f"{path}.type", VIEWS)
    if "property" in fields and kind not in ("values", "years", "geo"):
        raise InputError(f"{path}.property: only values, years and geo take one")
    return View(
        kind,
        node,
        _property(fields, path),
        _number(fields.get("limit", DEFAULT_LIMIT), f"{path}.limit", 0, MAX_LIMIT),
        _number(fields.get("offset", 0), f"{path}.offset", 0, MAX_OFFSET),
    )


def _wanted(given: object, path: str) -> tuple[Word | Phrase, ...]:
    """Words, `"phrases"` and `prefixes*`. Nothing else in the text means anything."""
    if len(text := _string(given, path)) > MAX_TEXT:
        raise InputError(f"{path} may have at most {MAX_TEXT:,} characters")
    try:
        wanted = [phrase(piece) for piece in _PIECE.findall(text) if words(piece)]
    except QueryError as error:
        raise InputError(f"{path}: {error.cause}") from None
    if not wanted:
        raise _wrong(path, "one or more words", given)
    return tuple(dict.fromkeys(wanted))


def _term(given: object, path: str) -> Term:
    if isinstance(given, bool):
        return literal(str(given).lower(), datatype=XSD + "boolean")
    if isinstance(given, int):
        return literal(str(given), datatype=XSD + "integer")
    if isinstance(given, float) and math.isfinite(given):
        return literal(repr(given), datatype=XSD + "double")
    if not isinstance(given, dict):
        return literal(_string(given, path))
    fields = _object(given, path, ("type", "value", "datatype", "xml:lang"))
    if _choice(fields.get("type"), f"{path}.type", ("uri", "literal")) == "uri":
        return _iri(fields.get("value"), f"{path}.value")
    language = _language(fields["xml:lang"], f"{path}.xml:lang") if "xml:lang" in fields else ""
    datatype = _iri(fields.get("datatype", XSD_STRING), f"{path}.datatype")[1:-1]
    return literal(_string(fields.get("value"), f"{path}.value"), language, datatype)


def _property(fields: Mapping[str, Any], path: str) -> Term | None:
    return _iri(fields["property"], f"{path}.property") if "property" in fields else None


def _iri(given: object, path: str) -> Term:
    prefix, colon, rest = _string(given, path).partition(":")
    iri = COMMON_PREFIXES[prefix] + rest if colon and prefix in COMMON_PREFIXES else str(given)
    if not is_absolute(iri) or not has_only_iri_characters(iri):
        raise _wrong(path, "an absolute IRI with no <>, or a name such as skos:Concept", given)
    return f"<{iri}>"


def _language(given: object, path: str) -> str:
    if not re.fullmatch(LANGUAGE_TAG, text := _string(given, path)):
        raise _wrong(path, "a language tag", given)
    return text.lower()


def _object(given: object, path: str, known: Collection[str]) -> dict[str, Any]:
    """Null stands for the default."""
    if not isinstance(given, dict):
        raise _wrong(path, "an object", given)
    for name in given:
        if name not in known:
            raise InputError(f"{path} has no field {name!a:.60}; expected {', '.join(known)}")
    return {name: value for name, value in given.items() if value is not None}


def _string(given: object, path: str) -> str:
    if not isinstance(given, str) or _SURROGATE.search(given):
        raise _wrong(path, "text", given)
    return given


def _choice(given: object, path: str, choices: tuple[str, ...]) -> str:
    if given not in choices:
        raise _wrong(path, f"one of {', '.join(choices)}", given)
    return str(given)


def _number(given: object, path: str, least: int, most: int) -> int:
    if type(given) is not int or not least <= given <= most:
        raise _wrong(path, f"a whole number from {least:,} to {most:,}", given)
    return given


def _wrong(path: str, expected: str, found: object) -> InputError:
    shown = "a list" if isinstance(found, list) else f"{found!a:.80}"
    return InputError(f"{path} must be {expected}, not {shown}")
