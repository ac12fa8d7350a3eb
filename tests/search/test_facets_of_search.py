"""What narrows a keyword search, and the subscription that stands for it."""

import json
from urllib.parse import urlencode

import pytest

from stip.errors import InputError
from stip.http.search_parameters import read_search
from stip.kernel import Reader
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.search.keywords import search
from stip.search.profile import DEFAULT_PROFILE
from stip.terms import COMMON_PREFIXES, RDF
from tests.search.test_facets import load
from tests.support.driver import Driver

SCHEMA, SKOS, RDFS = (COMMON_PREFIXES[name] for name in ("schema", "skos", "rdfs"))
NAMES = {
    "a": f"{RDF}type",
    **{name: SCHEMA + name for name in ("name", "creator", "about", "dateCreated", "latitude")},
    **{name: SKOS + name for name in ("broader", "exactMatch")},
    **{name: RDFS + name for name in ("subClassOf", "subPropertyOf")},
}
WORKS = """
    rego name "Rego"; w1 creator rego; w2 painter rego; w3 creator alias; alias exactMatch rego;
    painter subPropertyOf creator; Painting subClassOf Work; w1 a Painting; w2 a Painting;
    w3 a Work; w4 a Work; w1 about trench; w2 about trench; w4 about war; war name "War";
    trench broader front; front broader war; trench name "Trench"; w1 dateCreated "2003";
    rego latitude "38.7"
"""


def add(driver, statements):
    def term(word):
        return word if word[0] == '"' else f"<{NAMES.get(word, f'urn:{word}')}>"

    return load(driver, [map(term, each.split()) for each in statements.split(";")])


@pytest.fixture
def works():
    driver = Driver()
    add(driver, WORKS)
    return driver


def find(graph, query, **parameters):
    asked = read_search(urlencode({"query": query, **parameters}).encode(), DEFAULT_PROFILE)
    with Reader(graph) as reader:
        return search(reader, DEFAULT_PROFILE, asked)


def found(reply):
    return {row["result"]["value"] for row in reply["results"]["bindings"]}


def narrowed(facet, value):
    condition = {"relation": facet["property"]["value"], "value": value["value"]}
    return json.dumps({"property": condition})


def test_values_are_counted_over_all_results_and_subproperties(works):
    reply = find(works.graph, "rego", facets="rdf:type,schema:creator", limit=1)
    assert [
        [(each["label"], each["count"]) for each in facet["values"]] for facet in reply["facets"]
    ] == [[("Painting", 2), ("Work", 1)], [("Rego", 2), ("alias", 1)]]


@pytest.mark.parametrize(("view", "placed"), [("timeline", "urn:w1"), ("map", "urn:rego")])
def test_placed_leaves_what_a_view_can_show(works, view, placed):
    reply = find(works.graph, "rego", view=view, placed="true")
    assert (found(reply), reply["total"]) == ({placed}, 1)


@pytest.mark.parametrize(
    ("query", "parameters", "unrelated", "change"),
    [
        ("rego", {}, "new creator other", "new creator rego"),
        ("banksy", {"filter": "urn:Work"}, 'b name "Banksy"', "new creator b; new a Painting"),
        ("rego war", {}, "new creator rego", "new about trench"),
        ("war", {}, "new about deep; deep broader deeper", "deeper broader trench"),
        ("urn:rego", {}, "new creator other", "new creator rego"),
        ("rego", {"cluster": "rdfs:label"}, "w9 creator rego", 'new name "Rego"'),
        (
            "rego",
            {"filter": '{"property": {"relation": "schema:about", "value": "urn:trench"}}'},
            "new creator rego",
            "new about trench",
        ),
        (
            "rego",
            {"filter": '{"reachable": {"relation": "skos:broader", "value": "urn:war"}}'},
            'new name "Rego"',
            "new broader front",
        ),
    ],
)
def test_the_subscription_tells_of_what_the_search_comes_to_find(
    works, query, parameters, unrelated, change
):
    reply = find(works.graph, query, subscription="true", **parameters)
    works.matcher.subscribe(Spec.from_fields({"id": "q", **reply["subscription"]}))
    assert add(works, unrelated) == []
    assert "urn:new" not in found(find(works.graph, query, **parameters))
    [note] = add(works, change)
    assert ("<urn:new>",) in note.added
    assert "urn:new" in found(find(works.graph, query, **parameters))


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"placed": "true"}, "needs the view map or timeline"),
        ({"subscription": "true"}, "needs a word"),
        ({"facets": "creator"}, "each of 'facets'"),
    ],
)
def test_a_fault_is_named(works, parameters, cause):
    with pytest.raises(InputError, match=cause):
        find(works.graph, "?!", **parameters)


@pytest.mark.xdist_group("search-data")
@pytest.mark.parametrize(
    ("data", "query", "offered"),
    [
        ("museum", "turner venice", "about"),
        ("thesaurus", "denar", "broader"),
        ("collection", "cassatt", "P52_has_current_owner"),
    ],
)
def test_on_real_data_counts_are_the_filters_and_the_subscription_has_every_result(
    request, data, query, offered
):
    graph = request.getfixturevalue(data)
    reply = find(graph, query, facets="auto", subscription="true", limit=1000)
    assert any(facet["property"]["value"].endswith(offered) for facet in reply["facets"])
    for facet in reply["facets"]:
        value = facet["values"][0]
        assert find(graph, query, filter=narrowed(facet, value), limit=0)["total"] == value["count"]
    with Reader(graph) as reader:
        plan = make_plan(Spec(reply["subscription"]["query"]), once=True)
        rows = {row[0][1:-1] for row in evaluate(plan, graph, reader, Budget()).rows}
    for row in reply["results"]["bindings"]:
        names = {row["result"]["value"], *row.get("same", {}).get("value", "").split()}
        assert names & rows, row["explanation"]
    assert len(rows) < 2 * reply["total"] + 50
