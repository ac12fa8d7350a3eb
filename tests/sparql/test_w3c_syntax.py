"""The W3C syntax tests, of queries and of updates."""

from stip.errors import QueryError, UnsupportedError
from stip.sparql.parser import parse_query
from stip.sparql.update_parser import parse_update
from tests.support.manifest import MF, check_outcomes, sparql_tests

EXPECTED_FAILURES = {}  # by name: the reason


def fault(manifest, kind, test):
    iri = manifest.value(test, MF + "action")
    parse = parse_update if iri.value.endswith(".ru") else parse_query
    try:
        parse(manifest.path(iri).read_bytes().decode(), "sparql", iri.value)
    except UnsupportedError as error:
        return error.cause
    except QueryError as error:
        return None if kind.startswith("Negative") and error.line else str(error)
    return "it was accepted" if kind.startswith("Negative") else None


def test_syntax(w3c):
    faults = {name: fault(*entry) for name, entry in sparql_tests(w3c, "Syntax").items()}
    check_outcomes(faults, EXPECTED_FAILURES)
    assert len(faults) == 109
