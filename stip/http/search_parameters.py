"""The parameters of search and autocompletion: described, checked and bounded."""

import re
from collections.abc import Collection
from typing import Literal

from stip.errors import InputError
from stip.http.openapi import Json, parameter
from stip.http.parameters import parse_parameters, whole_number
from stip.search.autocomplete import MATCHES, Typed
from stip.search.facets.refinements import Faceted
from stip.search.filters import Condition, parse_filter, parse_json
from stip.search.keywords import VIEWS, Search
from stip.search.names import Path, parse_iri, parse_path
from stip.search.profile import Profile, checked_weight
from stip.terms import Term
from stip.text.words import words

_LONGEST_QUERY = 2000
_MOST_LISTED = 32
_LANGUAGE = "^[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*$"
_RESOURCE = re.compile(r"<[^\s<>]+>|(?:[a-z][a-z0-9+.-]*://|urn:)\S+")
_ITEM = re.compile(r"(?:<[^<>]*>|[^\s,])+")
_FRACTION = re.compile(r"[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?")

_SEARCH, _TYPED = Search(), Typed("")


def _switch(name: str, description: str, default: bool) -> Json:
    return parameter(name, description, {"type": "boolean", "default": default})


def _count(name: str, description: str, default: int, most: int) -> Json:
    schema = {"type": "integer", "minimum": 0, "maximum": most, "default": default}
    return parameter(name, description, schema)


def _text(name: str, description: str, example: str, **more: object) -> Json:
    return parameter(name, description, {"type": "string", "examples": [example], **more})


def _query(description: str, example: str) -> Json:
    return _text("query", description, example, maxLength=_LONGEST_QUERY) | {"required": True}


_FILTER = _text(
    "filter",
    "A class, or JSON with any of `class`, `scheme`, `property` and `reachable`. The last two"
    " take a `relation` and a `value`. An array asks for all its conditions.",
    '{"reachable": {"relation": "skos:broader", "value": "http://nomisma.org/id/greek_italy"}}',
)
_SAMEAS = _switch("sameas", "Merge resources that are the same.", True)

SEARCH = [
    _query("Words, all of which must lead to a result; or an IRI.", "turner venice"),
    _FILTER,
    _text("groupBy", "`path`, a property, or `false`.", "schema:creator", default="path"),
    _text("cluster", "List only the cluster of this name.", "rdfs:label"),
    _text(
        "sort",
        "`score`, `path_length`, or a property, with `-` before it to descend.",
        "-schema:dateCreated",
        default="score",
    ),
    _text("info", "Properties to attach, with commas between.", "schema:creator/schema:birthDate"),
    parameter("view", "Attaches what such a view needs.", {"enum": list(VIEWS)}),
    _switch("placed", "With `map` or `timeline`: only results that have a place or date.", False),
    _text("facets", "Properties whose values to count over all results, or `auto`.", "auto"),
    _switch("subscription", "Give a subscription that stands for this search.", False),
    _SAMEAS,
    _switch("abstract", "Cluster by the roots of the class and property hierarchies.", True),
    _switch("bagify", "Give the result graph, with like results folded into one node.", False),
    _text("lang", "Of labels and words.", "de", pattern=_LANGUAGE, default=_SEARCH.language),
    _count("steps", "How many nodes are expanded for each word.", _SEARCH.steps, 100_000),
    parameter(
        "threshold",
        "Paths that score less are dropped.",
        {"type": "number", "minimum": 0, "maximum": 1, "default": _SEARCH.threshold},
    ),
    _count("limit", "How many results to give.", _SEARCH.limit, 10_000),
    _count("offset", "How many to skip.", 0, 1_000_000),
]
AUTOCOMPLETE = [
    _query("What has been typed.", "rom"),
    parameter("match", "How its words match.", {"enum": list(MATCHES), "default": _TYPED.match}),
    _text(
        "property",
        "The label properties, with commas between, or a JSON object that scores each from 0 to 1.",
        '{"skos:prefLabel": 1, "skos:altLabel": 0.5}',
    ),
    _text(
        "preferred",
        "Of merged resources, show the one in this concept scheme, or whose IRI begins so.",
        "http://nomisma.org/id/",
    ),
    _switch("compound", "What follows a comma may name something broader.", _TYPED.compound),
    _text("lang", "Match only labels in this language or none.", "de", pattern=_LANGUAGE),
    _FILTER,
    _SAMEAS,
    _count("limit", "How many suggestions to give.", _TYPED.limit, 1000),
    _count("offset", "How many to skip.", 0, 10_000),
]


