"""The W3C evaluation tests: of queries, once and as subscriptions, and of updates."""

from collections import Counter
from typing import NamedTuple

import pytest

from stip.errors import StipError
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.sparql.algebra import Extend
from stip.sparql.scope import subpatterns
from tests.support.manifest import MF, QT, UT, check_outcomes, sparql_tests
from tests.support.results import by_value, canonical, read_rows, read_triples
from tests.support.stores import Store

LABEL = "http://www.w3.org/2000/01/rdf-schema#label"

# By name: words of the fault. The reason stands above each.
QUERY_FAILURES = {}
SUBSCRIPTION_FAILURES = {}
UPDATE_FAILURES = {}


class Case(NamedTuple):
    spec: Spec
    quads: list
    expected: list
    is_sequence: bool  # the expected rows are written in an order


def read_request(manifest, iri):
    return f"BASE {iri} {manifest.path(iri).read_bytes().decode()}"


def read_quads(manifest, sources):
    return [(*triple, graph) for iri, graph in sources for triple in read_triples(manifest, iri)]


@pytest.fixture(scope="module")
def cases(w3c):
    found = {}
    for name, (manifest, _, test) in sparql_tests(w3c, "QueryEvaluation").items():
        action, result = manifest.value(test, MF + "action"), manifest.value(test, MF + "result")
        text = read_request(manifest, manifest.value(action, QT + "query"))
        sources = [(iri, None) for iri in manifest.values(action, QT + "data")]
        sources += [(iri, str(iri)) for iri in manifest.values(action, QT + "graphData")]
        found[name] = Case(
            Spec(text, "q", dialect="sparql", default_graph="strict"),
            read_quads(manifest, sources),
            read_rows(manifest, result),
            result.value.endswith((".srx", ".srj")),
        )
    assert len(found) == 307
    return found


def difference(case, rows):
    plan = make_plan(case.spec, once=True)
    ours, theirs = [dict(zip(plan.variables, row, strict=True)) for row in rows], case.expected
    if any(isinstance(each, Extend) for each in subpatterns(plan.query.pattern)):
        ours, theirs = by_value(ours), by_value(theirs)  # a computed number may be spelled any way
    if plan.query.order and case.is_sequence and isinstance(rows, tuple):
        ours, theirs = (
            [{**row, "#at": f'"{at}"'} for at, row in enumerate(each)] for each in (ours, theirs)
        )
    return None if canonical(ours) == canonical(theirs) else f"wrong rows: {ours}"


def fault_of(check, *arguments):
    try:
        return check(*arguments)
    except (StipError, AssertionError) as error:
        return str(error) or "wrong"


def ask_once(case):
    store = Store()
    store.commit(add=case.quads)
    return difference(case, store.query(case.spec))


def follow(case):
    store = Store()
    held = store.subscribe(case.spec)

    def step(**change):
        store.commit(**change)
        assert held == Counter(store.query(case.spec)), f"the law fails after {change}"

    step()
    for quad in case.quads:
        step(add=[quad])
    fault = difference(case, list(held.elements()))
    assert store.subscribe(case.spec, id="late") == held, "wrong first rows"
    for quad in case.quads:
        step(remove=[quad])
    return fault


def test_queries(cases):
    check_outcomes({name: fault_of(ask_once, case) for name, case in cases.items()}, QUERY_FAILURES)


def test_queries_as_subscriptions(cases):
    faults = {name: fault_of(follow, case) for name, case in cases.items()}
    check_outcomes(faults, QUERY_FAILURES | SUBSCRIPTION_FAILURES)


def read_dataset(manifest, node):
    sources = [(iri, None) for iri in manifest.values(node, UT + "data")]
    for graph in manifest.values(node, UT + "graphData"):
        name = manifest.value(graph, LABEL).value
        sources.append((manifest.value(graph, UT + "graph"), f"<{name}>"))
    return read_quads(manifest, sources)


def update(manifest, _, test):
    action, store = manifest.value(test, MF + "action"), Store()
    store.commit(add=read_dataset(manifest, action))
    request = read_request(manifest, manifest.value(action, UT + "request"))
    store.update(request, default_graph="strict")
    expected = set(read_dataset(manifest, manifest.value(test, MF + "result")))
    ours, theirs = (
        [dict(zip("spog", q, strict=True)) for q in each] for each in (store.quads(), expected)
    )
    return None if canonical(ours) == canonical(theirs) else f"wrong quads: {ours}"


def test_updates(w3c):
    tests = sparql_tests(w3c, "UpdateEvaluation")
    check_outcomes({name: fault_of(update, *test) for name, test in tests.items()}, UPDATE_FAILURES)
    assert len(tests) == 34
