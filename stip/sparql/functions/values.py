"""What all functions share: their one kind of failure, Booleans, and reading arguments."""

from typing import TypeAlias

from stip.terms import XSD, XSD_STRING, Literal, Term, is_literal, literal, split_literal

Arity: TypeAlias = tuple[int, ...] | None  # the numbers of arguments allowed; None for any

XSD_BOOLEAN = XSD + "boolean"
TRUE = literal("true", datatype=XSD_BOOLEAN)
FALSE = literal("false", datatype=XSD_BOOLEAN)
BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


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
    found = as_literal(term)
    if found.datatype != XSD_STRING and not found.language:
        raise ExpressionError
    return found


def as_string(term: Term) -> str:
    """A string without a language."""
    found = as_literal(term)
    if found.datatype != XSD_STRING:
        raise ExpressionError
    return found.text
