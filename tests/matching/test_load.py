"""Large commits suspend no ordinary subscription. Budgets are cut to keep these small."""

import pytest

from stip.kernel import Analyser, Graph
from stip.matching.matcher import Matcher
from stip.text.words import words
from tests.support.driver import Driver


def star(size):
    return "SELECT ?w { ?w " + " ; ".join(f":p{each} ?v{each}" for each in range(size)) + " }"


@pytest.mark.parametrize("size", [4, 10, 16])
def test_a_long_star_is_loaded_and_emptied_in_one_commit(size):
    driver = Driver(steps=2000, planning=100)
    driver.subscribe(star(size))
    rows = [f"w{work} p{each} v{work}" for work in range(500) for each in range(size)]
    assert len(driver.commit(*(f"+ {row}" for row in rows))) == 500
    assert len(driver.commit(*(f"- {row}" for row in rows))) == 500


def test_one_triple_may_complete_many_rows():
    driver = Driver(steps=2000, planning=100)
    driver.subscribe("SELECT ?w { ?w :in ?room ; :by ?maker . ?room :is ?state }")
    driver.commit(*(f"+ w{work} {edge}" for work in range(3000) for edge in ("in hall", "by ann")))
    assert len(driver.commit("+ hall is shut")) == 3000
    assert len(driver.commit("- hall is shut")) == 3000


def test_a_hub_that_loses_one_kind_of_edge_as_it_gains_another_is_walked_once():
    driver = Driver(steps=2000, planning=0)
    driver.subscribe("SELECT * { ?w :in ?room . ?v :guards ?room }")
    driver.commit(
        "+ w in attic", "+ v guards attic", *(f"+ w{each} in hall" for each in range(900))
    )
    moved = [row for each in range(900) for row in (f"- w{each} in hall", f"+ v{each} guards hall")]
    assert driver.commit(*moved) is None
    assert len(driver.commit("+ w in hall")) == 900


def test_first_rows_and_a_restart_leave_a_start_that_leads_through_a_hub():
    """`:in` is the rarest predicate, but starting there takes over 20 million steps."""
    driver = Driver(steps=1_000_000, planning=0)
    driver.commit(
        *(f"+ a{each} in hub" for each in range(2000)),
        *(f"+ a{each} by b{each}" for each in range(2100)),
        *(f"+ b{each} of c" for each in range(1999, 4100)),
    )
    first = driver.subscribe("SELECT ?x { ?x :in ?h . ?y :in ?h ; :by ?b . ?b :of :c }")
    assert (first.suspended, len(first.added)) == (None, 2000)
    assert Matcher.load(driver.matcher.save(), driver.matcher.budget).explain("q").matches == 2000


def test_a_filter_on_one_variable_keeps_matches_from_multiplying():
    driver = Driver(rows=0)
    driver.subscribe('SELECT ?a ?b { ?c :is ?a, ?b FILTER(lang(?a) = "aa" && lang(?b) = "ab") }')
    labels = [f'+ rome is "Rome"@a{letter}' for letter in "abcdefghij"]
    assert driver.commit(*labels) == ['+ "Rome"@aa "Rome"@ab']


def test_subscriptions_that_differ_only_in_such_a_filter_share_no_rows():
    driver = Driver()
    for name, test in (("a", "?x = :s"), ("b", "?x = :o")):
        driver.subscribe(f"SELECT * {{ ?x :p ?y FILTER({test}) }}", id=name)
    driver.subscribe("SELECT * { ?y :p ?x FILTER(?x = :s) }", id="c")
    assert list(driver.publish("+ s p o")) == ["a"]


def test_an_interrupted_subscription_leaves_its_word_usable():
    interrupts = [KeyboardInterrupt]

    def stem(word, stemmer):
        if interrupts:
            raise interrupts.pop()
        return word

    driver = Driver()
    driver.matcher = Matcher(graph=Graph(Analyser(words, lambda language: "", stem)))
    query = 'SELECT ?s { ?s :p ?o FILTER contains(?o, "war") }'
    with pytest.raises(KeyboardInterrupt):
        driver.subscribe(query)
    driver.subscribe(query)
    assert driver.commit('+ s p "war"') == ["+ s"]
