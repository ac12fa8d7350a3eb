"""The order of ORDER BY, MIN and MAX. It is total: different terms never tie."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias

from stip.sparql.algebra import Order, Variable
from stip.sparql.context import Context
from stip.sparql.expressions import compile_value
from stip.sparql.functions.comparison import value_of
from stip.sparql.functions.dates import Moment, utc_minutes
from stip.sparql.functions.numbers import UNROUNDED, Number
from stip.sparql.functions.values import SHORT
from stip.terms import Row, Term, split_literal

# The kind of term, its value as a number and as text, and then its spelling.
Key: TypeAlias = tuple[int, Decimal | float, str | bytes, str | bytes]

_UNBOUND, _BLANK, _IRI, _NUMBER, _NAN, _MOMENT, _BOOLEAN, _STRING, _OTHER = range(9)
# UTF-8 sorts as its characters do and never uses 255, which is left to mark the end.
_MIRROR = bytes(max(254 - byte, 0) for byte in range(256))


def term_key(term: Term | None) -> Key:
    if term is None:
        return _UNBOUND, 0, "", ""
    if term[0] != '"':
        return (_IRI, 0, term[1:-1], "") if term[0] == "<" else (_BLANK, 0, term, "")
    if term[-1] != ">":
        return _STRING, 0, split_literal(term).text, term
    return _remembered(term) if len(term) < SHORT else _typed_key(term)


def descending_key(term: Term | None) -> Key:
    """Sorts the other way round, and still compares without a call into Python."""
    kind, number, text, spelling = term_key(term)
    negative = number.copy_negate() if isinstance(number, Decimal) else -number
    return -kind, negative, _mirrored(str(text)), _mirrored(str(spelling))


def compile_order(
    orders: Sequence[Order], slots: Mapping[Variable, int], context: Context | None = None
) -> Callable[[Row], tuple[Key, ...]]:
    parts = [
        (
            descending_key if order.descending else term_key,
            compile_value(order.expression, slots, context),
        )
        for order in orders
    ]
    return lambda row: tuple([key(value(row)) for key, value in parts])


def _typed_key(term: Term) -> Key:
    match value_of(term):
        case Number(_, value):
            return (_NUMBER, _plain(value), "", term) if value == value else (_NAN, 0, "", term)
        case Moment() as moment:  # one with no zone counts as UTC
            seconds = UNROUNDED.add(60 * utc_minutes(moment), moment.second)
            return _MOMENT, _plain(seconds), "", term
        case bool(truth):
            return _BOOLEAN, truth, "", term
    return _OTHER, 0, split_literal(term).text, term


_remembered = lru_cache(maxsize=1 << 14)(_typed_key)


def _plain(value: Decimal | float) -> Decimal | float:
    """An int compares faster."""
    is_small = isinstance(value, Decimal) and value.adjusted() < 18
    return int(value) if is_small and value == int(value) else value


def _mirrored(text: str) -> bytes:
    return text.encode().translate(_MIRROR) + b"\xff"
