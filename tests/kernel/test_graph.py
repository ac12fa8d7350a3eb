"""Commits are applied whole, or abandoned, or undone."""

import pytest

from stip.kernel import Reader
from tests.support.driver import Driver, terms


def test_an_open_commit_waits_until_it_is_closed():
    driver = Driver()
    batch = driver.batch(["+ a p b"])
    batch.add(*terms("c p d"))
    list(driver.matcher.apply(batch))
    assert (batch.pending, driver.contents()) == (1, ["a p b"])
    batch.close()
    list(driver.matcher.apply(batch))
    assert (driver.graph.commit, driver.contents()) == (2, ["a p b", "c p d"])


def test_abandoning_drops_only_the_open_commit():
    driver = Driver()
    batch = driver.batch(["+ a p b"])
    batch.remove_vertex("<urn:a>")
    batch.add(*terms("c p d"))
    batch.abandon()
    batch.close()
    list(driver.matcher.apply(batch))
    assert (driver.contents(), driver.graph.usage()["terms"]) == (["a p b"], 3)


def test_a_term_that_cannot_be_encoded_adds_no_operation():
    batch = Driver().batch()
    with pytest.raises(UnicodeEncodeError):
        batch.add("<urn:s>", "<urn:p>", '"\ud800"')
    assert batch.pending == 0


def test_a_waiting_batch_keeps_its_terms_through_other_commits():
    driver = Driver()
    driver.commit("+ a p b")
    waiting = driver.batch(["+ b p a"])
    for operation in ("x a", "+ c q d", "+ e r f"):
        driver.commit(operation)
    list(driver.matcher.apply(waiting))
    assert driver.contents() == ["b p a", "c q d", "e r f"]


def test_rewinding_restores_quads_with_their_commits_and_times():
    driver = Driver()
    driver.publish("+ a p b", "+ a p b g", time=10)
    driver.publish("+ a p c", time=20)
    with Reader(driver.graph) as reader:
        before = sorted(reader.quads([None] * 4))
        for operations in (["x a", "+ new p b"], ["+ a p b"], ["- a p b", "+ a p b h"]):
            driver.publish(*operations, time=30)
        driver.matcher.rewind(reader.commit)
    assert sorted(Reader(driver.graph).quads([None] * 4)) == before
    driver.commit()
    assert [driver.graph.time(commit) for commit in (1, 2, 3)] == [10, 20, 20]
    assert (driver.graph.size, driver.graph.usage()["terms"]) == (3, 5)


def test_the_last_commit_can_be_undone_without_a_pin_but_no_more():
    driver = Driver()
    for operation in ("+ a p b", "+ c p d", "x a"):
        driver.commit(operation)
    with pytest.raises(ValueError, match="not among 2 to 3"):
        driver.graph.rewind(1)
    driver.graph.rewind(2)
    assert (driver.graph.commit, driver.contents()) == (2, ["a p b", "c p d"])


def test_a_commit_that_is_being_read_is_not_undone():
    driver = Driver()
    driver.commit("+ a p b")
    with Reader(driver.graph), pytest.raises(ValueError, match="commit 1 is being read"):
        driver.graph.rewind(0)
    assert driver.contents() == ["a p b"]


def test_a_quad_deleted_and_added_in_one_commit_keeps_its_age():
    driver = Driver()
    driver.commit("+ a p b")
    driver.commit("- a p b", "+ a p b", "x a", "+ a p b", "+ a p b")
    assert Reader(driver.graph).quads([None] * 4) == [((*terms("a p b"), ""), 1)]
    assert driver.graph.size == 1
