"""Small graphs written in Turtle, and questions put to them as a URL's parameters."""

import json
from urllib.parse import urlencode

import pyoxigraph as ox

from stip.http.search_parameters import read_search, read_typed
from stip.kernel import Reader
from stip.search.autocomplete import autocomplete
from stip.search.defaults import PREFIXES
from stip.search.keywords import search
from stip.search.profile import DEFAULT_PROFILE
from stip.terms import COMMON_PREFIXES
from tests.support.driver import Driver

_PROLOGUE = "".join(
    f"PREFIX {name}: <{iri}>\n" for name, iri in {"": "urn:", **COMMON_PREFIXES, **PREFIXES}.items()
)


class Small(Driver):
    def __init__(self, turtle=""):
        super().__init__()
        self.change(turtle)

    def change(self, added="", removed=""):
        batch = self.batch()
        for turtle, apply in ((removed, batch.remove), (added, batch.add)):
            for quad in ox.parse(_PROLOGUE + turtle, ox.RdfFormat.TURTLE):
                apply(*map(str, quad.triple))
        batch.close()
        list(self.matcher.apply(batch))


def find(graph, query, profile=DEFAULT_PROFILE, **parameters):
    with Reader(graph) as reader:
        return search(reader, profile, read_search(encoded(query, **parameters), profile))


def suggest(graph, query, profile=DEFAULT_PROFILE, **parameters):
    with Reader(graph) as reader:
        return autocomplete(reader, profile, read_typed(encoded(query, **parameters), profile))


def encoded(query, **parameters):
    texts = {
        name: value if isinstance(value, str) else json.dumps(value)
        for name, value in parameters.items()
    }
    return urlencode({"query": query, **texts}).encode()


def column(reply, name="result"):
    """Without `urn:`, and with None where it is unbound."""
    rows = reply["results"]["bindings"]
    return [row[name]["value"].removeprefix("urn:") if name in row else None for row in rows]


def by_result(reply, name):
    return dict(zip(column(reply), column(reply, name), strict=True))


def scores(reply):
    return {result: float(score) for result, score in by_result(reply, "score").items()}


def clusters(reply):
    return {each["cluster"]: each["size"] for each in reply["clusters"]}
