"""A subscription that costs too much is suspended, alone, and can start again."""

import pytest

from stip.errors import BudgetError, QueryError
from stip.kernel import Reader
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.matcher import Matcher
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from tests.support.driver import Driver, changes

# Edges that all run from one half of the vertices to the other, or back: paths, but no odd cycle.
HALVES = [f"{a}{i} p {b}{j}" for a, b in ("lr", "rl") for i in range(12) for j in range(12)]
GROW, SHRINK = ([f"{sign} {edge}" for edge in HALVES] for sign in "+-")
CYCLES = "SELECT * { ?a :p ?b . ?b :p ?c . ?c :p ?d . ?d :p ?e . ?e :p ?a }"
PAIRS = "SELECT * { ?a :p ?b . ?c :p ?d }"
COSTLY = {
    "steps": ({"steps": 2000, "steps_per_quad": 10, "planning": 100}, CYCLES, "too much work"),
    "rows": ({"rows": 100}, PAIRS, "too many matches"),
}


@pytest.fixture(params=COSTLY)
def costly(request):
    budget, query, reason = COSTLY[request.param]
    return Driver(**budget), query, reason


def test_suspension_is_the_last_notification(costly):
    driver, query, reason = costly
    driver.subscribe(query)
    last = driver.publish(*GROW)["q"]
    assert reason in last.suspended
    assert (last.commit, last.added, last.removed) == (2, (), ())
    assert driver.commit(*SHRINK) is None
    assert driver.commit("+ a p a") is None


def test_first_rows_can_exceed_the_budget(costly):
    driver, query, reason = costly
    driver.commit(*GROW)
    first = driver.subscribe(query)
    assert reason in first.suspended
    assert first.added == ()
    assert driver.commit("+ a p a") is None


def test_nobody_else_notices(costly):
    crowded, query, _ = costly
    quiet = Driver()
    quiet.commit()  # takes the number of the costly subscription
    crowded.subscribe(query, "costly")
    for driver in (crowded, quiet):
        driver.subscribe("SELECT * { :l0 :p ?x . ?x :p :l1 }", "cheap")
    for operations in (GROW, ["x r3"], SHRINK):
        assert crowded.publish(*operations)["cheap"] == quiet.publish(*operations)["cheap"]
        assert crowded.contents() == quiet.contents()
    assert crowded.matcher.explain("costly").mode == "suspended"


def test_everyone_who_shares_the_pattern_is_told(costly):
    driver, query, reason = costly
    driver.subscribe(query, "one")
    driver.subscribe(query.replace("*", "DISTINCT ?a"), "two")
    told = {name: reason in note.suspended for name, note in driver.publish(*GROW).items()}
    assert told == {"one": True, "two": True}


@pytest.mark.parametrize("loops", [0, 1])
def test_resuming_gives_the_current_rows_even_if_there_are_none(costly, loops):
    driver, query, _ = costly
    driver.subscribe(query)
    driver.publish(*GROW)
    driver.commit(*SHRINK, *["+ a p a"] * loops)
    first = driver.subscribe(query, initial=False)
    assert (first.initial, first.suspended) == (True, None)
    assert [set(row) for row in first.added] == [{"<urn:a>"}] * loops
    assert len(driver.publish("- a p a", "+ b p b")["q"].added) == 1


def test_a_suspension_is_saved_and_its_owner_can_leave(costly):
    driver, query, reason = costly
    driver.subscribe(query)
    driver.publish(*GROW)
    driver.matcher = Matcher.load(driver.matcher.save())
    assert driver.commit("+ a p a") is None
    assert reason in driver.matcher.explain("q").reason
    driver.matcher.unsubscribe("q")
    assert driver.matcher.save().subscriptions == []


def test_a_rewind_undoes_a_suspension(costly):
    driver, query, _ = costly
    driver.subscribe(query)
    assert driver.publish(*GROW)["q"].suspended
    driver.matcher.rewind(1)
    assert len(driver.publish("+ a p a")["q"].added) == 1


def test_a_query_over_budget_raises(costly):
    driver, query, reason = costly
    driver.commit(*GROW)
    plan = make_plan(Spec(f"PREFIX : <urn:> {query}"))
    with Reader(driver.graph) as reader, pytest.raises(BudgetError, match=reason):
        evaluate(plan, driver.graph, reader, driver.matcher.budget)


def test_rows_add_up_over_commits_to_the_limit_plus_the_size_of_the_graph():
    driver = Driver(rows=20)
    driver.subscribe(PAIRS)
    notes = [driver.publish(f"+ a p n{number}")["q"] for number in range(6)]
    assert [len(note.added) for note in notes] == [1, 3, 5, 7, 9, 0]  # 25 fit; 36 do not
    assert [bool(note.suspended) for note in notes] == [False] * 5 + [True]


@pytest.mark.parametrize("planning", [0, 100_000])
def test_a_query_that_is_linear_in_the_graph_needs_only_a_tiny_budget(planning):
    driver = Driver(steps=10, rows=0, planning=planning)
    assert driver.subscribe("SELECT * { ?s ?p ?o }") is None
    assert sorted(driver.commit(*GROW)) == sorted(GROW)
    assert changes(driver.subscribe("SELECT ?s ?o { ?s :p ?o }", "late"))[0] == "+ l0 r0"
    assert [len(note.removed) for note in driver.publish(*SHRINK).values()] == [len(HALVES)] * 2


@pytest.mark.parametrize("name", ["steps", "rows"])
@pytest.mark.parametrize("value", [-1, 1.5, 2**64])
def test_a_budget_is_a_whole_number_in_range(name, value):
    with pytest.raises(QueryError, match=f"budget of {name}"):
        Budget(**{name: value})
