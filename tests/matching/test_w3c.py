"""The W3C evaluation tests: each query is answered rightly, or refused by name."""

import re
from collections import Counter
from typing import NamedTuple

import pytest

from stip.errors import UnsupportedError
from stip.kernel import Batch
from stip.matching.matcher import Matcher
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from tests.support.manifest import MF, QT, Manifest
from tests.support.results import canonical, read_rows, read_triples

# A refusal for anything else would hide a test that should run.
MISSING = re.compile(
    "(OPTIONAL|UNION|MINUS|BIND|VALUES|(NOT )?EXISTS|FROM|GROUP BY|HAVING|ORDER BY|LIMIT|OFFSET"
    r"|a subquery|a property path|an expression in SELECT|the aggregate \S+) is not supported"
)


class Case(NamedTuple):
    spec: Spec
    quads: list
    expected: list


@pytest.fixture(scope="module")
def suite(w3c):
    """By name: a case, or the cause of its refusal."""
    found = {}
    for path in sorted(w3c.glob("sparql/*/*/manifest.ttl")):
        folder = path.parent.relative_to(w3c).as_posix()
        manifest = Manifest(w3c, folder)
        for name, kind, test in manifest.entries():
            if kind == "QueryEvaluationTest":
                found[f"{folder}/{name}"] = read_case(manifest, test)
    return found


def read_case(manifest, test):
    action = manifest.value(test, MF + "action")
    query = manifest.value(action, QT + "query")
    text = f"BASE {query} {manifest.path(query).read_bytes().decode()}"
    spec = Spec(text, dialect="sparql", default_graph="strict")
    try:
        make_plan(spec)
    except UnsupportedError as error:
        return error.cause
    sources = [(iri, None) for iri in manifest.values(action, QT + "data")]
    sources += [(iri, str(iri)) for iri in manifest.values(action, QT + "graphData")]
    quads = [(*triple, graph) for iri, graph in sources for triple in read_triples(manifest, iri)]
    return Case(spec, quads, read_rows(manifest, manifest.value(test, MF + "result")))


def one_by_one(matcher, method, quads):
    batch = Batch(matcher.graph)
    for quad in quads:
        method(batch, *quad)
        batch.close()
    return list(matcher.apply(batch))


def as_first_rows(case):
    matcher = Matcher()
    one_by_one(matcher, Batch.add, case.quads)
    return [matcher.subscribe(case.spec)]


def while_adding(case):
    matcher = Matcher()
    return [matcher.subscribe(case.spec), *one_by_one(matcher, Batch.add, case.quads)]


def after_removing_and_adding_again(case):
    matcher = Matcher()
    one_by_one(matcher, Batch.add, case.quads)
    notes = [matcher.subscribe(case.spec), *one_by_one(matcher, Batch.remove, case.quads)]
    return notes + one_by_one(matcher, Batch.add, reversed(case.quads))


def held_rows(notes):
    held, variables = Counter(), ()
    for note in filter(None, notes):
        assert Counter(note.removed) <= held
        held, variables = held - Counter(note.removed) + Counter(note.added), note.variables
    return [dict(zip(variables, row, strict=True)) for row in held.elements()]


@pytest.mark.parametrize("run", [as_first_rows, while_adding, after_removing_and_adding_again])
def test_supported_queries_give_the_expected_rows(suite, run):
    cases = {name: case for name, case in suite.items() if isinstance(case, Case)}
    wrong = [
        name
        for name, case in cases.items()
        if canonical(held_rows(run(case))) != canonical(case.expected)
    ]
    assert wrong == []
    assert len(cases) >= 139


def test_the_others_are_refused_by_name(suite):
    causes = {case for case in suite.values() if isinstance(case, str)}
    assert [cause for cause in causes if not MISSING.fullmatch(cause)] == []
    assert len(suite) == 307
