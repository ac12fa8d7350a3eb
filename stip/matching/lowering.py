"""From the algebra to nodes: graphs, datasets and windows go into the triple patterns, paths
become joins and closures, and EXISTS leaves the expressions.
"""

from collections.abc import Iterable
from dataclasses import fields, is_dataclass, replace
from itertools import count
from typing import Any, NamedTuple

from stip.matching.features import conjuncts
from stip.matching.nodes import (
    Atom,
    Bind,
    Block,
    Closure,
    Either,
    Grouping,
    Keep,
    Node,
    Optional,
    PerGraph,
    Projection,
    Step,
    Subtract,
    Table,
    Test,
    View,
)
from stip.matching.placing import filtered, joined, piped
from stip.sparql import algebra
from stip.sparql.algebra import (
    Aggregate,
    Call,
    Contains,
    Exists,
    Expression,
    Order,
    Query,
    Variable,
    is_variable,
)
from stip.sparql.context import is_volatile
from stip.sparql.scope import exists_in, mentioned, subpatterns, variables_of


class _Place(NamedTuple):
    """Where triple patterns match."""

    graph: str | None
    view: View | None

    @property
    def variable(self) -> Variable | None:
        return self.graph if self.graph and is_variable(self.graph) else None

    def atom(self, subject: str, predicate: str, value: str) -> Block:
        return Block((Atom(subject, predicate, value, self.graph, self.view),))


def lower(query: Query, strict: bool, window: int | None) -> Projection:
    dataset, graph, graphs = query.dataset, "" if strict else None, None
    if dataset and len(dataset.default) == 1:
        graph = dataset.default[0]
    elif dataset:
        graph, graphs = None, frozenset(dataset.default)
    view = View(window, graphs) if window or graphs is not None else None
    return _Lowering(dataset.named if dataset else None, window).query(query, _Place(graph, view))


