"""Whole queries for the sections of SPARQL 1.1 that the W3C suites at hand leave out."""

from collections import Counter
from itertools import chain

import pyoxigraph as ox
import pytest

from stip.matching.spec import Spec
from stip.terms import COMMON_PREFIXES
from tests.support.oracle import to_node, to_term
from tests.support.results import by_value, canonical
from tests.support.stores import Store, trig

QUADS = trig("""
    :ann a :Painter ; :name "Ann", "Anne"@fr ; :born 1860 ; :knows :bob, _:x ; :fee 2.5 .
    :bob a :Painter ; :name "Bob" ; :born 1855 ; :knows :cy ; :fee 4 ; :likes ( :ann :cy ) .
    :cy a :Potter ; :name "cy" ; :knows :ann ; :fee "unknown" ; :alive false .
    _:x :name "" ; :born 1860 ; :fee "1.5"^^xsd:double ; :alive true .
    :ann :seen "1890-01-01T12:00:00+05:00"^^xsd:dateTime .
    :bob :seen "1890-01-01T08:00:00Z"^^xsd:dateTime .
    :g { :ann :knows :dee ; :in :g . _:y :name "Eve" }
    :h { :dee :knows :bob ; :in :g . _:y :born 1900 }
""")

SECTIONS = {
    "4.1 terms": [
        "BASE <x://h/a/b> SELECT * { VALUES ?x { <../c> <#d> <y://h/./a/../%7b> } }",
        "PREFIX é: <x:> SELECT ?食 { ?食 é:name '''Bob''' }",
        "SELECT $x { ?x :likes ( ?a $b ) ; :born 1855. }",
    ],
    "8 negation": [
        "SELECT * { ?x :born ?b MINUS { ?y :born ?c } }",
        "SELECT * { ?x :born ?b MINUS { ?x :born ?c FILTER(?b = ?c) } }",
        "SELECT * { ?x :born ?b FILTER NOT EXISTS { ?y :born ?c FILTER(?c < ?b) } }",
        "SELECT ?x (EXISTS { ?x :seen [] } AS ?e) { ?x :fee [] }",
        "SELECT * { ?x :fee [] OPTIONAL { ?x :born ?b } FILTER EXISTS { [] :born ?b } }",
    ],
    "9 paths": [
        "SELECT * { :ann (:knows/:knows)* ?x }",
        "SELECT * { ?x :knows+ ?x }",
        "SELECT * { ?x :knows? ?y }",
        "SELECT * { :bob :likes/rdf:rest*/rdf:first ?x }",
        "SELECT * { :ann !(a|:name|^:knows) ?x }",
        "SELECT * { ?x :born/^:born ?y }",
        "SELECT * { GRAPH ?g { ?x :knows* :dee } FILTER(?x != :dee) }",
    ],
    "10 assignment": [
        "SELECT * { ?x :fee ?f BIND(?f * 2 AS ?d) BIND(COALESCE(?d, -1) AS ?e) }",
        "SELECT * { BIND(1860 AS ?b) ?x :born ?b }",
        "SELECT * { ?x :born ?b { BIND(?b AS ?c) } }",
        "SELECT * { ?x :born ?b } VALUES (?x ?b) { (:ann UNDEF) (UNDEF 1860) (:cy 1) }",
        "SELECT * { VALUES () { () () } ?x a :Potter }",
        "SELECT * { ?x a ?c VALUES ?x {} }",
    ],
    "11 and 18.5 aggregates": [
        "SELECT ?c (SUM(?f) AS ?s) (AVG(?f) AS ?a) { ?x a ?c ; :fee ?f } GROUP BY ?c",
        "SELECT (COUNT(*) AS ?n) (SUM(?v) AS ?s) (AVG(?v) AS ?a) (MAX(?v) AS ?m) { ?x :no ?v }",
        "SELECT ?x (COUNT(*) AS ?n) { ?x :no ?v } GROUP BY ?x",
        "SELECT ?b (COUNT(?x) AS ?n) { ?x :fee [] OPTIONAL { ?x :born ?b } } GROUP BY ?b",
        "SELECT ?d (COUNT(*) AS ?n) { ?x :fee ?f } GROUP BY (FLOOR(?f / 4) AS ?d)",
        "SELECT (COUNT(*) AS ?n) { ?x :name ?v } GROUP BY LANG(?v) isBlank(?x)",
        "SELECT (COUNT(DISTINCT *) AS ?n) { { ?x a ?c } UNION { ?x a ?c } }",
        "SELECT (COUNT(DISTINCT ?b) AS ?n) (SUM(DISTINCT ?b) AS ?s) { ?x :born ?b }",
        "SELECT (MAX(?b) - MIN(?b) AS ?d) { ?x :born ?b }",
        "SELECT (MIN(?t) AS ?a) (MAX(?t) AS ?b) { ?x :seen ?t }",
        "SELECT (STRLEN(GROUP_CONCAT(?n ; SEPARATOR = '--')) AS ?l) { ?x :name ?n }",
        "SELECT (SUM(IF(EXISTS { ?x :seen [] }, 1, 0)) AS ?n) { ?x :fee ?f }",
        "SELECT ?x { ?x :name ?n } GROUP BY ?x HAVING (COUNT(*) > 1) (isIRI(?x))",
        "SELECT ?c { ?x a ?c } GROUP BY ?c ORDER BY DESC(COUNT(?x)) LIMIT 1",
    ],
    "12 subqueries": [
        "SELECT * { ?x :name ?n { SELECT ?x { ?x :born ?n } ORDER BY ?n LIMIT 1 } }",
        "SELECT * { ?x :born ?b { SELECT (MAX(?b) AS ?m) { [] :born ?b } } FILTER(?b = ?m) }",
        "SELECT * { ?x a ?c OPTIONAL { SELECT ?x (COUNT(*) AS ?n) { ?x :seen ?t } GROUP BY ?x } }",
    ],
    "13 datasets": [
        "SELECT * FROM :g { ?s ?p ?o }",
        "SELECT * FROM :g FROM :h { :ann :knows+ ?x }",
        "SELECT * FROM :g FROM :h { ?x :name ?n ; :born ?b }",
        "SELECT * FROM NAMED :g { ?s ?p ?o }",
        "SELECT * FROM :g { GRAPH ?g { ?s ?p ?o } }",
        "SELECT * FROM :g FROM NAMED :h { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
        "SELECT * FROM NAMED :g { GRAPH :h { ?s ?p ?o } }",
        "SELECT * FROM NAMED :g FROM NAMED :h { GRAPH ?g { ?s :in ?g } }",
        "SELECT * FROM :absent { ?s ?p ?o }",
        "SELECT * FROM :g { ?s :in ?g FILTER NOT EXISTS { GRAPH ?g { ?s ?p ?o } } }",
    ],
    "15 solution sequences": [
        "SELECT ?n { ?x :name ?n FILTER(LANG(?n) = '') } ORDER BY ?n",
        "SELECT ?n { ?x :name ?n } ORDER BY DESC(LCASE(STR(?n))) OFFSET 1 LIMIT 3",
        "SELECT ?x { ?x :fee ?f FILTER isNumeric(?f) } ORDER BY (0 - ?f)",
        "SELECT ?x { ?x :seen ?t } ORDER BY ?t",
        "SELECT ?x { ?x :fee [] OPTIONAL { ?x :born ?b } } ORDER BY ?b DESC(?x)",
        "SELECT ?o { :ann :knows|:born ?o } ORDER BY ?o",
        "SELECT ?x { ?x a [] } ORDER BY ?unbound DESC(?x)",
        "SELECT DISTINCT ?b { ?x :born ?b } ORDER BY DESC(?b) OFFSET 1",
        "SELECT DISTINCT ?c { ?x a ?c } ORDER BY DESC(?x) LIMIT 2",
        "SELECT ?b { ?x :born ?b } ORDER BY ?b OFFSET 1 LIMIT 1",
        "SELECT * { ?x a ?c } LIMIT 0",
        "SELECT * { ?x a ?c } OFFSET 100",
        "SELECT (COUNT(DISTINCT ?b) AS ?n) { SELECT REDUCED ?b { ?x :born ?b } }",
    ],
    "16.1 projection": [
        "SELECT ?x (?b + 1 AS ?c) (?c * 2 AS ?d) { ?x :born ?b FILTER isIRI(?x) } ORDER BY ?d",
        "SELECT ?x (?f + 1 AS ?g) (DATATYPE(?none) AS ?h) ?none { ?x :fee ?f }",
        "SELECT (?later AS ?a) (1 AS ?later) {}",
        "SELECT * { [] a :Painter }",
    ],
    "16.2 CONSTRUCT": [
        "CONSTRUCT WHERE { ?x :knows ?y . ?y :born ?b }",
        "CONSTRUCT FROM :g WHERE { ?s ?p ?o }",
        "CONSTRUCT WHERE {}",
        "CONSTRUCT { ?x :card [ :b ?b ] } { ?x a [] OPTIONAL { ?x :born ?b } }",
        "CONSTRUCT { [] :is ?c } { [] a ?c }",
        "CONSTRUCT { ?x :has ( ?b 1 ) } { ?x :born ?b }",
        "CONSTRUCT { ?o :of :ann . :ann ?o 1 . :ann :no ?none } { :ann :name|:knows ?o }",
        "CONSTRUCT { :first :is ?x } { ?x :born ?b } ORDER BY ?b LIMIT 1",
    ],
    "17.2 effective Boolean values": [
        "SELECT * { ?x :fee|:alive|:knows|:seen|:born ?v FILTER(?v) }",
        "SELECT * { ?x :fee|:alive|:knows|:seen|:born ?v FILTER(!?v) }",
        "SELECT * { ?x :name ?v FILTER(STR(?v)) }",
        "SELECT * { ?x :fee [] OPTIONAL { ?x :alive ?v } BIND(?v || true AS ?a) BIND(!?v AS ?b) }",
    ],
    "17.4 functions of blank nodes": [
        "SELECT ?x (STR(?x) AS ?s) (DATATYPE(?x) AS ?d) (?x = ?x AS ?e) { ?x :alive [] }",
        "SELECT (xsd:string(?x) AS ?s) (IRI(?x) AS ?i) (isBlank(?x) AS ?b) { ?x :alive [] }",
    ],
}


