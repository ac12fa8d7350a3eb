"""The life of a subscription, and the numbers and times of commits."""

import pytest

from stip.errors import QueryError
from stip.kernel import Reader
from stip.matching.matcher import Matcher
from stip.notification import Notification
from tests.support.driver import Driver, changes, terms

EDGES = "SELECT * { ?s :p ?o }"


def test_first_rows_are_marked_initial_and_later_ones_are_not():
    driver = Driver()
    driver.commit("+ a p b")
    first = driver.subscribe(EDGES, now=5)
    later = driver.publish("- a p b", "+ a p c", now=7)["q"]
    assert first == Notification("q", 2, 5, ("s", "o"), (terms("a b"),), initial=True)
    assert later == Notification("q", 3, 7, ("s", "o"), (terms("a c"),), (terms("a b"),))
    assert (first.id, later.id) == ("q:2:initial", "q:3")


def test_rows_that_were_not_announced_are_still_withdrawn():
    driver = Driver()
    driver.commit("+ a p b", "+ a p c")
    assert driver.subscribe("SELECT DISTINCT ?s { ?s :p ?o }", initial=False) is None
    assert driver.commit("- a p b") is None
    assert driver.commit("- a p c") == ["- a"]


def test_subscriptions_with_one_pattern_keep_their_own_rows_and_leave_alone():
    driver = Driver()
    driver.subscribe("SELECT ?o { ?s :p ?o }", "all")
    driver.publish("+ a p b")
    assert changes(driver.subscribe("SELECT DISTINCT ?x { ?x :p ?y }", "once")) == ["+ a"]
    assert list(driver.publish("+ a p c")) == ["all"]
    driver.matcher.unsubscribe("all")
    assert {name: changes(note) for name, note in driver.publish("x a").items()} == {
        "once": ["- a"]
    }


def test_an_id_in_use_is_refused_and_changes_nothing():
    driver = Driver()
    driver.subscribe(EDGES)
    with pytest.raises(QueryError, match="'q' already"):
        driver.subscribe("ASK { }")
    assert driver.graph.commit == 1
    assert driver.commit("+ a p b") == ["+ a b"]


def test_a_malformed_query_leaves_no_subscription():
    driver = Driver()
    with pytest.raises(QueryError):
        driver.subscribe("SELECT * { ?s")
    with pytest.raises(QueryError, match="no subscription with the id 'q'"):
        driver.matcher.unsubscribe("q")
    assert driver.graph.commit == 0


def test_a_generated_id_avoids_those_in_use():
    driver = Driver()
    for name in ("subscription-2", None, None):
        driver.subscribe(EDGES, name)
    assert len(driver.publish("+ a p b")) == 3


def test_a_commit_has_its_own_time_or_else_now_or_else_the_last():
    driver = Driver()
    driver.subscribe(EDGES)
    assert driver.publish("+ a p b", time=30, now=99)["q"].time == 30
    assert driver.publish("+ a p c", now=99)["q"].time == 99
    assert driver.publish("+ a p d")["q"].time == 99
    assert driver.publish("+ a p e", time=0, now=99)["q"].time == 0


def test_a_failure_while_notifying_undoes_that_commit_only(monkeypatch):
    driver = Driver()
    driver.subscribe("SELECT DISTINCT ?s { ?s :p ?o }")
    notes = driver.matcher.apply(driver.batch(["+ a p b"], ["+ c q d"], ["+ c p d", "- a p b"]))
    assert changes(next(notes)) == ["+ a"]

    def fail(rows):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr("stip.matching.running.split", fail)
        with pytest.raises(MemoryError):
            next(notes)
    assert (driver.graph.commit, driver.contents()) == (3, ["a p b", "c q d"])
    assert driver.commit("+ c p d", "- a p b") == ["+ c", "- a"]


def test_a_rewind_never_crosses_a_change_of_subscriptions():
    driver = Driver()
    with Reader(driver.graph):
        driver.subscribe(EDGES)
        with pytest.raises(ValueError, match="subscriptions changed at commit 1"):
            driver.matcher.rewind(0)
    assert driver.commit("+ a p b") == ["+ a b"]


def test_a_loaded_matcher_goes_on_with_the_same_numbers_and_times():
    driver = Driver()
    driver.subscribe(EDGES)
    driver.publish("+ a p b", time=42)
    driver.matcher = Matcher.load(driver.matcher.save())
    note = driver.publish("x b")["q"]
    assert (note.commit, note.time, changes(note)) == (3, 42, ["- a b"])
