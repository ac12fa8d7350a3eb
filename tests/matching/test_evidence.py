"""The quads behind a row."""

from stip.matching.evidence import Statement
from tests.support.driver import Driver, short, terms


def quads_behind(driver, row, commit=None):
    found = driver.matcher.evidence("q", row, commit)
    return [short(filter(None, statement[:4])) for statement in found]


def test_each_quad_has_its_graph_commit_and_time():
    driver = Driver()
    driver.publish("+ work by artist museum", "+ other by artist", time=10)
    driver.publish("+ artist born town", "+ work by artist archive", time=20)
    driver.subscribe("SELECT ?w { ?w :by ?a . ?a :born * }", now=30)
    assert driver.matcher.evidence("q", terms("work")) == [
        Statement(*terms("artist born town"), None, 2, 20),
        Statement(*terms("work by artist archive"), 2, 20),
        Statement(*terms("work by artist museum"), 1, 10),
    ]


def test_a_merged_row_has_the_quads_of_all_its_matches_that_pass_the_filter():
    driver = Driver()
    driver.commit('+ a p "oil"', '+ a p "oil lamp"', '+ a p "clay"', '+ b p "oil"')
    driver.subscribe('SELECT DISTINCT ?s { ?s :p ?t FILTER contains(?t, "oil") }')
    assert quads_behind(driver, terms("a")) == ['a p "oil lamp"', 'a p "oil"']


def test_only_the_graphs_that_the_pattern_reads_count():
    driver = Driver()
    driver.commit("+ a p b", "+ a p b g", "+ a p b h", "+ b q c", "+ b q c g")
    driver.subscribe("SELECT ?g { GRAPH ?g { ?s :p ?o } ?o :q * }", default_graph="strict")
    assert quads_behind(driver, terms("g")) == ["a p b g", "b q c"]


def test_ask_and_construct():
    for head, row in (("ASK", ()), ("CONSTRUCT { ?o :q :z } WHERE", terms("b q z"))):
        driver = Driver()
        driver.commit("+ a p b", "+ c p b", "+ a r b")
        driver.subscribe(head + " { ?s :p ?o }")
        assert quads_behind(driver, row) == ["a p b", "c p b"]


def test_a_row_just_removed_is_explained_at_the_commit_before():
    driver = Driver()
    driver.subscribe("SELECT ?s { ?s :p ?o }")
    driver.commit("+ a p b")
    note = driver.publish("- a p b")["q"]
    assert quads_behind(driver, note.removed[0]) == []
    assert quads_behind(driver, note.removed[0], note.commit - 1) == ["a p b"]


def test_a_row_of_unknown_terms_has_none():
    driver = Driver()
    driver.commit("+ a p b")
    driver.subscribe("SELECT ?s { ?s :p ?o }")
    assert quads_behind(driver, terms("stranger")) == []