class _Given:
    """A request's parameters, read as their descriptions say."""

    def __init__(self, encoded: bytes, described: list[Json], profile: Profile) -> None:
        self._schemas = {each["name"]: each["schema"] for each in described}
        self._values, self.prefixes = parse_parameters(encoded, self._schemas), profile.prefixes

    def get(self, name: str) -> str | None:
        return self._values.get(name, self._schemas[name].get("default"))

    def query(self) -> str:
        if (query := self.get("query")) is None:
            raise InputError("the parameter 'query' is missing")
        if len(query) > _LONGEST_QUERY:
            raise InputError(f"'query' may have at most {_LONGEST_QUERY} characters")
        return query

    def choice(self, name: str, choices: Collection[str]) -> str | None:
        if name in self._values and self._values[name] not in choices:
            raise InputError(
                f"'{name}' must be one of {', '.join(choices)}, not {self._values[name]!r:.40}"
            )
        return self.get(name)

    def switch(self, name: str) -> bool:
        return self.choice(name, ("true", "false")) in ("true", True)

    def count(self, name: str) -> int:
        return whole_number(name, str(self.get(name)), 0, self._schemas[name]["maximum"])

    def fraction(self, name: str) -> float:
        text = str(self.get(name))
        is_number = len(text) < 400 and _FRACTION.fullmatch(text.removeprefix("-"))
        return checked_weight(float(text) if is_number else text, f"'{name}'")

    def language(self) -> str:
        tag = self.get("lang")
        if tag is not None and not re.fullmatch(_LANGUAGE, tag):
            raise InputError(f"'lang' must be a language tag such as de or en-GB, not {tag!r:.40}")
        return (tag or "").lower()

    def filter(self) -> tuple[Condition, ...]:
        text = self.get("filter")
        return parse_filter(text, self.prefixes) if text else ()

    def path(self, name: str, text: str, others: str) -> Path:
        if ":" not in text:
            raise InputError(f"'{name}' must be {others} or a property, not {text!r:.60}")
        return parse_path(text, self.prefixes, f"'{name}'")

    def listed(self, name: str) -> dict[str, object]:
        """Its items, each with the value that a JSON object gives it, or None."""
        text = (self.get(name) or "").strip()
        items = parse_json(text, name) if text[:1] in ("[", "{") else _ITEM.findall(text)
        assert isinstance(items, list | dict)
        if len(items) > _MOST_LISTED or not all(isinstance(item, str) for item in items):
            raise InputError(f"'{name}' must list at most {_MOST_LISTED} properties")
        return items if isinstance(items, dict) else dict.fromkeys(items)


def read_search(encoded: bytes, profile: Profile) -> Search:
    given = _Given(encoded, SEARCH, profile)
    query = given.query()
    if given.switch("placed") and given.get("view") not in ("map", "timeline"):
        raise InputError("'placed' needs the view map or timeline")
    if given.switch("subscription") and not words(query):
        raise InputError("a subscription needs a word or an IRI in 'query'")
    return Search(
        query=query,
        resource=_resource(query.strip(), profile),
        filter=given.filter(),
        group_by=_grouping(given),
        cluster=given.get("cluster"),
        sort=_order(given),
        descending=str(given.get("sort")).startswith("-"),
        info=[parse_path(each, profile.prefixes, "'info'") for each in given.listed("info")],
        view=given.choice("view", VIEWS),
        placed=given.switch("placed"),
        facets=_faceted(given),
        subscription=given.switch("subscription"),
        sameas=given.switch("sameas"),
        abstract=given.switch("abstract"),
        bagify=given.switch("bagify"),
        language=given.language(),
        steps=given.count("steps"),
        threshold=given.fraction("threshold"),
        limit=given.count("limit"),
        offset=given.count("offset"),
    )


def _resource(query: str, profile: Profile) -> Term | None:
    """The IRI that a query is, if it is one."""
    prefix, colon, _ = query.partition(":")
    if colon and (_RESOURCE.fullmatch(query) or prefix in profile.prefixes):
        try:
            return parse_iri(query, profile.prefixes, "'query'")
        except InputError:
            return None
    return None


def _grouping(given: _Given) -> Literal["path"] | Path | None:
    text = str(given.get("groupBy"))
    if text in ("path", "false"):
        return "path" if text == "path" else None
    return given.path("groupBy", text, "path, false")


def _faceted(given: _Given) -> Faceted:
    if given.get("facets") == "auto":
        return "auto"
    return [parse_iri(each, given.prefixes, "each of 'facets'") for each in given.listed("facets")]


def _order(given: _Given) -> Literal["score", "path_length"] | Path:
    text = str(given.get("sort"))
    if text in ("score", "path_length"):
        return "score" if text == "score" else "path_length"
    return given.path("sort", text.removeprefix("-"), "score, path_length")


def read_typed(encoded: bytes, profile: Profile) -> Typed:
    given = _Given(encoded, AUTOCOMPLETE, profile)
    preferred = given.get("preferred")
    return Typed(
        query=given.query(),
        match=str(given.choice("match", MATCHES)),
        properties=_label_weights(given, profile),
        preferred=parse_iri(preferred, profile.prefixes, "'preferred'") if preferred else None,
        compound=given.switch("compound"),
        language=given.language(),
        filter=given.filter(),
        sameas=given.switch("sameas"),
        limit=given.count("limit"),
        offset=given.count("offset"),
    )


def _label_weights(given: _Given, profile: Profile) -> dict[Term, float]:
    weights = {}
    for name, score in given.listed("property").items():
        term = parse_iri(name, profile.prefixes, "each of 'property'")
        weight = profile.labels.get(term, 1.0) if score is None else score
        weights[term] = checked_weight(weight, f"the score of {name!r:.100}")
    return weights
