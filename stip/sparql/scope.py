"""Walks over the algebra: what a pattern holds, and which variables it binds."""

from collections.abc import Iterable, Iterator
from itertools import chain

from stip.sparql.algebra import (
    Bgp,
    Call,
    Exists,
    Expression,
    Extend,
    Filter,
    Group,
    InGraph,
    Join,
    LeftJoin,
    Minus,
    PathPattern,
    Pattern,
    Query,
    Schema,
    Subquery,
    Union,
    Values,
    Variable,
    is_variable,
    operands_of,
)


def parts_of(pattern: Pattern) -> tuple[Pattern, ...]:
    """The patterns directly inside, but for those of EXISTS."""
    match pattern:
        case Bgp() | PathPattern() | Values():
            return ()
        case Join(parts) | Union(parts):
            return parts
        case LeftJoin(left, right) | Minus(left, right):
            return left, right
        case Subquery(query):
            return (query.pattern,)
    return (pattern.pattern,)


def expressions_of(pattern: Pattern) -> tuple[Expression, ...]:
    """The expressions that this node itself evaluates."""
    match pattern:
        case Filter() | LeftJoin():
            return pattern.conditions
        case Extend():
            return (pattern.expression,)
        case Group():
            return tuple(each.argument for _, each in pattern.aggregates if each.argument)
        case Subquery(query):
            return tuple(order.expression for order in query.order)
    return ()


def subexpressions(expression: Expression) -> Iterator[Expression]:
    """The expression and all its operands, however deep. It does not enter EXISTS."""
    yield expression
    for operand in operands_of(expression):
        yield from subexpressions(operand)


def exists_in(expression: Expression) -> list[Exists]:
    return [each for each in subexpressions(expression) if isinstance(each, Exists)]


def subpatterns(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern and all inside it, also in EXISTS and subqueries."""
    waiting = [pattern]
    while waiting:
        yield (node := waiting.pop())
        waiting += parts_of(node)
        waiting += [test.pattern for each in expressions_of(node) for test in exists_in(each)]


def calls_in(query: Query) -> Iterator[Call]:
    for pattern in subpatterns(Subquery(query)):
        for expression in expressions_of(pattern):
            yield from (each for each in subexpressions(expression) if isinstance(each, Call))


def in_scope(pattern: Pattern) -> tuple[Variable, ...]:
    """The variables that a solution may bind, hidden ones too, in order of appearance."""
    places: Iterable[str]
    match pattern:
        case Minus(left):
            return in_scope(left)
        case Group() | Subquery():
            places = _own_places(pattern)
        case InGraph(name, inner):
            places = (name, *in_scope(inner))
        case _:
            places = chain(*map(in_scope, parts_of(pattern)), _own_places(pattern))
    return tuple(dict.fromkeys([place for place in places if place[0] == "?"]))


def certain(pattern: Pattern) -> frozenset[Variable]:
    """Variables that every solution binds. It may miss some that cannot fail, such as `1 + 1`."""
    match pattern:
        case Bgp() | PathPattern():
            return frozenset(in_scope(pattern))
        case Values(variables, rows):
            return frozenset(name for at, name in enumerate(variables) if all(r[at] for r in rows))
        case Join(parts):
            return frozenset().union(*map(certain, parts))
        case Union(parts):
            return frozenset.intersection(*map(certain, parts))
        case LeftJoin(inner) | Minus(inner) | Filter(_, inner) | Schema(inner):
            return certain(inner)
        case InGraph(name, inner):
            return certain(inner) | set(filter(is_variable, [name]))
        case Extend(inner, variable, value):
            bound = certain(inner)
            is_sure = isinstance(value, str) and (value in bound or not is_variable(value))
            return bound | {variable} if is_sure else bound
        case Group(inner, keys, aggregates):
            counts = {name for name, aggregate in aggregates if aggregate.name == "COUNT"}
            return certain(inner).intersection(keys) | counts
        case Subquery(query):
            return certain(query.pattern).intersection(query.variables)


def mentioned(pattern: Pattern) -> set[Variable]:
    """The variables whose values, given from outside, could change the solutions.

    Unlike `in_scope` it has those of filters, MINUS and EXISTS. A subquery shows only its results.
    """
    found = set(filter(is_variable, _own_places(pattern)))
    if not isinstance(pattern, Subquery):
        found.update(*map(mentioned, parts_of(pattern)))
        found.update(*map(variables_of, expressions_of(pattern)))
    return found


def variables_of(expression: Expression) -> set[Variable]:
    """The variables that the value depends on, also through EXISTS."""
    if isinstance(expression, str):
        return {expression} if is_variable(expression) else set()
    if isinstance(expression, Exists):
        return mentioned(expression.pattern)
    return set().union(*map(variables_of, operands_of(expression)))


def _own_places(pattern: Pattern) -> Iterable[str]:
    match pattern:
        case Bgp(triples):
            return chain.from_iterable(triples)
        case PathPattern(subject, _, object_):
            return subject, object_
        case Values(variables):
            return variables
        case InGraph(name) | Extend(_, name):
            return (name,)
        case Group(_, keys, aggregates):
            return *keys, *(name for name, _ in aggregates)
        case Subquery(query):
            return query.variables
    return ()
