import pyoxigraph as ox
import pytest

from stip.errors import InputError
from stip.formats.syntax import Syntax
from tests.support.manifest import MF, Manifest

SUITES = {
    "rdf-n-triples": (Syntax.NTRIPLES, "TestNTriples", 70),
    "rdf-n-quads": (Syntax.NQUADS, "TestNQuads", 87),
    "rdf-turtle": (Syntax.TURTLE, "TestTurtle", 313),
    "rdf-trig": (Syntax.TRIG, "TestTrig", 356),
}


def canonical(nquads):
    dataset = ox.Dataset(ox.parse(nquads, ox.RdfFormat.N_QUADS))
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def passes(manifest, kind, test, reading):
    try:
        reading.reader.read_file(manifest.path(manifest.value(test, MF + "action")))
        rows = reading.rows
    except InputError as error:
        return kind in ("NegativeSyntax", "NegativeEval") and error.line is not None
    if kind == "Eval":
        expected = manifest.path(manifest.value(test, MF + "result")).read_bytes()
        return canonical("".join(f"{' '.join(row)} .\n" for row in rows)) == canonical(expected)
    return kind == "PositiveSyntax"


@pytest.mark.parametrize("suite", SUITES)
def test_every_test_of_the_suite_passes(suite, w3c, sink):
    syntax, family, count = SUITES[suite]
    manifest = Manifest(w3c, f"rdf/rdf11/{suite}")
    entries = list(manifest.entries())
    failed = []
    for name, kind, test in entries:
        reading = sink(syntax=syntax, base=manifest.value(test, MF + "action").value)
        if not passes(manifest, kind.removeprefix(family), test, reading):
            failed.append(name)
    assert failed == []
    assert len(entries) == count
