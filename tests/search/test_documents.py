"""Whatever the query, the chosen documents give the answer that all of them do."""

import os
from collections import Counter
from random import Random

import pytest

from stip.errors import BudgetError, DeadlineError
from stip.formats.results import row_json
from stip.kernel import Reader
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.search.documents.answers import Enquiry
from stip.sparql.algebra import Dataset
from stip.terms import COMMON_PREFIXES, RDF
from tests.support.driver import Driver

SEEDS = int(os.environ.get("STIP_SEEDS", 1))
RDFS, OWL = COMMON_PREFIXES["rdfs"], COMMON_PREFIXES["owl"]
NODES = [f"<urn:n{number}>" for number in range(5)]
PREDICATES = [f"<urn:p{number}>" for number in range(4)] + [f"<{RDF}type>"]
GRAPHS = [f"<urn:g{number}>" for number in range(16)]
TEXTS = ['"oil"', '"oils and ink"', '"clay"']
VARIABLES = ["?a", "?b", "?c"]


def find(driver, query, budget=None, **fields):
    with Reader(driver.graph) as reader:
        return Enquiry({"query": query, **fields}).answer(driver.graph, reader, budget or Budget())


def names(reply):
    return [each["graph"] and each["graph"]["value"][4:] for each in reply["documents"]]


def random_graph(rng):
    def two(terms):
        return rng.sample(terms[:4], 2)

    triples = [
        (rng.choice(NODES), rng.choice(PREDICATES), rng.choice(NODES * 2 + TEXTS))
        for _ in range(28)
    ]
    for terms, predicate in [
        (NODES, f"<{RDFS}subClassOf>"),
        (NODES, f"<{OWL}sameAs>"),
        (PREDICATES, f"<{RDFS}subPropertyOf>"),
        (PREDICATES, f"<{OWL}inverseOf>"),
    ]:
        one, other = two(terms)
        triples.append((one, predicate, other))
    triples.append((rng.choice(PREDICATES[:4]), f"<{RDFS}range>", rng.choice(NODES)))
    for kind in ("Transitive", "InverseFunctional"):
        triples.append((rng.choice(PREDICATES[:4]), f"<{RDF}type>", f"<{OWL}{kind}Property>"))
    driver = Driver()
    batch = driver.batch()
    for triple in triples + rng.sample(triples, 5):
        batch.add(*triple, rng.choice([None, *GRAPHS]))
    batch.close()
    list(driver.matcher.apply(batch))
    return driver


def random_path(rng, depth=0):
    if depth > 1 or rng.random() < 0.4:
        return rng.choice([*PREDICATES, *PREDICATES, f"!{PREDICATES[0]}"])
    form = rng.choice(["({})*", "({})+", "({})?", "^({})", "({}|{})", "({}/{})"])
    return form.format(random_path(rng, depth + 1), random_path(rng, depth + 1))


def random_pattern(rng, depth=0):
    if depth > 2 or rng.random() < 0.35 + 0.15 * depth:
        subject, value = (rng.choice(VARIABLES * 3 + NODES) for _ in range(2))
        by = random_path(rng) if rng.random() < 0.25 else rng.choice([*PREDICATES * 2, "?p"])
        return f"{subject} {by} {value} ."
    form = rng.choice(
        [
            "{0} {1}",
            "{0} {1}",
            "{{ {0} }} UNION {{ {1} }}",
            "{0} OPTIONAL {{ {1} }}",
            "OPTIONAL {{ {0} }}",
            "{0} MINUS {{ {1} }}",
            "{0} FILTER EXISTS {{ {1} }}",
            "{0} FILTER NOT EXISTS {{ {1} }}",
            '{{ {0} FILTER contains({2}, "oil") }}',
            '{{ {0} FILTER(!contains({2}, "oil") || isIRI({2})) }}',
            "GRAPH ?g {{ {0} }}",
            "GRAPH ?g {{ }} {0}",
            "GRAPH {3} {{ {0} }}",
            "{{ SELECT (COUNT(*) AS {2}) {{ {0} }} }}",
            "{{ SELECT DISTINCT {2} {{ {0} }} ORDER BY {2} LIMIT 2 }}",
            "VALUES {2} {{ <urn:n0> <urn:n1> }} {0}",
        ]
    )
    inner = random_pattern(rng, depth + 1), random_pattern(rng, depth + 1)
    return form.format(*inner, rng.choice(VARIABLES), rng.choice(GRAPHS))


def bag(rows):
    return Counter(str(sorted(row.items())) for row in rows)


def on(driver, spec, dataset=None):
    with Reader(driver.graph) as reader:
        plan = make_plan(spec, once=True, dataset=dataset)
        found = evaluate(plan, driver.graph, reader, Budget())
    return bag(row_json(found.variables, row) for row in found.rows)


