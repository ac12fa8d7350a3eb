"""One-off queries: snapshots, deadlines, and starting from words."""

from time import monotonic

import pytest

from stip.errors import BudgetError, DeadlineError
from stip.kernel import Reader
from stip.matching import budget
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from tests.support.driver import Driver, short

TITLES = 3000
ENDLESS = "?a :title ?b . ?c :title ?d . ?e :title ?f FILTER (?a != ?c || ?c != ?e)"
FEW_STEPS = Budget(steps=500, steps_per_quad=0)


@pytest.fixture(scope="module")
def driver():
    driver = Driver()
    titles = [f'+ w{number} title "Study number {number}"' for number in range(TITLES)]
    driver.commit(*titles, '+ lamp title "Bronze oil lamps"', '+ jar title "Oil jar"')
    return driver


def ask(driver, query, budget=None, commit=None, **options):
    plan = make_plan(Spec(f"PREFIX : <urn:> {query}"), once=True)
    with Reader(driver.graph, commit) as reader:
        return evaluate(plan, driver.graph, reader, budget, **options)


WORDS = [
    'FILTER contains(?t, "lamp")',
    'FILTER contains(?t, "bro*" NEAR "oil")',
    "?t bif:contains \"'oil lamp'\"",
    'FILTER (stip:similarity(?t, "a bronze lamp") > 0.5)',
]


@pytest.mark.parametrize("condition", WORDS)
def test_a_search_starts_from_its_words(driver, condition):
    rows = ask(driver, f"SELECT ?w {{ ?w :title ?t . {condition} }}", FEW_STEPS).rows
    assert rows == (("<urn:lamp>",),)


def test_a_substring_has_no_words_to_start_from(driver):
    with pytest.raises(BudgetError):
        ask(driver, 'SELECT ?w { ?w :title ?t FILTER CONTAINS(?t, "lamp") }', FEW_STEPS)


@pytest.mark.parametrize("condition", WORDS)
@pytest.mark.parametrize("more", ["", "OPTIONAL { ?w :by ?c }"])
def test_a_literal_without_the_words_never_reaches_a_subscription(condition, more):
    driver = Driver()
    driver.commit(*[f'+ w{number} title "Study {number}"' for number in range(20)])
    driver.subscribe(f"SELECT ?w {{ ?w :title ?t . {condition} {more} }}")
    assert driver.commit('+ lamp title "Bronze oil lamps"') == ["+ lamp"]
    before = driver.matcher.costs()
    assert driver.commit('+ horse title "Two horses"') is None
    assert driver.matcher.costs() == before


def test_a_query_reads_its_own_commit_while_others_come():
    driver = Driver()
    driver.commit('+ a title "Lamp"', "+ a p b", "+ b p c")
    query = 'SELECT ?w ?x { ?w :title ?t ; :p+ ?x FILTER contains(?t, "lamp") }'
    edits = iter([["x a"], ['+ b title "Lamp"'], ["+ c p d"]])

    def publish_meanwhile():
        driver.commit(*next(edits, []))

    rows = ask(driver, query, cancelled=publish_meanwhile).rows
    assert next(edits, None) is None
    assert list(map(short, rows)) == ["a b", "a c"]
    assert list(map(short, ask(driver, query).rows)) == ["b c", "b d"]


@pytest.fixture
def deadline(monkeypatch):
    """It passes after a number of looks at the clock, however fast the machine is."""
    looks = iter(range(10**9))
    monkeypatch.setattr(budget, "monotonic", lambda: next(looks) / 100)
    return 0.05


@pytest.mark.parametrize("head", ["*", "(COUNT(*) AS ?n)", "(MAX(?b) AS ?n)", "DISTINCT ?a"])
def test_past_its_deadline_a_query_fails_or_is_partial(driver, deadline, head):
    query = f"SELECT {head} {{ {ENDLESS} }}"
    result = ask(driver, query, deadline=deadline * 2, partial=True)
    assert result.partial
    assert result.rows
    assert all(map(all, result.rows))
    with pytest.raises(DeadlineError, match="timeout"):
        ask(driver, query, deadline=deadline)


def test_a_partial_count_is_of_what_was_read(driver, deadline):
    query = "SELECT (COUNT(*) AS ?n) { ?w :title ?t }"
    [[count]] = ask(driver, query, deadline=0.005, partial=True).rows
    assert 0 < int(count.split('"')[1]) < TITLES


def test_a_partial_answer_does_not_take_what_is_unread_for_missing(driver, deadline):
    query = "SELECT ?w { ?w :title [] FILTER NOT EXISTS { ?w ?p [] } }"
    assert ask(driver, query, deadline=0.015, partial=True)[1:] == ((), True)


def test_an_answer_in_time_is_not_partial(driver):
    result = ask(driver, "SELECT * { ?w :title ?t }", deadline=monotonic() + 600, partial=True)
    assert (len(result.rows), result.partial) == (TITLES + 2, False)


def test_a_limit_ends_the_search(driver):
    assert len(ask(driver, f"SELECT * {{ {ENDLESS} }} LIMIT 5", Budget()).rows) == 5
