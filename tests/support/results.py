"""Reads the expected results of the W3C SPARQL tests, and compares rows with them."""

from decimal import Decimal

import pyoxigraph as ox

from stip.terms import XSD, literal, split_literal
from tests.support.oracle import to_node, to_term

RS = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"
_NUMERIC = tuple(f'"^^<{XSD}{name}>' for name in ("decimal", "float", "double"))


def read_triples(manifest, iri):
    """Parsed, not stored, so that literals keep their spelling."""
    quads = ox.parse(path=manifest.path(iri), base_iri=iri.value, rename_blank_nodes=True)
    return [tuple(map(to_term, quad.triple)) for quad in quads]


def read_rows(manifest, iri):
    """Each row as a dictionary from variable to term."""
    if manifest.path(iri).suffix in (".srx", ".srj"):
        results = ox.parse_query_results(path=manifest.path(iri))
        if isinstance(results, ox.QueryBoolean):
            return [{}] * bool(results)
        names = [variable.value for variable in results.variables]
        return [dict(zip(names, map(to_term, row), strict=True)) for row in results]
    triples = read_triples(manifest, iri)
    if any(value == f"<{RS}ResultSet>" for _, _, value in triples):
        return _result_set(triples)
    return [dict(zip(("subject", "predicate", "object"), t, strict=True)) for t in set(triples)]


def _result_set(triples):
    def values(node, name):
        return [o for s, p, o in triples if p == f"<{RS}{name}>" and node in (s, None)]

    def row(solution):
        bindings = values(solution, "binding")
        return {values(each, "variable")[0][1:-1]: values(each, "value")[0] for each in bindings}

    true = [{} for value in values(None, "boolean") if value.startswith('"true"')]
    return true + [row(solution) for solution in values(None, "solution")]


def canonical(rows):
    """Equal for multisets of rows that differ only in the labels of blank nodes."""
    dataset = ox.Dataset()
    for row in rows:
        node = ox.BlankNode()
        for name, term in {**row, "#": "<urn:row>"}.items():
            if term:
                dataset.add(ox.Quad(node, ox.NamedNode(f"urn:variable:{name}"), to_node(term)))
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def by_value(rows):
    """The rows with each number in one spelling. Its datatype still counts."""

    def respelt(term):
        if not (term and term.endswith(_NUMERIC)):
            return term
        text, _, datatype = split_literal(term)
        return literal(str(Decimal(text).normalize()), datatype=datatype)

    return [{name: respelt(term) for name, term in row.items()} for row in rows]
