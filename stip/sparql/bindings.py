"""Parses what gives variables their values outright: VALUES and AS."""

from dataclasses import replace
from typing import NamedTuple

from stip.sparql.algebra import Call, Contains, Expression, Extend, Pattern, Values, Variable
from stip.sparql.conditions import ConditionParser
from stip.sparql.constants import ConstantParser
from stip.sparql.cursor import Cursor
from stip.sparql.limits import MAX_GROUPS, MAX_LAYERS
from stip.sparql.scope import in_scope
from stip.sparql.triples import TripleParser
from stip.terms import Row, Term

_NEW_NODE = Call("BNODE", ())


class Assignment(NamedTuple):
    variable: Variable
    expression: Expression
    at: int  # the variable's token


class BindingParser:
    def __init__(
        self,
        cursor: Cursor,
        constants: ConstantParser,
        triples: TripleParser,
        conditions: ConditionParser,
    ) -> None:
        self._cursor = cursor
        self._constants = constants
        self._triples = triples
        self.conditions = conditions

    def values(self) -> Values:
        """What follows the keyword VALUES."""
        cursor = self._cursor
        cursor.count("groups", MAX_GROUPS)
        bracketed = cursor.accept("(")
        variables = [] if bracketed else [self._triples.variable()]
        while bracketed and not cursor.accept(")"):
            if (variable := self._triples.variable()) in variables:
                raise cursor.error(f"{variable} is already in this list", cursor.at - 1)
            variables.append(variable)
        rows: list[Row] = []
        cursor.expect("{")
        while not cursor.accept("}"):
            rows.append(self._row(len(variables)) if bracketed else (self._value(),))
        return Values(tuple(variables), tuple(rows))

    def _row(self, width: int) -> Row:
        cursor = self._cursor
        start, row = cursor.at, []
        cursor.expect("(")
        while not cursor.accept(")"):
            row.append(self._value())
        if len(row) != width:
            cause = f"expected a value for each variable, which is {width}, found {len(row)}"
            raise cursor.error(cause, start)
        return tuple(row)

    def _value(self) -> Term | None:
        if self._cursor.accept("UNDEF"):
            return None
        return self._constants.constant("an IRI, a literal or UNDEF")

    def assignment(self, needs_name: bool = True) -> Assignment:
        """`(expression AS ?variable)`. GROUP BY may leave out the name."""
        cursor = self._cursor
        cursor.enter("(")
        expression = self.conditions.expression()
        if needs_name or cursor.keyword() == "AS":
            cursor.expect("AS")
            found = Assignment(self._triples.variable(), expression, cursor.at - 1)
        else:
            found = self.unnamed(expression)
        cursor.leave(")")
        return found

    def unnamed(self, expression: Expression) -> Assignment:
        named = expression if isinstance(expression, str) and expression[0] == "?" else None
        return Assignment(named or self._triples.anonymous(), expression, self._cursor.at - 1)

    def count_layer(self) -> None:
        self._cursor.count("uses of OPTIONAL, MINUS, BIND and AS", MAX_LAYERS)

    def extend(
        self, pattern: Pattern, variable: Variable, expression: Expression, at: int
    ) -> Pattern:
        self.count_layer()
        if variable in in_scope(pattern):
            raise self._cursor.error(f"{variable} already has a value here: use a new name", at)
        # BNODE("a") is one node in all the expressions of a solution, so solutions get a name.
        known = _solution_name(pattern)
        name = known or self._triples.anonymous()
        placed = _in_solution(expression, name)
        if placed != expression and not known:
            pattern = Extend(pattern, name, _NEW_NODE)
        return Extend(pattern, variable, placed)


def _solution_name(pattern: Pattern) -> Variable | None:
    while isinstance(pattern, Extend):
        if pattern.expression == _NEW_NODE:
            return pattern.variable
        pattern = pattern.pattern
    return None


def _in_solution(expression: Expression, name: Variable) -> Expression:
    if isinstance(expression, Contains):
        return replace(expression, subject=_in_solution(expression.subject, name))
    if not isinstance(expression, Call):
        return expression
    arguments = tuple([_in_solution(each, name) for each in expression.arguments])
    is_labelled = expression.name == "BNODE" and arguments
    return Call(expression.name, (*arguments, name) if is_labelled else arguments)
