"""The common case of turning Python objects into terms and back, for `stip.formats.nodes`."""

from collections.abc import Callable
from typing import Any

import cython

from stip.terms import Row

if not cython.compiled:
    from stip.kernel.memory import ascii_of, i64
    from stip.kernel.spelling import fits_iri, has_scheme


@cython.cfunc
def plain_iri(node: Any, iri_type: Any) -> str | None:
    """None if it is of another type, or needs a closer look."""
    text = ascii_of(node)
    if type(node) is not iri_type or not text or not has_scheme(text):
        return None
    size: i64 = len(node)
    for place in range(size):
        if not fits_iri(text[place]):
            return None
    return "".join(("<", node, ">"))


def plain_link(statement: object, iri_type: Any) -> tuple[str, str, str, None] | None:
    """A triple of three IRIs as a quad, or None."""
    if type(statement) is not tuple or len(statement) != 3:
        return None
    subject, predicate = plain_iri(statement[0], iri_type), plain_iri(statement[1], iri_type)
    value = plain_iri(statement[2], iri_type)
    return (subject, predicate, value, None) if subject and predicate and value else None


def named_rows(
    variables: tuple[str, ...], rows: tuple[Row, ...], iri_type: Any, other: Callable[[str], Any]
) -> list[dict[str, Any]]:
    """IRIs become `iri_type`, a kind of str whose constructor is passed over."""
    named = []
    term: str | None
    for row in rows:
        nodes = {}
        for index in range(len(variables)):
            term = row[index]
            if term is not None and term[0] == "<":
                nodes[variables[index]] = NEW_STRING(iri_type, term[1:-1])
            elif term:
                nodes[variables[index]] = other(term)
        named.append(nodes)
    return named


NEW_STRING: Callable[[type, str], Any] = getattr(str, "__new__")  # noqa: B009 - Cython's own fails
