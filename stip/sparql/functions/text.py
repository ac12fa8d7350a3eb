"""The functions that read a literal as words."""

from collections.abc import Callable

from stip.sparql.functions.numbers import Kind, number_term
from stip.sparql.functions.values import as_literal
from stip.terms import Term, literal
from stip.text.excerpt import excerpt
from stip.text.expression import TextExpression
from stip.text.match import text_test
from stip.text.similarity import similarity


def word_test(expression: TextExpression, strings_only: bool) -> Callable[[Term], bool]:
    test = text_test(expression)
    return (lambda term: term[-1] != ">" and test(term)) if strings_only else test


def similarity_of(term: Term, other: Term) -> Term:
    text, language, _ = as_literal(term)
    return number_term(Kind.DOUBLE, similarity(text, as_literal(other).text, language))


def word_list(*terms: Term) -> Term:
    """`bif:vector`, which serves only to give `bif:search_excerpt` its words."""
    return literal(" ".join(as_literal(term).text for term in terms))


def search_excerpt(wanted: Term, term: Term) -> Term:
    text, language, _ = as_literal(term)
    return literal(excerpt(text, [as_literal(wanted).text], language))
