import re

import pytest

from stip.errors import QueryError, UnsupportedError
from stip.sparql.parser import parse_query
from tests.support.manifest import BASE, MF, QT, Manifest

# What must stand at the place of an error that names each feature.
EVIDENCE = {
    "an expression in SELECT": r"\(",
    "a subquery": "SELECT",
    "a property path": r"[(^!]|\S+\s*[/|*+?]",
}


def parse_file(manifest, iri):
    text = manifest.path(iri).read_bytes().decode()
    try:
        parse_query(text, "sparql", iri.value)
    except UnsupportedError as error:
        feature = error.cause.removesuffix(" is not supported")
        name = re.sub(r"^the (aggregate|function) |\(\)$", "", feature)
        there = text.splitlines()[error.line - 1][error.column - 1 :]
        assert re.match(EVIDENCE.get(feature, re.escape(name)), there, re.IGNORECASE), iri.value
        return "unsupported"
    except QueryError:
        return "invalid"
    return "parsed"


def test_syntax_suite(w3c):
    manifest = Manifest(w3c, "sparql/sparql11/syntax-query")
    forbidden = {"PositiveSyntaxTest11": "invalid", "NegativeSyntaxTest11": "parsed"}
    entries = list(manifest.entries())
    wrong = [
        name
        for name, kind, test in entries
        if parse_file(manifest, manifest.value(test, MF + "action")) == forbidden[kind]
    ]
    assert len(entries) > 90
    assert wrong == []


@pytest.mark.parametrize("version", ["sparql10", "sparql11"])
def test_no_evaluation_query_is_called_invalid(w3c, version):
    outcomes = {}
    for path in sorted((w3c / "sparql" / version).glob("*/manifest.ttl")):
        manifest = Manifest(w3c, path.parent.relative_to(w3c).as_posix())
        for _, kind, test in manifest.entries():
            if kind == "QueryEvaluationTest":
                query = manifest.value(manifest.value(test, MF + "action"), QT + "query")
                outcomes[query.value.removeprefix(BASE)] = parse_file(manifest, query)
    assert len(outcomes) > 100
    assert [name for name, outcome in outcomes.items() if outcome == "invalid"] == []