@pytest.mark.parametrize("seed", range(10 * SEEDS))
def test_no_document_is_missed(seed):
    rng = Random(seed)
    driver, spared = random_graph(rng), 0
    with Reader(driver.graph) as reader:
        everything = {quad[3] for quad, _ in reader.quads([None] * 4)}
    for number in range(40):
        query = f"SELECT ?a ?b ?c ?g {{ {random_pattern(rng)} }}"
        kinds = rng.sample(["rdfs", "inverse", "sameas", "ifp"], rng.choice([0, 0, 0, 1, 2, 4]))
        spec, merged = Spec(query, inference=kinds), find(driver, query, inference=kinds)
        assert bag(merged["results"]["results"]["bindings"]) == on(driver, spec), (query, kinds)
        spared += merged["total"] < len(everything)
        if number % 4 == 0:
            each = find(driver, query, inference=kinds, mode="each")["documents"]
            found = {
                f"<{one['graph']['value']}>" if one["graph"] else "": rows
                for one in each
                if (rows := bag(one["results"]["results"]["bindings"]))
            }
            alone = {
                name: rows
                for name in everything
                if (rows := on(driver, spec, Dataset((name,), (name,) if name else ())))
            }
            assert found == alone, (query, kinds)
    assert spared > 10


@pytest.fixture
def shelves():
    driver = Driver()
    driver.publish(
        "+ w1 by ann one",
        "+ w1 on war one",
        "+ w2 by ann two",
        "+ w2 on sea three",
        "+ w3 by bob three",
    )
    batch = driver.batch()
    batch.add("<urn:w2>", "<urn:title>", '"The Wars"', "<urn:two>")
    batch.add("<urn:w3>", "<urn:title>", '"Edward"', None)
    batch.close()
    list(driver.matcher.apply(batch))
    return driver


@pytest.mark.parametrize(
    ("pattern", "kinds", "merged", "each"),
    [
        (":w2 ?p ?o", "S", ["three", "two"], None),
        ("?s :on ?o", "P", ["one", "three"], None),
        ("?s ?p :bob", "O", ["three"], None),
        (":w2 :by ?o", "SP", ["two"], None),
        ("?s :by :ann", "PO", ["one", "two"], None),
        (":w2 ?p :sea", "SO", ["three"], None),
        (":w2 :by :bob", "SPO", [], None),
        ("?s ?p ?o", "any", [None, "one", "three", "two"], None),
        ('?s :title ?t FILTER contains(?t, "war")', "PO", ["two"], None),
        ("?s :by :ann ; :on ?o", "PO P", ["one", "three", "two"], ["one"]),
        ("?s :by :bob OPTIONAL { ?s :title ?t }", "P PO", [None, "three", "two"], ["three"]),
        ("?s :by :bob . ?s :on* ?o", "PO P", ["one", "three"], ["three"]),
        ("GRAPH :two { ?s :by ?o }", "P", ["two"], None),
    ],
)
def test_each_kind_of_key_selects_just_its_documents(shelves, pattern, kinds, merged, each):
    query = f"PREFIX : <urn:> SELECT * {{ {pattern} }}"
    reply = find(shelves, query, evaluate=False)
    assert ([key["kind"] for key in reply["keys"]], names(reply)) == (kinds.split(), merged)
    assert "results" not in reply
    assert names(find(shelves, query, mode="each")) == (each or merged)


def test_a_query_keeps_its_own_dataset(shelves):
    reply = find(shelves, "CONSTRUCT FROM <urn:two> FROM <urn:no> WHERE { ?s <urn:by> ?o }")
    [row] = reply["results"]["results"]["bindings"]
    assert (names(reply), row["subject"]["value"]) == (["two"], "urn:w2")


def test_documents_come_in_pages_and_a_merged_answer_is_whole(shelves):
    query = "ASK { ?s <urn:by> <urn:ann>, ?o . <urn:w3> <urn:by> ?other }"
    reply = find(shelves, query, limit=1, offset=1)
    assert (names(reply), reply["total"], reply["next"]) == (["three"], 3, 2)
    assert reply["results"]["boolean"] is True


def test_limits_are_errors_rather_than_fewer_documents(shelves):
    with pytest.raises(BudgetError, match="more than 2 rows"):
        find(shelves, "SELECT * { ?s <urn:by> ?o }", Budget(rows=2), mode="each")
    with Reader(shelves.graph) as reader, pytest.raises(DeadlineError):
        Enquiry({"query": "ASK { ?s ?p ?o }"}).answer(shelves.graph, reader, Budget(), lambda: True)
