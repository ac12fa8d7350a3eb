"""The functions that read a literal as words."""

from stip.sparql.functions.numbers import Kind, number_term
from stip.sparql.functions.values import as_literal, boolean
from stip.terms import Term, literal
from stip.text.excerpt import excerpt
from stip.text.expression import TextExpression
from stip.text.match import matches
from stip.text.similarity import similarity


def has_words(expression: TextExpression, strings_only: bool, term: Term) -> Term:
    is_typed = term[-1] == ">"
    return boolean(not (strings_only and is_typed) and matches(expression, term))


def similarity_of(term: Term, other: Term) -> Term:
    text, language, _ = as_literal(term)
    return number_term(Kind.DOUBLE, similarity(text, as_literal(other).text, language))


def word_list(*terms: Term) -> Term:
    """`bif:vector`, which serves only to give `bif:search_excerpt` its words."""
    return literal(" ".join(as_literal(term).text for term in terms))


def search_excerpt(wanted: Term, term: Term) -> Term:
    text, language, _ = as_literal(term)
    return literal(excerpt(text, [as_literal(wanted).text], language))
