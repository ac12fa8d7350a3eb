"""What all functions share: their one kind of failure, Booleans, and reading arguments."""

from typing import TypeAlias

from stip.terms import XSD, Literal, Term, is_literal, literal, split_literal

Arity: TypeAlias = tuple[int, ...] | None  # the numbers of arguments allowed; None for any

XSD_BOOLEAN = XSD + "boolean"
TRUE = literal("true", datatype=XSD_BOOLEAN)
FALSE = literal("false", datatype=XSD_BOOLEAN)
BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
SHORT = 120  # characters: the value of a term below this is worth remembering


class ExpressionError(Exception):
    """SPARQL's type error. It never leaves the evaluator: the expression just has no value."""


def boolean(value: bool) -> Term:
    return TRUE if value else FALSE


def as_literal(term: Term) -> Literal:
    if not is_literal(term):
        raise ExpressionError
    return split_literal(term)


def as_text(term: Term) -> Literal:
    """A string, with or without a language."""
    if term[0] != '"' or term[-1] == ">":
        raise ExpressionError
    return split_literal(term)


def as_string(term: Term) -> str:
    """A string without a language."""
    if term[-1] != '"':
        raise ExpressionError
    return split_literal(term).text if "\\" in term else term[1:-1]


def text_of(term: Term) -> str:
    """Like `as_text`, where the language does not matter."""
    if term[0] != '"' or term[-1] == ">":
        raise ExpressionError
    return split_literal(term).text if "\\" in term else term[1 : term.rindex('"')]
