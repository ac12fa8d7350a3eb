"""What search and autocompletion share: the query's words, and SPARQL JSON results."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from stip.errors import InputError
from stip.formats.results import binding
from stip.terms import XSD, Term, literal
from stip.text.words import words

Json: TypeAlias = dict[str, Any]
Bindings: TypeAlias = dict[str, Term | None]

MAX_WORDS = 32


def query_words(text: str) -> list[str]:
    found = list(dict.fromkeys(words(text)))
    if len(found) > MAX_WORDS:
        raise InputError(f"'query' may have at most {MAX_WORDS} different words")
    return found


def number(value: float) -> Term:
    return literal(f"{value:.6f}", datatype=XSD + "decimal")


def results(variables: Sequence[str], rows: Sequence[Mapping[str, Term | None]]) -> Json:
    bindings = [{name: binding(term) for name, term in row.items() if term} for row in rows]
    return {"head": {"vars": list(variables)}, "results": {"bindings": bindings}}
