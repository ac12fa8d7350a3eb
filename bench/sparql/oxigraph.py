"""Oxigraph's in-memory store, as the baseline and as the judge of every answer."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import pyoxigraph as ox

from bench.errors import BenchError
from stip.terms import COMMON_PREFIXES, Row, Term, literal


def load(ntriples: bytes) -> ox.Store:
    store = ox.Store()
    store.load(ntriples, ox.RdfFormat.N_TRIPLES)
    return store


def solve(store: ox.Store, query: str) -> list[Any]:
    """All that is timed: its terms are not yet turned into Python's."""
    found = store.query(query, prefixes=COMMON_PREFIXES)
    return [()] * bool(found) if isinstance(found, ox.QueryBoolean) else list(found)


def rows_of(solutions: list[Any]) -> list[Row]:
    return [tuple(map(_term, solution)) for solution in solutions]


def check(name: str, found: Iterable[Row], wanted: Iterable[Row]) -> None:
    ours, theirs = Counter(found), Counter(wanted)
    for row in (ours - theirs) + (theirs - ours):
        raise BenchError(f"{name} has {ours[row]} of the row {row}, and Oxigraph {theirs[row]}")


def _term(node: object) -> Term | None:
    if isinstance(node, ox.Literal):
        return literal(node.value, node.language or "", node.datatype.value)
    return None if node is None else str(node)
