"""A change costs the same number of steps, however large the graph and the result are."""

import pytest

from tests.support.driver import Driver

XSD = "http://www.w3.org/2001/XMLSchema#"
SUBPROPERTY = "<http://www.w3.org/2000/01/rdf-schema#subPropertyOf>"
WORK = "?w :a :Work"
QUERIES = {
    "join": f"SELECT * {{ {WORK} ; :by ?c . ?c :name ?n }}",
    "optional": f"SELECT * {{ {WORK} OPTIONAL {{ ?w :by ?c OPTIONAL {{ ?c :name ?n }} }} }}",
    "union": "SELECT * { { ?w :by ?c } UNION { ?w :size ?c } }",
    "minus": f"SELECT * {{ {WORK} MINUS {{ ?w :by/:name [] }} }}",
    "not exists": f"SELECT * {{ {WORK} FILTER NOT EXISTS {{ ?w :by ?c . ?c :name [] }} }}",
    "exists": f"SELECT * {{ {WORK} BIND (EXISTS {{ ?w :size [] }} AS ?sized) }}",
    "unrelated exists": f"SELECT * {{ {WORK} FILTER EXISTS {{ [] :size [] }} }}",
    "bind": "SELECT * { ?w :size ?n BIND (2 * ?n AS ?m) FILTER (?m > 2) }",
    "values": "SELECT * { VALUES ?p { :by :size } ?w ?p ?o }",
    "subquery": "SELECT * { ?c :name ?l { SELECT ?c (COUNT(*) AS ?n) { [] :by ?c } GROUP BY ?c } }",
    "distinct": "SELECT DISTINCT ?c { { [] :by ?c } UNION { [] :a ?c } }",
    "count": "SELECT ?class (COUNT(*) AS ?n) { [] :a ?class } GROUP BY ?class",
    "count distinct": "SELECT (COUNT(DISTINCT ?c) AS ?n) { [] :by ?c }",
    "aggregates": "SELECT (AVG(?n) AS ?a) (MIN(?n) AS ?b) (MAX(?n) AS ?c) { [] :size ?n }",
    "having": "SELECT ?c { ?w :by ?c ; :size ?n } GROUP BY ?c HAVING (SUM(?n) > 1)",
    "top ten": "SELECT ?w { ?w :size ?n } ORDER BY DESC(?n) LIMIT 10",
    "page": "SELECT DISTINCT ?w { ?w :size ?n } ORDER BY DESC(?n) OFFSET 5",
    "path to a constant": "SELECT ?w { ?w (:by|:in)+ :world }",
    "path between variables": "SELECT * { ?w (:by|:in)+ ?above }",
    "path of any length": f"SELECT * {{ {WORK} ; :by/:in* ?place }}",
    "negated path": "SELECT * { ?w !(:a|:name) ?o }",
    "graph": "SELECT ?g ?n { GRAPH ?g { SELECT (COUNT(*) AS ?n) { [] :size [] } } }",
    "dataset": "SELECT * FROM :g FROM :h { ?w :size ?n }",
    "construct": f"CONSTRUCT {{ ?c :made ?w }} {{ {WORK} OPTIONAL {{ ?w :by ?c }} }}",
    "words": f'SELECT * {{ {WORK} OPTIONAL {{ ?w :by/:name ?n FILTER contains(?n, "anna") }} }}',
}
OPTIONS = {name: {"query": query} for name, query in QUERIES.items()} | {
    "window": {"query": QUERIES["optional"], "window": "P1D"},
    "inference": {"query": "SELECT * { ?w :credits ?c }", "inference": "rdfs"},
}


def record(number):
    work, creator = f"w{number}", f"c{number}"
    size, name = f'{work} size "{number}"^^<{XSD}integer> g', f'{creator} name "Anna {number}"'
    return [f"{work} a Work", f"{work} by {creator}", name, f"{creator} in europe", size]


def measure(options, records):
    """The steps that a new record takes to come and go a triple at a time, and the rows told."""
    driver = Driver()
    batch = driver.batch(
        ["+ europe in world", *(f"+ {t}" for n in range(records) for t in record(n))]
    )
    batch.add("<urn:by>", SUBPROPERTY, "<urn:credits>")
    batch.close()
    list(driver.matcher.apply(batch))
    driver.subscribe(**options)
    before, rows = driver.matcher.costs()["q"], 0
    for operation in [f"{sign} {triple}" for sign in "+-" for triple in record(9999)]:
        rows += len(driver.commit(operation) or ())
    return driver.matcher.costs()["q"] - before, rows


@pytest.mark.parametrize("name", OPTIONS)
def test_a_change_costs_no_more_in_a_graph_of_twenty_times_the_size(name):
    (few, told), (many, told_too) = (measure(OPTIONS[name], records) for records in (20, 400))
    assert told == told_too > 0
    assert 0 < many <= 1.2 * few < 2000