class _Lowering:
    def __init__(self, named: tuple[str, ...] | None, window: int | None) -> None:
        self._named, self._window, self._numbers = named, window, count()

    def _fresh(self) -> Variable:
        return f"?#~{next(self._numbers)}"

    def query(self, query: Query, place: _Place) -> Projection:
        inner = self._pattern(query.pattern, place)
        steps: list[Step] = []
        order = tuple(
            Order(self._hoisted(each.expression, place, steps), each.descending)
            for each in query.order
        )
        variables = query.variables
        if place.variable:
            inner, variables = self._anchored(inner, place), (place.variable, *variables)
        inner = piped(inner, steps)
        return Projection(inner, variables, query.distinct, order, query.offset, query.limit)

    def _pattern(self, pattern: algebra.Pattern, place: _Place) -> Node:
        match pattern:
            case algebra.Bgp(triples):
                return Block(tuple([Atom(*triple, *place) for triple in triples]))
            case algebra.Filter(conditions, inner):
                return self._filter(self._pattern(inner, place), conditions, place)
            case algebra.Join(parts):
                return joined([self._pattern(part, place) for part in parts])
            case algebra.InGraph(name, inner):
                return self._in_graph(name, inner)
            case algebra.Union(parts):
                return Either(tuple(self._rooted(part, place) for part in parts))
            case algebra.Values(variables, rows):
                return Table(variables, rows)
            case algebra.PathPattern(subject, path, value):
                return self._path(subject, path, value, place)
            case algebra.Schema(inner):
                return self._pattern(inner, _Place(None, None))
            case algebra.Subquery(query):
                node = self.query(query, place)
                return self._per_graph(node, place) if node.sliced else node
            case algebra.Group():
                return self._group(pattern, place)
        return self._stepped(pattern, place)

    def _stepped(
        self, pattern: algebra.LeftJoin | algebra.Minus | algebra.Extend, place: _Place
    ) -> Node:
        steps: list[Step] = []
        if isinstance(pattern, algebra.Extend):
            value = self._hoisted(pattern.expression, place, steps)
            inner = self._rooted(pattern.pattern, place)
            return piped(inner, [*steps, Bind(pattern.variable, value)])
        left, right = self._rooted(pattern.left, place), self._pattern(pattern.right, place)
        if isinstance(pattern, algebra.Minus):
            return piped(left, [Subtract(right, (left.scope & right.scope) - {place.graph})])
        for part in (part for each in pattern.conditions for part in conjuncts(each)):
            if exists_in(part) or is_volatile(part) or not variables_of(part) <= right.certain:
                steps += self._checks(part, place)
            else:
                right = filtered(right, part)
        return piped(left, [Optional(right, tuple(steps))])

    def _filter(self, node: Node, conditions: Iterable[Expression], place: _Place) -> Node:
        steps: list[Step] = []
        for condition in conditions:
            if not exists_in(condition):
                node = filtered(node, condition)
                continue
            for part in conjuncts(condition):
                if exists_in(part):
                    steps += self._checks(part, place)
                else:
                    node = filtered(node, part)
        return piped(self._anchored(node, place), steps) if steps else node

    def _checks(self, condition: Expression, place: _Place) -> list[Step]:
        match condition:
            case Exists(pattern):
                return [Test(self._pattern(pattern, place), True)]
            case Call("!", (Exists(pattern),)):
                return [Test(self._pattern(pattern, place), False)]
        steps: list[Step] = []
        condition = self._hoisted(condition, place, steps)
        return [*steps, Keep(condition)]

    def _hoisted(self, expression: Expression, place: _Place, steps: list[Step]) -> Expression:
        """Replaces each EXISTS by a variable, and adds the step that binds it."""
        match expression:
            case Exists(pattern):
                steps.append(Test(self._pattern(pattern, place), name := self._fresh()))
                return name
            case Call(name, arguments):
                return Call(name, tuple([self._hoisted(each, place, steps) for each in arguments]))
            case Contains(subject):
                return replace(expression, subject=self._hoisted(subject, place, steps))
        return expression

    def _group(self, group: algebra.Group, place: _Place) -> Node:
        inner = self._rooted(group.pattern, place)
        keys = (place.variable, *group.keys) if place.variable else group.keys
        steps: list[Step] = []
        aggregates = []
        for name, aggregate in group.aggregates:
            argument = aggregate.argument
            if argument and not (isinstance(argument, str) and is_variable(argument)):
                value = self._hoisted(argument, place, steps)
                steps.append(Bind(argument := self._fresh(), value))
            aggregates.append((name, replace(aggregate, argument=argument)))
        inner = piped(inner, steps)
        match list({aggregate for _, aggregate in aggregates}):
            case [Aggregate("COUNT", str(counted), True)] if counted in inner.certain:
                # As a DISTINCT, the kernel can do it without decoding what it counts.
                inner = Projection(inner, tuple(dict.fromkeys([*keys, counted])), distinct=True)
                aggregates = [(name, Aggregate("COUNT", None)) for name, _ in aggregates]
        node = Grouping(inner, keys, tuple(aggregates), total=not group.keys)
        return self._per_graph(node, place) if node.total else node

    def _in_graph(self, name: str, pattern: algebra.Pattern) -> Node:
        view, named = View(self._window, None) if self._window else None, self._named
        if not is_variable(name):
            node = self._pattern(pattern, _Place(name, view))
            if named is not None:
                return node if name in named else joined([Table(), node])
            shown = isinstance(node, Block) and any(atom.graph == name for atom in node.atoms)
            return node if shown else joined([self._names(_Place(name, view)), node])
        # Inside, the name is an ordinary variable, which the graph does not bind.
        is_free = isinstance(pattern, algebra.Bgp) or all(
            name not in mentioned(each) for each in subpatterns(pattern)
        )
        place = _Place(name if is_free else self._fresh(), view)
        node = self._rooted(pattern, place)
        if named is not None:
            node = joined([node, self._names(place)])
        return node if is_free else piped(node, [Bind(name, place.graph or "")])

    def _names(self, place: _Place) -> Node:
        """The named graphs; or, for a constant, one solution if it is among them."""
        variables = (place.variable,) if place.variable else ()
        if self._named is not None:
            return Table(variables, tuple((name,) for name in dict.fromkeys(self._named)))
        anything = place.atom(self._fresh(), self._fresh(), self._fresh())
        return Projection(anything, variables, distinct=True)

    def _per_graph(self, node: Node, place: _Place) -> Node:
        return PerGraph(place.variable, self._names(place), node) if place.variable else node

    def _anchored(self, node: Node, place: _Place) -> Node:
        """Makes sure that each solution says which graph it is of."""
        return node if place.variable in node.certain else self._per_graph(node, place)

    def _rooted(self, pattern: algebra.Pattern, place: _Place) -> Node:
        return self._anchored(self._pattern(pattern, place), place)

    def _path(self, start: str, path: algebra.Path, end: str, place: _Place) -> Node:
        match path:
            case str():
                return place.atom(start, path, end)
            case algebra.Inverse(inner):
                return self._path(end, inner, start, place)
            case algebra.Alternative(parts):
                return Either(tuple(self._path(start, part, end, place) for part in parts))
            case algebra.Sequence(parts):
                stops = [start, *(self._fresh() for _ in parts[1:]), end]
                legs = zip(stops, parts, stops[1:], strict=False)
                return joined([self._path(*leg, place) for leg in legs])
            case algebra.Negated(predicates):
                edge = place.atom(start, name := self._fresh(), end)
                return filtered(edge, Call("NOT IN", (name, *predicates)))
            case algebra.Repeat(algebra.Edges(first, pattern, last), times):
                step = self._rooted(pattern, place)
            case algebra.Repeat(inner, times):
                step = self._path(first := self._fresh(), inner, last := self._fresh(), place)
            case algebra.Edges():
                return self._edges(start, path, end, place)
        return self._per_graph(Closure((start, end), step, (first, last), times, *place), place)

    def _edges(self, start: str, edges: algebra.Edges, end: str, place: _Place) -> Node:
        pairs = [(edges.start, start), (edges.end, end)]
        names = {own: new for own, new in pairs[: 2 - (start == end)] if is_variable(new)}
        node = self._pattern(_renamed(edges.pattern, names), place)
        for own, new in pairs:
            if not is_variable(new):
                node = joined([Table((own,), ((new,),)), node])
            elif own not in names:
                node = filtered(node, Call("SAMETERM", (own, new)))
        return node


def _renamed(part: Any, names: dict[Variable, Variable]) -> Any:
    """Any part of the algebra, with other names for some hidden variables."""
    if isinstance(part, tuple):
        return tuple(_renamed(each, names) for each in part)
    if is_dataclass(part) and not isinstance(part, type):
        return type(part)(*(_renamed(getattr(part, each.name), names) for each in fields(part)))
    return names.get(part, part) if isinstance(part, str) else part
