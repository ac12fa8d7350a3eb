"""Functions that take terms apart and build them."""

import re

from stip.sparql.functions.numbers import parse_number
from stip.sparql.functions.values import ExpressionError, as_literal, as_string, boolean
from stip.sparql.iris import has_only_iri_characters, is_absolute, resolve
from stip.terms import RDF_LANG_STRING, Term, is_blank, is_iri, is_literal, literal

_LANGUAGE_TAG = re.compile("[A-Za-z]++(?:-[A-Za-z0-9]++)*+")


def string_of(term: Term) -> Term:
    """Cut from the spelling, since an IRI has nothing to escape and a literal is escaped."""
    if is_blank(term):
        raise ExpressionError
    return f'"{term[1:-1]}"' if is_iri(term) else term[: term.rindex('"') + 1]


def language_of(term: Term) -> Term:
    if not is_literal(term):
        raise ExpressionError
    return '""' if term[-1] in '">' else f'"{term[term.rindex("@") + 1 :]}"'


def datatype_of(term: Term) -> Term:
    return f"<{as_literal(term).datatype}>"


def is_numeric(term: Term) -> Term:
    return boolean(is_literal(term) and parse_number(as_literal(term)) is not None)


def make_iri(term: Term, base: Term | None = None) -> Term:
    if is_iri(term):
        return term
    text = resolve(as_string(term), base[1:-1]) if base else as_string(term)
    if not (is_absolute(text) and has_only_iri_characters(text)):
        raise ExpressionError
    return f"<{text}>"


def with_datatype(text: Term, datatype: Term) -> Term:
    if not is_iri(datatype) or datatype[1:-1] == RDF_LANG_STRING:
        raise ExpressionError
    return literal(as_string(text), datatype=datatype[1:-1])


def with_language(text: Term, language: Term) -> Term:
    tag = as_string(language)
    if not _LANGUAGE_TAG.fullmatch(tag):
        raise ExpressionError
    return literal(as_string(text), tag)


def language_matches(tag: Term, language_range: Term) -> Term:
    found, wanted = as_string(tag).lower(), as_string(language_range).lower()
    return boolean(bool(found) if wanted == "*" else f"{found}-".startswith(f"{wanted}-"))
