"""Reads the W3C test manifests."""

from pathlib import Path

import pyoxigraph as ox

BASE = "https://w3c.github.io/rdf-tests/"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
MF = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
QT = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"
UT = "http://www.w3.org/2009/sparql/tests/test-update#"
SPARQL_KINDS = {
    "PositiveSyntaxTest11": "Syntax",
    "NegativeSyntaxTest11": "Syntax",
    "PositiveUpdateSyntaxTest11": "Syntax",
    "NegativeUpdateSyntaxTest11": "Syntax",
    "QueryEvaluationTest": "QueryEvaluation",
    "UpdateEvaluationTest": "UpdateEvaluation",
}


class Manifest:
    def __init__(self, root: Path, suite: str):
        self.root = root
        self.store = ox.Store()
        self.store.load(path=root / suite / "manifest.ttl", base_iri=f"{BASE}{suite}/manifest.ttl")

    def values(self, subject, predicate):
        quads = self.store.quads_for_pattern(subject, ox.NamedNode(predicate), None)
        return [quad.object for quad in quads]

    def value(self, subject, predicate):
        return next(iter(self.values(subject, predicate)), None)

    def entries(self):
        """Yields (name, kind, node) for each listed test."""
        cell = self.value(None, MF + "entries")
        while cell.value != RDF + "nil":
            test = self.value(cell, RDF + "first")
            kind = self.value(test, RDF + "type").value
            yield test.value.rpartition("#")[2], kind.rpartition("#")[2], test
            cell = self.value(cell, RDF + "rest")

    def path(self, iri):
        return self.root / iri.value.removeprefix(BASE)


def sparql_tests(root, kind):
    """(manifest, kind, node) by `suite/name`, for Syntax, QueryEvaluation or UpdateEvaluation."""
    found = {}
    for path in sorted(root.glob("sparql/*/*/manifest.ttl")):
        manifest = Manifest(root, path.parent.relative_to(root).as_posix())
        for name, full_kind, test in manifest.entries():
            if SPARQL_KINDS[full_kind] == kind:  # a kind that no test runs is an error
                found[f"{path.parent.name}/{name}"] = manifest, full_kind, test
    return found


def check_outcomes(faults, expected_failures):
    """A test must pass, unless it is listed: then it must fail, and for the reason given."""
    failed = {name: fault for name, fault in faults.items() if fault}
    excused = {name for name, why in expected_failures.items() if why in failed.get(name, "")}
    assert {name: failed[name] for name in failed.keys() - excused} == {}
    assert expected_failures.keys() - excused == set(), "these no longer fail"