@pytest.fixture(scope="module")
def oracle():
    store = ox.Store()
    store.extend(ox.Quad(*map(to_node, quad)) for quad in QUADS)
    return store


def comparable(rows, in_order):
    rows = by_value([dict(enumerate(row)) for row in rows])
    return canonical([row | {"at": f'"{at * in_order}"'} for at, row in enumerate(rows)])


def expected_rows(oracle, query, variables):
    result = oracle.query(query, prefixes=COMMON_PREFIXES | {"": "x:"})
    if isinstance(result, ox.QueryBoolean):
        return [()] * bool(result)
    if isinstance(result, ox.QueryTriples):
        return {tuple(map(to_term, triple)) for triple in result}
    assert {each.value for each in result.variables} == set(variables)
    return [tuple(to_term(row[name]) for name in variables) for row in result]


# Oxigraph refuses these, so it is asked the same in other words.
REWORDED = {
    "SELECT (MAX(?b) AS ?m) (?m * 2 AS ?d) { ?x :born ?b }": "SELECT (1860 AS ?m) (3720 AS ?d) {}",
    "ASK { ?x a :Painter } HAVING (COUNT(*) = 2)": "ASK {}",
    "CONSTRUCT { ?c a :Class } { ?x a ?c } GROUP BY ?c HAVING (COUNT(*) > 1)": (
        "CONSTRUCT { :Painter a :Class } {}"
    ),
}


@pytest.mark.parametrize("query", list(chain(*SECTIONS.values(), REWORDED)))
def test_agrees_with_oxigraph_once_and_standing(oracle, query):
    spec = Spec(f"PREFIX : <x:> {query}", "q", dialect="sparql", default_graph="strict")
    store = Store()
    held = store.subscribe(spec)
    for quad in QUADS:
        store.commit(add=[quad])
    result, in_order = store.result(spec), "ORDER BY" in query.rpartition("}")[2]
    expected = expected_rows(oracle, REWORDED.get(query, query), result.variables)
    assert comparable(result.rows, in_order) == comparable(expected, in_order), result.rows
    assert held == Counter(result.rows)
    for quad in QUADS:
        store.commit(remove=[quad])
        assert held == Counter(store.query(spec))
