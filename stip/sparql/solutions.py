"""Parses SELECT and what follows a pattern, and checks the rules of grouping."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain

from stip.sparql.algebra import (
    Aggregate,
    Bgp,
    Expression,
    Filter,
    Form,
    Group,
    Join,
    Order,
    Pattern,
    Query,
    Variable,
    is_variable,
)
from stip.sparql.bindings import Assignment, BindingParser
from stip.sparql.conditions import ConditionParser
from stip.sparql.constants import is_variable_token
from stip.sparql.cursor import Cursor
from stip.sparql.lexer import END
from stip.sparql.scope import in_scope, subexpressions, variables_of
from stip.sparql.triples import TripleParser

_CLAUSES = frozenset({"GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES", "}", END})
_LARGEST = 10**18  # more rows than there can be, and small enough for 64-bit sums


@dataclass(slots=True)
class Selection:
    """What stands before the pattern."""

    distinct: bool = False
    star: int | None = None  # its token
    items: list[tuple[Variable, Expression | None, int]] = field(default_factory=list)
    aggregates: dict[Aggregate, Variable] = field(default_factory=dict)


class SolutionParser:
    def __init__(
        self, cursor: Cursor, triples: TripleParser, bindings: Callable[[], BindingParser]
    ) -> None:
        self._cursor = cursor
        self._triples = triples
        self._get_bindings = bindings

    @property
    def _bindings(self) -> BindingParser:
        return self._get_bindings()

    @property
    def _conditions(self) -> ConditionParser:
        return self._bindings.conditions

    def selection(self) -> Selection:
        """What follows the keyword SELECT."""
        cursor = self._cursor
        found = Selection(cursor.accept("DISTINCT"))
        if not found.distinct:
            cursor.accept("REDUCED")  # permits dropping duplicates; keeping them is as correct
        if cursor.accept("*"):
            found.star = cursor.at - 1
            return found
        while (token := cursor.peek()) == "(" or is_variable_token(token):
            if token == "(":
                self._conditions.aggregates = found.aggregates
                found.items.append(self._bindings.assignment())
                self._conditions.aggregates = None
            else:
                found.items.append((self._triples.variable(), None, cursor.at - 1))
        if not found.items:
            raise cursor.expected("a variable or '*'")
        return found

    def query(self, form: Form, pattern: Pattern, selection: Selection) -> Query:
        """Reads the clauses after `pattern`, and applies them in the order that SPARQL gives."""
        cursor = self._cursor
        if cursor.tokens[cursor.at] in (END, "}") and not selection.aggregates:
            return Query(form, *self._selected(pattern, selection), selection.distinct)
        keys = self._keys()
        self._conditions.aggregates = selection.aggregates
        having, order = self._having(), self._order()
        self._conditions.aggregates = None
        offset, limit = self._slice()
        is_grouped = bool(keys or selection.aggregates)
        if is_grouped:
            used = (*having, *(each.expression for each in order))
            pattern, visible = self._grouped(pattern, keys, selection, used)
        if having:
            pattern = Filter(having, pattern)
        if cursor.accept("VALUES"):
            values = self._bindings.values()
            pattern = Join((pattern, values))
            if is_grouped:
                visible.update(values.variables)
        if is_grouped:
            self._check_grouping(selection, visible)
        pattern, variables = self._selected(pattern, selection)
        return Query(form, pattern, variables, selection.distinct, (), (), order, offset, limit)

    def _keys(self) -> list[Assignment]:
        cursor, keys = self._cursor, list[Assignment]()
        if cursor.accept("GROUP"):
            cursor.expect("BY")
            while not keys or cursor.keyword() not in _CLAUSES:
                if cursor.peek() == "(":
                    keys.append(self._bindings.assignment(needs_name=False))
                else:
                    keys.append(self._bindings.unnamed(self._variable_or_constraint()))
        return keys

    def _having(self) -> tuple[Expression, ...]:
        cursor, conditions = self._cursor, list[Expression]()
        if cursor.accept("HAVING"):
            while not conditions or cursor.keyword() not in _CLAUSES:
                conditions.append(self._conditions.constraint())
        return tuple(conditions)

    def _order(self) -> tuple[Order, ...]:
        cursor, order = self._cursor, list[Order]()
        if cursor.accept("ORDER"):
            cursor.expect("BY")
            while not order or cursor.keyword() not in _CLAUSES:
                descending = cursor.accept("DESC")
                if (descending or cursor.accept("ASC")) and cursor.peek() != "(":
                    raise cursor.expected("'('")
                order.append(Order(self._variable_or_constraint(), descending))
        return tuple(order)

    def _variable_or_constraint(self) -> Expression:
        if is_variable_token(self._cursor.peek()):
            return self._triples.variable()
        return self._conditions.constraint()

    def _slice(self) -> tuple[int, int | None]:
        cursor, given = self._cursor, dict[str, int]()
        while (keyword := cursor.keyword()) in ("LIMIT", "OFFSET") and keyword not in given:
            cursor.at += 1
            if not cursor.peek().isdigit():
                raise cursor.expected("a whole number")
            given[keyword] = min(int(cursor.take().lstrip("0")[:19] or 0), _LARGEST)
        return given.get("OFFSET", 0), given.get("LIMIT")

    def _grouped(
        self,
        pattern: Pattern,
        keys: list[Assignment],
        selection: Selection,
        used: tuple[Expression, ...],
    ) -> tuple[Pattern, set[Variable]]:
        """The groups, and the variables that SELECT may take from them."""
        for key in keys:
            if key.expression != key.variable:
                pattern = self._bindings.extend(pattern, *key)
        names = tuple(dict.fromkeys(key.variable for key in keys))
        aggregates = [(name, aggregate) for aggregate, name in selection.aggregates.items()]
        visible = {*names, *selection.aggregates.values()}
        # In HAVING and ORDER BY, any other variable of the pattern stands for a sample.
        loose = set().union(*map(variables_of, used)) - visible
        loose -= {variable for variable, _, _ in selection.items}
        aggregates += [(v, Aggregate("SAMPLE", v)) for v in in_scope(pattern) if v in loose]
        return Group(pattern, names, tuple(aggregates)), visible

    def _check_grouping(self, selection: Selection, visible: set[Variable]) -> None:
        if selection.star is not None:
            raise self._cursor.error("a query with groups must name its variables", selection.star)
        for variable, expression, at in selection.items:
            for each in subexpressions(expression or variable):
                if isinstance(each, str) and is_variable(each) and each not in visible:
                    cause = (
                        f"{each} differs within a group: add it to GROUP BY, or use SAMPLE({each})"
                    )
                    raise self._cursor.error(cause, at)
            visible.add(variable)

    def _selected(
        self, pattern: Pattern, selection: Selection
    ) -> tuple[Pattern, tuple[Variable, ...]]:
        if selection.star is not None:
            scope = set(chain(*pattern.triples) if isinstance(pattern, Bgp) else in_scope(pattern))
            return pattern, tuple([name for name in self._triples.variables if name in scope])
        variables: dict[Variable, None] = {}
        for variable, expression, at in selection.items:
            if expression:
                if variable in variables:
                    raise self._cursor.error(f"{variable} is already selected", at)
                pattern = self._bindings.extend(pattern, variable, expression, at)
            variables[variable] = None
        return pattern, tuple(variables)
