"""Virtuoso's facet XML, to and from the JSON of a request and of its reply.

Its clients put attributes of their own on elements, so those that are not known are passed over.
"""

import json
import re
from collections.abc import Mapping
from typing import Any
from xml.parsers import expat

from stip.errors import InputError
from stip.formats.markup import DECLARATION, escape
from stip.search.facets.tree import MAX_CONDITIONS
from stip.sparql.inference import KINDS

NAMESPACE = "http://openlinksw.com/services/facets/1.0/"

_BRANCHES = ("query", "property", "property-of")
_LEAVES = ("text", "class", "value", "cond", "year", "view")
_VIEWS = {"list-count": "values", "text-d": "text"}
_OPERATORS = {"eq": "=", "neq": "!=", "lt": "<", "lte": "<=", "gt": ">", "gte": ">=", "<>": "!="}
_OPPOSITES = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def read_query(text: str) -> dict[str, Any]:
    return _Reader().read(text)


class _Reader:
    def __init__(self) -> None:
        self._open: list[tuple[str, dict[str, str], list[str], dict[str, Any]]] = []
        self._request: dict[str, Any] = {}
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = lambda text: self._open[-1][2].append(text)
        parser.StartDoctypeDeclHandler = self._doctype

    def read(self, text: str) -> dict[str, Any]:
        # Some clients start with a line break, which XML does not allow before its declaration.
        text = re.sub(r"\A(\s+)(<\?xml\s[^>]*>)", r"\2\1", text)
        try:
            self._expat.Parse(text.encode(), True)
        except expat.ExpatError as error:
            cause = f"invalid XML: {expat.ErrorString(error.code)}"
            raise InputError(cause, line=error.lineno, column=error.offset + 1) from None
        return self._request

    def _refusal(self, cause: str) -> InputError:
        line, column = self._expat.CurrentLineNumber, self._expat.CurrentColumnNumber + 1
        return InputError(cause, line=line, column=column)

    def _doctype(self, *_: object) -> None:
        raise self._refusal("a facet query may have no DOCTYPE, and so no entities")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        allowed: tuple[str, ...]
        if not self._open:
            allowed = _BRANCHES[:1]
        else:
            allowed = _BRANCHES[1:] + _LEAVES if self._open[-1][0] in _BRANCHES else ()
        if name not in allowed:
            expected = ", ".join(f"<{each}>" for each in allowed) or "no element"
            raise self._refusal(f"expected {expected} here, found <{name:.60}>")
        if len(self._open) > MAX_CONDITIONS + 1:
            raise self._refusal(f"a request may have at most {MAX_CONDITIONS} conditions")
        if name == "view" and "view" in self._open[-1][3]:
            raise self._refusal("a request has one view")
        given = {key: value for key, value in attributes.items() if value}
        self._open.append((name, given, [], {}))

    def _end(self, _: str) -> None:
        name, attributes, pieces, inner = self._open.pop()
        if name == "query":
            self._request = _options(attributes) | inner
        elif name == "view":
            self._open[-1][3]["view"] = _view(attributes)
        else:
            condition = _condition(name, attributes, "".join(pieces)) | inner
            self._open[-1][3].setdefault("conditions", []).append(condition)


def _options(attributes: Mapping[str, str]) -> dict[str, Any]:
    kinds = attributes.get("inference", "").replace(",", " ").split()
    if not set(kinds) <= set(KINDS):  # the name of one of Virtuoso's rule sets
        kinds = ["rdfs", "inverse"]
    return {
        "inference": kinds + ["sameas"] * _is_yes(attributes.get("same-as")),
        "graph": _name(attributes.get("graph")),
        "timeout": _number(attributes.get("timeout")),
        "lang": attributes.get("xml:lang"),
    }


