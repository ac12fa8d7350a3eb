"""Equality, order and truth of terms, by value."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

from stip.sparql.functions.dates import Moment, compare_moments, parse_moment
from stip.sparql.functions.numbers import KINDS, Number, is_nonzero, parse_number, promote
from stip.sparql.functions.values import (
    BOOLEANS,
    FALSE,
    SHORT,
    TRUE,
    XSD_BOOLEAN,
    ExpressionError,
    as_literal,
    as_text,
)
from stip.terms import XSD_STRING, Literal, Term, is_literal

Value: TypeAlias = Number | Moment | bool | Literal  # a Literal is a string, perhaps tagged

_UNORDERED = 2  # NaN is neither less than, equal to nor greater than anything


def value_of(term: Term) -> Value | None:
    """None for a literal that is ill-typed, or of a type that STIP does not know."""
    return _remembered(term) if term[-1] == ">" and len(term) < SHORT else _value_of(term)


def _value_of(term: Term) -> Value | None:
    found = as_literal(term)
    if found.datatype == XSD_STRING or found.language:
        return found
    if found.datatype == XSD_BOOLEAN:
        return BOOLEANS.get(found.text)
    return parse_number(found) or parse_moment(found)


_remembered = lru_cache(maxsize=1 << 14)(_value_of)


def truth(term: Term) -> bool:
    """The effective Boolean value."""
    if term in (TRUE, FALSE):
        return term == TRUE
    found = as_literal(term)
    if found.datatype == XSD_BOOLEAN:
        return BOOLEANS.get(found.text, False)
    if found.datatype in KINDS:
        number = parse_number(found)
        return number is not None and is_nonzero(number)
    return bool(as_text(term).text)


def equal(left: Term, right: Term) -> bool:
    if not (is_literal(left) and is_literal(right)) or ">" not in (left[-1], right[-1]):
        return left == right
    a, b = value_of(left), value_of(right)
    if a is not None and b is not None:
        return _compare(a, b) == 0
    # Unknown values may be equal though spelled differently, but none equals a tagged string.
    if left != right and not any(isinstance(v, Literal) and v.language for v in (a, b)):
        raise ExpressionError
    return left == right


def ordering(*accepted: int) -> Callable[[Term, Term], Term]:
    """The operator that is true when a comparison gives one of `accepted`."""

    def apply(left: Term, right: Term) -> Term:
        order = _compare(value_of(left), value_of(right))
        if order is None:
            raise ExpressionError
        return TRUE if order in accepted else FALSE

    return apply


def _compare(a: Value | None, b: Value | None) -> int | None:
    """-1, 0, 1 or _UNORDERED; None for values of different kinds."""
    if isinstance(a, Number) and isinstance(b, Number):
        x, y = (a.value, b.value) if a.kind is b.kind else promote(a, b)[1:]
        return -1 if x < y else 1 if x > y else 0 if x == y else _UNORDERED
    if isinstance(a, Literal) and isinstance(b, Literal) and a.language == b.language:
        return (a.text > b.text) - (a.text < b.text)
    if isinstance(a, Moment) and isinstance(b, Moment) and a.precision == b.precision:
        return compare_moments(a, b)
    if isinstance(a, bool) and isinstance(b, bool):
        return a - b
    return None
