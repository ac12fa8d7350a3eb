"""Inference, against Oxigraph on a materialised closure."""

import os
import random
import re
from collections import Counter
from datetime import timedelta
from pathlib import Path

import pyoxigraph as ox
import pytest

from stip.kernel import Reader
from stip.matching.evaluation import ontology_of
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.sparql.inference import KINDS
from tests.support import closure as c
from tests.support.oracle import answer, to_node, to_term
from tests.support.stores import Store, trig

SEEDS = int(os.environ.get("STIP_SEEDS", "24"))
MANUAL = (Path(__file__).parents[2] / "docs" / "inference.md").read_text(encoding="utf-8")
NODES = [f"<x:{name}>" for name in "abcde"]
CLASSES = [f"<x:{name}>" for name in "ABCD"]
PROPERTIES = [f"<x:{name}>" for name in "pqr"]
GRAPHS = [None, None, "<x:g>", "<x:h>"]

# N is a node, C a class and P a property, each chosen anew.
QUERIES = [
    "?x a C",
    "?x a ?y",
    "N a ?x",
    "N a C",
    "?x P ?y",
    "?x P ?x",
    "?x P []",
    "?x P 'v'",
    "N P ?x",
    "?x ?y ?z",
    "N ?x ?y",
    "?x ?y N",
    "?x ?y C",
    "?x a C ; P ?y",
    "?x a C OPTIONAL { ?x P ?y }",
    "?x P ?y FILTER NOT EXISTS { ?y a C }",
    "?x P ?y MINUS { ?x a C }",
    "{ SELECT ?x (COUNT(*) AS ?y) { [] a ?x } GROUP BY ?x }",
    "?x P+ ?y",
    "N (P|^P)+ ?x",
    "?x (P/P)+ N",
    "?x (P/a)+ ?y",
    "?x a C ; P* ?y",
    "?x P/a ?y",
    "N !(P|a) ?x FILTER(isLiteral(?x))",
    "?x rdfs:subClassOf C",
    "?x rdfs:subPropertyOf ?y",
    "?x owl:sameAs ?y",
    "GRAPH ?z { ?x a C }",
    "GRAPH ?z { ?x P ?y }",
    "GRAPH <x:g> { N ?x ?y }",
    "GRAPH ?z { N P+ ?x }",
]


def random_query(rng):
    pools = {"N": NODES, "C": CLASSES, "P": PROPERTIES}
    body = re.sub(r"\b[NCP]\b", lambda name: rng.choice(pools[name[0]]), rng.choice(QUERIES))
    return f"SELECT {'DISTINCT' * ('!' in body)} ?x ?y ?z {{ {body} }}"


def random_quad(rng):
    shapes = [
        *[(NODES, PROPERTIES, [*NODES, '"v"'])] * 7,
        *[(NODES, [c.TYPE], CLASSES)] * 2,
        (NODES, [c.SAME, c.MATCH], [*NODES, '"v"']),
        (CLASSES, [c.SUBCLASS, c.SUBCLASS, c.SAME_CLASS, c.SAME], CLASSES),
        (CLASSES, [c.SUBCLASS], CLASSES),
        (PROPERTIES, [c.SUBPROPERTY, c.SAME_PROPERTY, c.INVERSE], PROPERTIES),
        (PROPERTIES, [c.SUBPROPERTY, c.INVERSE], [*PROPERTIES, c.TYPE]),
        (PROPERTIES, [c.DOMAIN, c.RANGE], CLASSES),
        *[(PROPERTIES, [c.TYPE], [c.SYMMETRIC, c.TRANSITIVE, c.IDENTIFYING])] * 2,
    ]
    return tuple(map(rng.choice, (*rng.choice(shapes), GRAPHS)))


def materialised(quads, kinds):
    union = {quad[:3] for quad in quads}
    closure, store = c.Closure(union, kinds), ox.Store()
    graphs = {name: {q[:3] for q in quads if q[3] == name} for *_, name in quads} | {None: union}
    for name, triples in graphs.items():
        store.extend(ox.Quad(*map(to_node, (*each, name))) for each in closure.of(triples))
    return store


