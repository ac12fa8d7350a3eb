from random import Random

import pytest

from stip.errors import QueryError
from stip.kernel import Lookup, Reader, current_ranks, unranked_changes
from stip.matching.evaluation import evaluate
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.search import upkeep
from stip.terms import RDF, split_literal
from tests.search import plain
from tests.search.asking import Small, column, find
from tests.support.driver import Driver


def ranked(graph, where="{ ?x ?p ?o } UNION { ?s ?p ?x FILTER isIRI(?x) }"):
    plan = make_plan(Spec(f"SELECT ?x (stip:rank(?x) AS ?rank) {{ {where} }}"), once=True)
    with Reader(graph) as reader:
        rows = evaluate(plan, graph, reader, None).rows
    return {term: float(split_literal(rank).text) for term, rank in rows}


def test_a_referrer_shares_its_rank_among_its_links():
    graph = Small(':a :p :b . :b :p :c, :d, :b, "text" ; a :Class .').graph
    half = 1 + 0.85 * 1.85 / 2
    expected = {"a": 1, "b": 1.85, "c": half, "d": half, "Class": 1}
    assert ranked(graph) == pytest.approx(
        {f"<urn:{name}>": rank for name, rank in expected.items()}
    )
    assert ranked(graph, 'VALUES ?x { "text" <urn:absent> }') == {'"text"': 0, "<urn:absent>": 0}


@pytest.mark.parametrize("seed", range(4))
def test_ranks_follow_the_formula_as_a_graph_changes(seed):
    random, driver, triples = Random(seed), Driver(), set()

    def draw():
        subject, value = (f"<urn:n{random.randrange(25)}>" for _ in range(2))
        predicate = random.choice(["<urn:p>", "<urn:q>", f"<{RDF}type>"])
        return subject, predicate, random.choice([value, value, '"text"'])

    for _ in range(8):
        triples = plain.churn(random, driver, triples, draw, 15)
        assert ranked(driver.graph) == pytest.approx(plain.ranks(triples), rel=1e-5)


def test_a_subscription_may_not_use_rank():
    with pytest.raises(QueryError, match="stip:rank is not supported in a subscription"):
        Driver().subscribe("SELECT ?s { ?s ?p ?o FILTER(stip:rank(?s) > 2) }")


@pytest.fixture
def large():
    """Too large to be ranked again for each search, or indexed in one step."""
    driver = Driver()
    driver.commit(*(f'+ n{n} name "word{n}"' for n in range(21_000)), "+ n1 p hub")
    return driver


def step(keeper, graph):
    with Reader(graph) as reader:
        return keeper.step(graph, reader)


def test_a_search_does_not_wait_for_ranks_but_sees_the_commit(large):
    assert ranked(large.graph, "?s <urn:p> ?x") == pytest.approx({"<urn:hub>": 1.85})
    large.commit("- n1 p hub")
    large.commit('+ new name "fresh"', "+ n2 p new")  # it may get the id that the hub had
    assert ranked(large.graph, "?s <urn:p> ?x") == {"<urn:new>": 1}
    assert column(find(large.graph, "fresh")) == ["new", "n2"]


def test_upkeep_indexes_in_slices_and_then_ranks(large):
    keeper, graph = upkeep.Upkeep(), large.graph
    step(keeper, graph)
    assert 0 < graph.usage()["postings"] < 21_000
    assert unranked_changes(graph)
    for _ in range(2):
        step(keeper, graph)
    assert (graph.usage()["postings"], unranked_changes(graph)) == (21_000, 0)


def test_upkeep_ranks_many_changes_at_once_and_a_few_within_a_minute(large, monkeypatch):
    keeper, graph = upkeep.Upkeep(), large.graph
    with Reader(graph) as reader:
        Lookup(reader).index_words()
        current_ranks(reader)
    large.commit(*(f"+ n{n} p hub" for n in range(300)))
    step(keeper, graph)
    assert unranked_changes(graph) == 0
    large.commit("+ n1 p other")
    step(keeper, graph)
    assert unranked_changes(graph) == 1
    later = upkeep.time.monotonic() + 61
    monkeypatch.setattr(upkeep.time, "monotonic", lambda: later)
    step(keeper, graph)
    assert unranked_changes(graph) == 0


def test_a_reader_that_is_behind_leaves_all_that_it_missed_to_be_ranked(large):
    keeper, graph = upkeep.Upkeep(), large.graph
    with Reader(graph) as behind:
        large.commit(*(f"+ n{n} p star" for n in range(300)))
        large.commit("- n1 p hub")
        Lookup(behind).index_words()
        keeper.step(graph, behind)
    assert unranked_changes(graph) == 301
    step(keeper, graph)
    assert ranked(graph, "<urn:n0> <urn:p> ?x")["<urn:star>"] == pytest.approx(256)


def test_a_reader_that_is_behind_ranks_only_once():
    driver = Driver()
    driver.commit("+ a p b")
    with Reader(driver.graph) as behind:
        driver.commit("+ c p b")
        assert current_ranks(behind) is current_ranks(behind)
    assert ranked(driver.graph)["<urn:b>"] == pytest.approx(2.7)
