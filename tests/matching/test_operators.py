"""Changes that incremental systems are known to get wrong, one operator at a time."""

import pytest

from tests.support.driver import Driver, changes

XSD = "http://www.w3.org/2001/XMLSchema#"


def number(value, kind="integer"):
    return f'"{value}"^^<{XSD}{kind}>'


@pytest.fixture
def driver():
    return Driver()


def test_the_unbound_row_of_an_optional_goes_as_the_bound_one_comes(driver):
    driver.subscribe("SELECT ?w ?t { ?w :a :Work OPTIONAL { ?w :title ?t } }")
    assert driver.commit("+ w a Work") == ["+ w unbound"]
    assert driver.commit("+ w title one") == ["+ w one", "- w unbound"]
    assert driver.commit("+ w title two") == ["+ w two"]
    assert driver.commit("- w title one", "- w title two") == ["+ w unbound", "- w one", "- w two"]
    assert driver.commit("- w a Work", "+ w title one") == ["- w unbound"]


@pytest.mark.parametrize("absent", ["FILTER NOT EXISTS", "MINUS"])
def test_what_is_missing_stays_found_until_its_last_triple_goes(driver, absent):
    driver.subscribe(f"SELECT ?w {{ ?w :a :Work {absent} {{ ?w :title [] }} }}")
    assert driver.commit("+ w a Work", "+ w title one") is None
    assert driver.commit("- w title one", "+ w title two") is None
    assert driver.commit("- w title two") == ["+ w"]
    assert driver.commit("+ w title one") == ["- w"]


def test_a_triple_that_leaves_two_graphs_at_once_counts_once(driver):
    driver.subscribe("SELECT ?w ?t { ?w :a :Work OPTIONAL { ?w :title ?t } }")
    driver.commit("+ w a Work", "+ w title one g", "+ w title one h")
    assert driver.commit("- w title one g", "- w title one h") == ["+ w unbound", "- w one"]


@pytest.mark.parametrize("count", ["COUNT(*)", "COUNT(DISTINCT ?w)", "SUM(1)"])
def test_an_emptied_group_vanishes(driver, count):
    driver.subscribe(f"SELECT ?c ({count} AS ?n) {{ ?w :by ?c }} GROUP BY ?c")
    assert driver.commit("+ w by c") == [f"+ c {number(1)}"]
    assert driver.commit("- w by c", "+ v by c") is None
    assert driver.commit("- v by c") == [f"- c {number(1)}"]


def test_a_count_without_groups_returns_to_zero(driver):
    assert changes(driver.subscribe("SELECT (COUNT(*) AS ?n) { ?w :by ?c }")) == [f"+ {number(0)}"]
    driver.commit("+ w by c")
    assert driver.commit("- w by c") == [f"+ {number(0)}", f"- {number(1)}"]


def test_a_changed_average_leaves_one_row(driver):
    driver.commit(f"+ a size {number(1)}", f"+ b size {number(2)}")
    [before] = driver.subscribe("SELECT (AVG(?n) AS ?mean) { [] :size ?n }").added
    note = driver.publish(f"- b size {number(2)}", f"+ b size {number(4)}")["q"]
    assert before == (number("1.5", "decimal"),)
    assert (note.added, note.removed) == (((number("2.5", "decimal"),),), (before,))


def test_a_maximum_falls_back_to_the_next_value(driver):
    driver.commit(*[f"+ w{size} size {number(size)}" for size in (1, 9, 10)])
    driver.subscribe("SELECT (MAX(?n) AS ?most) { [] :size ?n }")
    assert driver.commit(f"- w1 size {number(1)}") is None
    assert driver.commit(f"- w10 size {number(10)}") == [f"+ {number(9)}", f"- {number(10)}"]


def test_a_top_list_is_refilled_and_breaks_ties_alike_in_any_order_of_arrival():
    for arrivals in ("abcd", "dcba"):
        driver = Driver()
        driver.subscribe("SELECT ?w { ?w :size ?n } ORDER BY DESC(?n) LIMIT 2")
        for name in arrivals:
            driver.commit(f"+ {name} size {number(1)}")
        assert driver.commit(f"+ z size {number(2)}") == ["+ z", "- b"]
        assert driver.commit("x a") == ["+ b", "- a"]
        assert driver.commit("x d") is None


def test_a_cycle_does_not_support_itself(driver):
    driver.subscribe("SELECT ?x { :root :p+ ?x }")
    assert driver.commit("+ root p a", "+ a p b", "+ b p a", "+ root p b") == ["+ a", "+ b"]
    assert driver.commit("- root p a") is None
    assert driver.commit("- root p b") == ["- a", "- b"]


QUERIES = [
    "SELECT * { ?s :p ?o OPTIONAL { ?o :p ?x } }",
    "SELECT ?s { ?s :p ?o FILTER NOT EXISTS { ?o :q [] } }",
    "SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s",
    "SELECT * { ?s :p+ ?o }",
    "SELECT * { { ?s :p ?o } UNION { GRAPH :g { ?s :p ?o } } }",
    "SELECT * { GRAPH ?g { ?s :p ?o } } ORDER BY ?o LIMIT 2",
]


@pytest.mark.parametrize("query", QUERIES)
def test_replacing_a_graph_with_itself_is_silent_and_dropping_it_removes_each_row_once(query):
    driver, quads = Driver(), ["a p b g", "b p c g", "c p a g", "a q d g"]
    load, drop = ([f"{sign} {quad}" for quad in quads] for sign in "+-")
    driver.subscribe(query)
    rows = driver.publish(*load)["q"].added
    assert driver.commit(*drop, *load) is None
    last = driver.publish(*drop)["q"]
    assert (last.added, last.removed) == ((), rows)
