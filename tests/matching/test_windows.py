"""Rows that age out. `test_nested.py` checks windows under random queries."""

import pytest

from stip.errors import QueryError
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec
from stip.matching.windows import next_expiry
from tests.support.driver import Driver, changes

SECOND = 1_000_000
MINUTE = 60 * SECOND
SUBCLASS = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"


class Clocked(Driver):
    def at(self, minute, *operations):
        note = self.publish(*operations, time=round(minute * MINUTE)).get("q")
        return note and changes(note)


@pytest.fixture
def driver():
    driver = Clocked()
    driver.subscribe("SELECT ?v { ?v :saw :work }", window="PT10M")
    return driver


def test_a_row_is_withdrawn_by_a_tick_exactly_a_window_later(driver):
    assert driver.at(1, "+ ann saw work") == ["+ ann"]
    assert next_expiry(driver.graph, driver.matcher.windows) == 11 * MINUTE
    assert driver.at(11 - 1 / MINUTE) is None
    assert driver.at(11) == ["- ann"]
    assert next_expiry(driver.graph, driver.matcher.windows) is None
    assert driver.at(12, "- ann saw work") is None


def test_adding_a_triple_again_renews_it_only_after_a_deletion(driver):
    driver.at(1, "+ ann saw work", "+ bob saw work")
    assert driver.at(5, "+ ann saw work", "- bob saw work") == ["- bob"]
    assert driver.at(6, "+ bob saw work") == ["+ bob"]
    assert driver.at(11) == ["- ann"]
    assert driver.at(16) == ["- bob"]


def test_a_triple_stays_while_any_graph_has_it_recently(driver):
    driver.at(1, "+ ann saw work g")
    assert driver.at(5, "+ ann saw work h") is None
    assert driver.at(11) is None
    assert driver.at(15) == ["- ann"]


def test_a_late_commit_counts_from_its_own_time_and_turns_no_clock_back(driver):
    driver.at(30)
    assert driver.at(15, "+ ann saw work") is None
    assert driver.at(25, "+ bob saw work") == ["+ bob"]
    assert driver.at(35) == ["- bob"]


def test_a_restart_keeps_the_ages(driver):
    driver.at(1, "+ ann saw work")
    driver.at(5, "+ bob saw work")
    driver.matcher = Matcher.load(driver.matcher.save())
    assert driver.at(11) == ["- ann"]


def test_a_group_trends_and_fades():
    driver = Clocked()
    driver.at(1, "+ ann saw work")
    driver.subscribe("SELECT ?w { ?v :saw ?w } GROUP BY ?w HAVING (COUNT(*) > 1)", window="PT10M")
    assert driver.at(5, "+ bob saw work") == ["+ work"]
    assert driver.at(11, "+ cas saw work") is None
    assert driver.at(15) == ["- work"]


def test_inference_sees_a_schema_that_is_older_than_the_window():
    driver = Clocked()
    driver.subscribe("SELECT ?x { ?x a :Work }", window="PT10M", inference="rdfs")
    told = []
    for minute, triple in [
        (1, ("<urn:Print>", SUBCLASS, "<urn:Work>")),
        (30, ("<urn:x>", TYPE, "<urn:Print>")),
    ]:
        batch = driver.batch()
        batch.add(*triple)
        batch.close(minute * MINUTE)
        told += map(changes, driver.matcher.apply(batch))
    assert told == [["+ x"]]
    assert driver.at(40) == ["- x"]


@pytest.mark.parametrize("window", ["PT0S", "-PT1H", "1h", "P", 3600])
def test_a_window_is_a_duration_above_zero(window):
    with pytest.raises(QueryError, match="'window' must be an ISO 8601 duration"):
        Spec("ASK {}", window=window)
