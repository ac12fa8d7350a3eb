"""Reads the W3C test manifests."""

from pathlib import Path

import pyoxigraph as ox

BASE = "https://w3c.github.io/rdf-tests/"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
MF = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
QT = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"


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