def _view(attributes: Mapping[str, str]) -> dict[str, Any]:
    kind, by = attributes.get("type", "list"), attributes.get("property")
    if kind == "geo" and attributes.get("location-prop", "any") != "any":
        by = attributes["location-prop"]
    return {
        "type": _VIEWS.get(kind, kind),
        "property": _name(by),
        "limit": _number(attributes.get("limit")),
        "offset": _number(attributes.get("offset")),
    }


def _condition(name: str, attributes: Mapping[str, str], text: str) -> dict[str, Any]:
    exclude = _is_yes(attributes.get("exclude"))
    if name == "text":
        return {"text": text, "property": _name(attributes.get("property")), "exclude": exclude}
    if name not in ("value", "cond", "year"):
        return {name: _name(attributes.get("iri")), "exclude": exclude}
    operator = attributes.get("type" if name == "cond" else "op", "=")
    operator = _OPERATORS.get(operator, operator)
    if exclude or _is_yes(attributes.get("neg")):
        operator = _OPPOSITES.get(operator, operator)
    if name == "year":
        return {"year": _number(text), "op": operator}
    return {"value": _value(attributes, text), "op": operator}


def _value(attributes: Mapping[str, str], text: str) -> object:
    """With no type or language, Virtuoso reads the text as SPARQL: `"oil"`, `27` or `<iri>`."""
    datatype, language, bare = attributes.get("datatype"), attributes.get("xml:lang"), text.strip()
    if language:
        return {"type": "literal", "value": text, "xml:lang": language}
    if datatype in ("uri", "url", "iri") or (not datatype and re.fullmatch(r"<\S+>", bare)):
        return {"type": "uri", "value": _name(bare)}
    if datatype:
        return {"type": "literal", "value": text, "datatype": _name(datatype)}
    if re.fullmatch(r"[+-]?[0-9]*\.[0-9]+", bare):
        return {"type": "literal", "value": bare, "datatype": "xsd:decimal"}
    if len(bare) > 1 and bare[0] == bare[-1] in "\"'":
        return bare[1:-1]
    return _number(text)


def _name(text: str | None) -> str | None:
    """An IRI may come as `<iri>` or `[prefix:name]`."""
    return text[1:-1] if text and text[0] + text[-1] in ("<>", "[]") else text


def _number(text: str | None) -> int | str | None:
    return int(text) if text and _INTEGER.fullmatch(text.strip()) else text


def _is_yes(text: str | None) -> bool:
    return (text or "").lower() in ("yes", "true", "on", "1")


def write_reply(reply: Mapping[str, Any]) -> str:
    lines = [
        f'{DECLARATION}<facets xmlns="{NAMESPACE}">',
        _element("sparql", reply["sparql"]),
        _element("time", reply["time"]),
        _element("complete", "yes" if reply["complete"] else "no"),
        _element("db-activity", f"commit {reply['commit']}"),
        _element("subscription", json.dumps(reply["subscription"])),
        f'<result type="{reply["view"]}">',
        *map(_row, reply["rows"]),
        "</result>\n</facets>\n",
    ]
    return _UNWRITABLE.sub("\ufffd", "\n".join(lines))


def _row(row: Mapping[str, Any]) -> str:
    value = row["value"]
    datatype = value.get("datatype") if value["type"] == "literal" else value["type"]
    attributes = {"datatype": datatype, "xml:lang": value.get("xml:lang")}
    if datatype == "uri":
        attributes["shortform"] = re.split("[/#]", value["value"].rstrip("/#"))[-1]
    rest = [row[name] for name in ("label", "count", "excerpt", "lat", "long") if name in row]
    columns = [_element("column", "" if each is None else each) for each in rest]
    return f"<row>{_element('column', value['value'], attributes)}{''.join(columns)}</row>"


def _element(name: str, content: object, attributes: Mapping[str, str | None] | None = None) -> str:
    written = "".join(
        f' {key}="{escape(text)}"' for key, text in (attributes or {}).items() if text
    )
    return f"<{name}{written}>{escape(str(content))}</{name}>"
