"""Numbers: reading, writing, promotion and arithmetic.

Integers are held as Decimals too, because reading a Decimal is linear in its length and reading
an int is not.
"""

import decimal
import math
import operator
import re
import struct
from collections.abc import Callable
from decimal import Decimal
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from stip.sparql.functions.values import SHORT, ExpressionError, as_literal
from stip.terms import XSD, Literal, Term


class Kind(IntEnum):
    """In order of promotion."""

    INTEGER = 0
    DECIMAL = 1
    FLOAT = 2
    DOUBLE = 3


class Number(NamedTuple):
    kind: Kind
    value: Decimal | float  # a float for FLOAT and DOUBLE


INTEGER_RANGES: dict[str, tuple[int | None, int | None]] = {
    XSD + "integer": (None, None),
    XSD + "nonPositiveInteger": (None, 0),
    XSD + "negativeInteger": (None, -1),
    XSD + "nonNegativeInteger": (0, None),
    XSD + "positiveInteger": (1, None),
}
for _name, _bits in (("byte", 8), ("short", 16), ("int", 32), ("long", 64)):
    INTEGER_RANGES[XSD + _name] = (-(2 ** (_bits - 1)), 2 ** (_bits - 1) - 1)
    INTEGER_RANGES[f"{XSD}unsigned{_name.title()}"] = (0, 2**_bits - 1)

_DATATYPES = {kind: XSD + kind.name.lower() for kind in Kind}
KINDS = dict.fromkeys(INTEGER_RANGES, Kind.INTEGER) | {_DATATYPES[kind]: kind for kind in Kind}

_DECIMAL = r"[+-]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)"
_FLOATING = re.compile(rf"{_DECIMAL}(?:[eE][+-]?[0-9]++)?|[+-]?INF|NaN")
_SYNTAX = (re.compile("[+-]?[0-9]++"), re.compile(_DECIMAL), _FLOATING, _FLOATING)

# Results keep 100 digits, and overflow before an integer could lose one.
EXACT = decimal.Context(prec=100, Emax=99, Emin=-99)
QUOTIENT = decimal.Context(prec=34, Emax=99, Emin=-99)
UNROUNDED = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def parse_number(found: Literal) -> Number | None:
    """None unless the literal is of a numeric type, and valid."""
    kind = KINDS.get(found.datatype)
    if kind is None or not _SYNTAX[kind].fullmatch(found.text):
        return None
    if kind >= Kind.FLOAT:
        return Number(kind, to_float(float(found.text), kind))
    value = Decimal(found.text)
    least, most = INTEGER_RANGES.get(found.datatype, (None, None))
    if (least is not None and value < least) or (most is not None and value > most):
        return None
    return Number(kind, value)


def as_number(term: Term) -> Number:
    number = _remembered(term) if len(term) < SHORT else parse_number(as_literal(term))
    if number is None:
        raise ExpressionError
    return number


@lru_cache(maxsize=1 << 14)
def _remembered(term: Term) -> Number | None:
    return parse_number(as_literal(term))


def to_float(value: Decimal | float, kind: Kind) -> float:
    double = float(value)
    if kind is Kind.DOUBLE:
        return double
    try:
        return float(struct.unpack("<f", struct.pack("<f", double))[0])
    except OverflowError:
        return math.copysign(math.inf, double)


def is_nonzero(number: Number) -> bool:
    return number.value != 0 and number.value == number.value  # NaN differs from itself


def number_text(number: Number) -> str:
    """The number as XPath casts it to a string."""
    kind, value = number
    if isinstance(value, Decimal):
        text = f"{value:f}" if value else "0"
        return text.rstrip("0").rstrip(".") if "." in text else text
    if not math.isfinite(value):
        return {"inf": "INF", "-inf": "-INF", "nan": "NaN"}[repr(value)]
    if value == 0:
        return repr(value).removesuffix(".0")
    digits = shortest_decimal(value, kind)
    if -6 <= digits.adjusted() < 6:
        return number_text(Number(Kind.DECIMAL, digits))
    mantissa, _, exponent = f"{digits:.17E}".partition("E")
    units, _, fraction = mantissa.partition(".")
    return f"{units}.{fraction.rstrip('0') or '0'}E{int(exponent)}"


def shortest_decimal(value: float, kind: Kind) -> Decimal:
    """The fewest digits that read back as this finite float or double."""
    if kind is Kind.DOUBLE:
        return Decimal(repr(value))
    candidates = (Decimal(f"{value:.{places}e}") for places in range(9))
    return next(digits for digits in candidates if to_float(digits, kind) == value)


def number_term(kind: Kind, value: Decimal | float) -> Term:
    value = to_float(value, kind) if kind >= Kind.FLOAT else Decimal(value)
    return f'"{number_text(Number(kind, value))}"^^<{_DATATYPES[kind]}>'


def integer(value: int) -> Term:
    return f'"{value}"^^<{XSD}integer>'


def promote(left: Number, right: Number) -> tuple[Kind, Decimal | float, Decimal | float]:
    kind = max(left.kind, right.kind)
    if kind < Kind.FLOAT:
        return kind, left.value, right.value
    return kind, to_float(left.value, kind), to_float(right.value, kind)


def _arithmetic(
    exact: Callable[[Decimal, Decimal], Decimal],
    floating: Callable[[float, float], float],
    lowest: Kind = Kind.INTEGER,
) -> Callable[[Term, Term], Term]:
    def apply(left: Term, right: Term) -> Term:
        kind, a, b = promote(as_number(left), as_number(right))
        if kind >= Kind.FLOAT:
            return number_term(kind, floating(float(a), float(b)))
        try:
            return number_term(max(kind, lowest), exact(Decimal(a), Decimal(b)))
        except decimal.DecimalException:
            raise ExpressionError from None

    return apply


def _divide_floats(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


add = _arithmetic(EXACT.add, operator.add)
subtract = _arithmetic(EXACT.subtract, operator.sub)
multiply = _arithmetic(EXACT.multiply, operator.mul)
divide = _arithmetic(QUOTIENT.divide, _divide_floats, Kind.DECIMAL)


def plus(left: Term, right: Term | None = None) -> Term:
    return number_term(*as_number(left)) if right is None else add(left, right)


def minus(left: Term, right: Term | None = None) -> Term:
    if right is not None:
        return subtract(left, right)
    kind, value = as_number(left)
    return number_term(kind, value.copy_negate() if isinstance(value, Decimal) else -value)


def absolute(term: Term) -> Term:
    kind, value = as_number(term)
    return number_term(kind, value.copy_abs() if isinstance(value, Decimal) else abs(value))


def whole(value: Decimal | float, rounding: str) -> Decimal:
    """NaN and the infinities stay as they are."""
    return Decimal(value).to_integral_value(rounding)


def nearest(value: Decimal | float) -> Decimal:
    """XPath rounds a half toward positive infinity."""
    return whole(value, decimal.ROUND_HALF_DOWN if value < 0 else decimal.ROUND_HALF_UP)


def ceiling(term: Term) -> Term:
    kind, value = as_number(term)
    return number_term(kind, whole(value, decimal.ROUND_CEILING))


def floor(term: Term) -> Term:
    kind, value = as_number(term)
    return number_term(kind, whole(value, decimal.ROUND_FLOOR))


def rounded(term: Term) -> Term:
    kind, value = as_number(term)
    return number_term(kind, nearest(value))
