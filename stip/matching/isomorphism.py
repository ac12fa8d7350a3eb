"""The option `isomorphic`, for a query of more than one pattern, as conditions on its vertices.

The vertices of a solution must all differ. Those of an OPTIONAL or an EXISTS must also differ
from the ones around it. A subquery, and the right side of a MINUS, answer only for their own.
"""

from dataclasses import replace
from typing import TypeAlias

from stip.sparql.algebra import (
    Bgp,
    Call,
    Contains,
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
    Subquery,
    Union,
    is_variable,
)
from stip.sparql.functions.values import boolean
from stip.sparql.scope import parts_of
from stip.terms import Term

ALL_DIFFERENT = "<urn:stip:allDifferent>"
_Vertices: TypeAlias = tuple[str, ...]


def all_different(*terms: Term) -> Term:
    return boolean(len(set(terms)) == len(terms))


def with_distinct_vertices(query: Query) -> Query:
    return replace(query, pattern=_closed(query.pattern, ()))


def _vertices(pattern: Pattern) -> _Vertices:
    """A constant counts only in a part that every solution has."""
    match pattern:
        case Bgp(triples):
            return tuple(place for triple in triples for place in triple[::2])
        case PathPattern(subject, _, value):
            return subject, value
        case Group() | Subquery():
            return ()
        case Minus(left):
            return _vertices(left)
        case LeftJoin(left, right):
            return (*_vertices(left), *filter(is_variable, _vertices(right)))
    places = tuple(place for part in parts_of(pattern) for place in _vertices(part))
    return tuple(filter(is_variable, places)) if isinstance(pattern, Union) else places


def _differing(vertices: _Vertices) -> tuple[Expression, ...]:
    values = tuple(
        Call("COALESCE", (place, f"<urn:stip:unbound:{at}>")) if is_variable(place) else place
        for at, place in enumerate(dict.fromkeys(vertices))
    )
    return (Call(ALL_DIFFERENT, values),) if len(values) > 1 else ()


def _closed(pattern: Pattern, around: _Vertices) -> Pattern:
    vertices = (*around, *_vertices(pattern))
    return Filter(_differing(vertices), _within(pattern, vertices))


def _within(pattern: Pattern, vertices: _Vertices) -> Pattern:
    match pattern:
        case Join(parts):
            return Join(tuple(_within(part, vertices) for part in parts))
        case Union(parts):
            constants = tuple(place for place in vertices if not is_variable(place))
            return Union(tuple(_closed(part, constants) for part in parts))
        case LeftJoin(left, right, conditions):
            both = (*vertices, *_vertices(right))
            tests = (*(_in_tests(each, both) for each in conditions), *_differing(both))
            return LeftJoin(_within(left, vertices), _within(right, both), tests)
        case Minus(left, right):
            return Minus(_within(left, vertices), _closed(right, ()))
        case InGraph(name, inner):
            return InGraph(name, _within(inner, vertices))
        case Filter(conditions, inner):
            tests = tuple(_in_tests(each, vertices) for each in conditions)
            return Filter(tests, _within(inner, vertices))
        case Extend(inner, name, value):
            return Extend(_within(inner, vertices), name, _in_tests(value, vertices))
        case Group(inner):
            return replace(pattern, pattern=_closed(inner, ()))
        case Subquery(query):
            return Subquery(with_distinct_vertices(query))
    return pattern


def _in_tests(expression: Expression, vertices: _Vertices) -> Expression:
    match expression:
        case Exists(pattern):
            return Exists(_closed(pattern, vertices))
        case Call(name, arguments):
            return Call(name, tuple(_in_tests(each, vertices) for each in arguments))
        case Contains(subject):
            return replace(expression, subject=_in_tests(subject, vertices))
    return expression
