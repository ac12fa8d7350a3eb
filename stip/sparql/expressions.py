"""Compiles expressions into closures over a row of terms."""

from collections.abc import Callable, Mapping
from functools import partial
from operator import itemgetter
from typing import TypeAlias

from stip.sparql.algebra import (
    Call,
    Contains,
    Exists,
    Expression,
    Variable,
    is_variable,
    operands_of,
)
from stip.sparql.context import GENERATORS, Context
from stip.sparql.description import describe
from stip.sparql.functions import extensions
from stip.sparql.functions.comparison import equal, truth
from stip.sparql.functions.table import FUNCTIONS, Function
from stip.sparql.functions.text import word_test
from stip.sparql.functions.values import FALSE, TRUE, ExpressionError, boolean
from stip.sparql.scope import variables_of
from stip.sparql.shortcuts import shortcut
from stip.terms import Row, Term

__all__ = ["compile_condition", "compile_value", "describe", "variables_of"]

_Evaluator: TypeAlias = Callable[[Row], Term]  # raises ExpressionError


def compile_condition(
    expression: Expression, slots: Mapping[Variable, int], context: Context | None = None
) -> Callable[[Row], bool]:
    """FILTER: the effective Boolean value, and False for an error.

    `slots` says where a row holds each variable. One that is missing from it is unbound.
    """
    if (found := shortcut(expression)) and found[0] in slots:
        slot, test = slots[found[0]], found[1]
        return lambda row: (term := row[slot]) is not None and test(term)
    if isinstance(expression, Call) and expression.name in ("&&", "||"):
        # Here an error is as good as false, in either operator.
        parts = [compile_condition(each, slots, context) for each in expression.arguments]
        return _joined(parts, expression.name == "&&")
    evaluate = _compile(expression, slots, context)

    def holds(row: Row) -> bool:
        try:
            return (value := evaluate(row)) is TRUE or (value is not FALSE and truth(value))
        except ExpressionError:
            return False

    return holds


def _joined(parts: list[Callable[[Row], bool]], needs_all: bool) -> Callable[[Row], bool]:
    """In halves, so that a long chain nests no deeper than its logarithm."""
    if len(parts) < 2:
        return parts[0] if parts else lambda row: needs_all
    half = len(parts) // 2
    left, right = _joined(parts[:half], needs_all), _joined(parts[half:], needs_all)
    if needs_all:
        return lambda row: left(row) and right(row)
    return lambda row: left(row) or right(row)


def compile_value(
    expression: Expression, slots: Mapping[Variable, int], context: Context | None = None
) -> Callable[[Row], Term | None]:
    """The expression's value, and None for an error."""
    if isinstance(expression, str) and expression in slots:
        return itemgetter(slots[expression])
    return partial(_attempt, _compile(expression, slots, context))


def _compile(
    expression: Expression, slots: Mapping[Variable, int], context: Context | None
) -> _Evaluator:
    if isinstance(expression, str):
        if is_variable(expression):
            return _variable(slots.get(expression))
        return lambda row: expression
    if isinstance(expression, Exists):
        raise TypeError("the matcher gives EXISTS its value, as a variable")
    operands = [_compile(operand, slots, context) for operand in operands_of(expression)]
    if isinstance(expression, Contains):
        test, subject = word_test(expression.text, expression.strings_only), operands[0]
        return lambda row: TRUE if test(subject(row)) else FALSE
    if expression.name == "BOUND" and (slot := slots.get(str(expression.arguments[0]))) is not None:
        return lambda row: FALSE if row[slot] is None else TRUE
    if expression.name in _LAZY:
        return partial(_LAZY[expression.name], operands)
    return _apply(_function(expression, context), operands)


def _function(call: Call, context: Context | None) -> Function:
    if call.name in FUNCTIONS:
        return FUNCTIONS[call.name]
    if call.name in GENERATORS:
        return partial(GENERATORS[call.name], context or Context())
    if context and call.name in context.functions:
        return context.functions[call.name]
    return extensions.find(call.name) or _unknown


def _unknown(*arguments: Term) -> Term:
    raise ExpressionError


def _apply(function: Function, operands: list[_Evaluator]) -> _Evaluator:
    match operands:
        case [only]:
            return lambda row: function(only(row))
        case [left, right]:
            return lambda row: function(left(row), right(row))
    return lambda row: function(*[operand(row) for operand in operands])


def _variable(slot: int | None) -> _Evaluator:
    def read(row: Row) -> Term:
        if slot is None or (term := row[slot]) is None:
            raise ExpressionError
        return term

    return read


def _attempt(evaluate: _Evaluator, row: Row) -> Term | None:
    try:
        return evaluate(row)
    except ExpressionError:
        return None


def _any(test: Callable[[Term], bool], operands: list[_Evaluator], row: Row) -> bool:
    """Three-valued: an operand that passes outweighs errors in the others."""
    failed = False
    for operand in operands:
        try:
            if test(operand(row)):
                return True
        except ExpressionError:
            failed = True
    if failed:
        raise ExpressionError
    return False


def _is_false(term: Term) -> bool:
    return term is not TRUE and not truth(term)


def _is_member(operands: list[_Evaluator], row: Row) -> bool:
    value, *members = operands
    return bool(members) and _any(partial(equal, value(row)), members, row)


def _coalesce(operands: list[_Evaluator], row: Row) -> Term:
    for operand in operands:
        if term := _attempt(operand, row):
            return term
    raise ExpressionError


# Forms that can have a value though an operand has none.
_LAZY: dict[str, Callable[[list[_Evaluator], Row], Term]] = {
    "||": lambda operands, row: boolean(_any(truth, operands, row)),
    "&&": lambda operands, row: boolean(not _any(_is_false, operands, row)),
    "IN": lambda operands, row: boolean(_is_member(operands, row)),
    "NOT IN": lambda operands, row: boolean(not _is_member(operands, row)),
    "IF": lambda operands, row: operands[1 if truth(operands[0](row)) else 2](row),
    "BOUND": lambda operands, row: boolean(_attempt(operands[0], row) is not None),
    "COALESCE": _coalesce,
}
