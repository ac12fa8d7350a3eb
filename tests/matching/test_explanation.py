import pytest

from stip.errors import QueryError
from stip.matching.explanation import Key, WordKey
from tests.support.driver import Driver

QUERY = 'SELECT ?w { ?w :by :monet ; :title ?t FILTER contains(?t, "lily" OR "pond*") }'
WORKS = [
    *[f"+ w{number} by monet" for number in range(3)],
    '+ w0 title "Water Lilies"',
    '+ w1 title "Haystacks"',
    '+ w8 title "Ponds"',
    '+ w9 title "Olympia"',
]


def explained(*operations, query=QUERY, **budget):
    driver = Driver(**budget)
    driver.subscribe(query)
    driver.commit(*operations)
    return driver.matcher.explain("q")


def test_keys_and_words_have_their_counts():
    explanation = explained(*WORKS)
    assert set(explanation.keys) == {
        Key(("*", "<urn:by>", "<urn:monet>"), 3),
        Key(("*", "<urn:title>", "*"), 4),
    }
    assert explanation.words == (WordKey("?t", ('"lily"', '"pond*"'), 2),)
    assert (explanation.matches, explanation.complete) == (1, True)
    assert ["pond*" in text for text in explanation.filters] == [True]


def test_the_plan_has_every_triple_pattern_reached_or_not():
    places = {("?w", "<urn:by>", "<urn:monet>"), ("?w", "<urn:title>", "?t")}
    assert {step.places for step in explained(*WORKS).plan} == places
    assert {step.places for step in explained().plan} == places


def test_the_plan_starts_at_a_rare_constant():
    common = [f"+ w{number} type painting" for number in range(100)]
    query = "SELECT * { ?w :type :painting ; :by :monet }"
    assert explained(*common, "+ w7 by monet", query=query).plan[0].places[1] == "<urn:by>"


def test_the_words_of_a_constant_subject_are_read_without_an_index():
    driver = Driver()
    driver.subscribe('ASK { :a :title ?t FILTER contains(?t, "oil") }', isomorphic=True)
    assert driver.commit('+ b title "oil lamp"') is None
    assert driver.graph.usage()["postings"] == 0
    assert driver.commit('+ a title "oils"') == ["+"]
    explanation = driver.matcher.explain("q")
    assert (explanation.words, explanation.isomorphic) == ((), True)


def test_modes():
    assert explained().mode == "asleep"
    assert explained(*WORKS).mode == "tracking"
    assert explained(*WORKS, planning=0).mode == "wide"


def test_a_join_that_is_stopped_says_so():
    edges = [f"+ a p n{number}" for number in range(50)]
    explanation = explained(*edges, query="ASK { ?a :p ?b . ?a :p ?c }", planning=10)
    assert (explanation.complete, explanation.matches) == (False, 2500)


def test_explaining_changes_nothing():
    driver = Driver()
    driver.subscribe(QUERY)
    driver.commit(*WORKS)
    assert driver.matcher.explain("q") == driver.matcher.explain("q")
    assert driver.commit('+ w2 title "The Pond"') == ["+ w2"]
    with pytest.raises(QueryError, match="no subscription with the id 'other'"):
        driver.matcher.explain("other")