@pytest.mark.parametrize("seed", range(SEEDS))
def test_rows_are_those_of_the_closure(seed, monkeypatch):
    rng = random.Random(seed)
    kinds = [kind for bit, kind in enumerate(KINDS) if (seed % 15 + 1) >> bit & 1]
    if seed % 2:
        monkeypatch.setattr("stip.sparql.entailment._MOST_BRANCHES", 1)
    store, quads = Store(), list(dict.fromkeys(random_quad(rng) for _ in range(12)))
    store.commit(add=quads)
    specs = [Spec(random_query(rng), f"q{number}", inference=kinds) for number in range(8)]
    held = {spec: store.subscribe(spec) for spec in specs}
    for step in range(16):
        removed = rng.sample(quads, min(len(quads), rng.choice([0, 1, 1, 2])))
        added = [random_quad(rng) for _ in range(rng.choice([0, 1, 2, 3]))]
        quads = list(dict.fromkeys([quad for quad in quads if quad not in removed] + added))
        store.commit(added, removed)
        oracle = materialised(quads, kinds)
        for spec, rows in held.items():
            expected = answer(oracle, spec.query)
            assert step % 4 or Counter(store.query(spec)) == expected, (spec.query, quads)
            assert rows == expected, (spec.query, quads, added, removed)


def test_a_row_derived_two_ways_stays_until_both_are_gone():
    store = Store()
    held = store.subscribe(Spec("SELECT * { ?x a <x:Artist> }", "q", inference=["rdfs"]))
    by_class, by_domain = trig(":Painter rdfs:subClassOf :Artist . :made rdfs:domain :Artist .")
    assert not store.commit(trig(":ann a :Painter ; :made :one, :two ."))
    assert store.commit([by_class])
    assert not store.commit([by_domain])
    assert not store.commit(remove=[by_class, *trig(":ann :made :one .")])
    assert held == {("<x:ann>",): 1}
    assert store.commit(remove=[by_domain])
    assert not held


def test_a_window_leaves_the_schema_and_identity_in_sight():
    store, hour = Store(), timedelta(hours=1) // timedelta(microseconds=1)
    query = "SELECT * { ?x a <x:Artist> }"
    held = store.subscribe(Spec(query, "q", inference=["rdfs", "sameas"], window="PT1H"))
    store.commit(trig(":Painter rdfs:subClassOf :Artist . :ann owl:sameAs :an ."), time=hour)
    store.commit(trig(":ann a :Painter ."), time=5 * hour)
    assert set(held) == {("<x:ann>",), ("<x:an>",)}
    store.commit(time=7 * hour)
    assert not held


def test_a_property_may_be_a_blank_node():
    store = Store()
    store.commit(trig(":a :p :b . :p rdfs:subPropertyOf [ owl:inverseOf :q ] ."))
    spec = Spec("SELECT * { <x:b> ?p ?x }", inference=["rdfs", "inverse"])
    assert store.query(spec) == (("<x:q>", "<x:a>"),)


def test_the_query_does_not_grow_with_the_identifying_properties():
    def size(count):
        store, spec = Store(), Spec("SELECT * { <x:a> ?p ?o }", inference=KINDS)
        store.commit([(f"<x:id{each}>", c.TYPE, c.IDENTIFYING, None) for each in range(count)])
        with Reader(store.graph) as reader:
            return repr(make_plan(spec).rewritten(lambda: ontology_of(lambda: reader))).count("Bgp")

    assert size(12) == size(1) > size(0)


def test_the_query_in_the_manual(shared):
    header, query = re.search(r"```sparql\n#\+ inference: (.*)\n([^`]*)", MANUAL).groups()
    store = Store()
    held = store.subscribe(Spec(query, "q", inference=header.split(", ")))
    made = """PREFIX crm: <http://www.cidoc-crm.org/cidoc-crm/>
        :lamp a crm:E22_Man-Made_Object ;
            crm:P108i_was_produced_by [ crm:P14_carried_out_by :ann ]."""
    assert not store.commit(trig(made))
    schema = [tuple(map(to_term, quad)) for quad in ox.parse(path=shared / "data" / "schema.ttl")]
    store.commit(schema)
    assert held == {("<x:lamp>", "<x:ann>"): 1}
    store.commit(remove=schema)
    assert not held


def test_the_table_in_the_manual():
    examples = re.findall(r"^\| `(\w+)` \| `(.*)` \| `(.*)` \|$", MANUAL, re.MULTILINE)
    for kind, stated, entailed in examples:
        store, query = Store(), f"PREFIX : <x:> ASK {{ {entailed} }}"
        store.commit(trig(stated + " ."))
        assert store.query(Spec(query, inference=[kind])), entailed
        assert not store.query(Spec(query, inference=[each for each in KINDS if each != kind]))
    assert {kind for kind, _, _ in examples} == set(KINDS)
