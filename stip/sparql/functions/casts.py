"""The XSD constructor functions."""

import decimal
import math
from collections.abc import Callable
from functools import partial

from stip.sparql.functions.comparison import Value, value_of
from stip.sparql.functions.dates import PRECISIONS, Moment, date_text
from stip.sparql.functions.numbers import (
    KINDS,
    Kind,
    Number,
    is_nonzero,
    number_term,
    number_text,
    shortest_decimal,
    whole,
)
from stip.sparql.functions.terms import string_of
from stip.sparql.functions.values import XSD_BOOLEAN, ExpressionError, boolean
from stip.terms import XSD_STRING, Literal, Term, is_literal, literal


def _source(term: Term, datatype: str) -> Value | None:
    """The value to convert. A string is read as the target type."""
    value = value_of(term)
    if isinstance(value, Literal) and not value.language:
        return value_of(literal(value.text.strip(" \t\r\n"), datatype=datatype))
    return value


def _to_string(term: Term) -> Term:
    match value_of(term) if is_literal(term) else None:
        case bool(value):
            return literal("true" if value else "false")
        case Number() as number:
            return literal(number_text(number))
        case Moment() as moment:
            return literal(date_text(moment, moment.precision))
    return string_of(term)


def _to_boolean(term: Term) -> Term:
    match _source(term, XSD_BOOLEAN):
        case bool(value):
            return boolean(value)
        case Number() as number:
            return boolean(is_nonzero(number))
    raise ExpressionError


def _to_number(datatype: str, term: Term) -> Term:
    kind, source = KINDS[datatype], _source(term, datatype)
    if isinstance(source, bool):
        source = Number(Kind.INTEGER, decimal.Decimal(source))
    if not isinstance(source, Number):
        raise ExpressionError
    value = source.value
    if isinstance(value, float) and kind < Kind.FLOAT:
        if not math.isfinite(value):
            raise ExpressionError
        value = shortest_decimal(value, source.kind) if kind is Kind.DECIMAL else value
    if kind is not Kind.INTEGER:
        return number_term(kind, value)
    result = literal(number_text(Number(kind, whole(value, decimal.ROUND_DOWN))), datatype=datatype)
    if value_of(result) is None:  # out of the range of xsd:int, say
        raise ExpressionError
    return result


def _to_date(datatype: str, term: Term) -> Term:
    source, precision = _source(term, datatype), PRECISIONS[datatype]
    # A day starts at midnight, but a year or a month is not taken for its first day.
    if not isinstance(source, Moment) or source.precision < min(precision, 3):
        raise ExpressionError
    return literal(date_text(source, precision), datatype=datatype)


CASTS: dict[str, Callable[[Term], Term]] = {
    XSD_STRING: _to_string,
    XSD_BOOLEAN: _to_boolean,
    **{datatype: partial(_to_number, datatype) for datatype in KINDS},
    **{datatype: partial(_to_date, datatype) for datatype in PRECISIONS},
}
