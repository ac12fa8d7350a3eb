"""Building subqueries and groups: the nodes that make their rows anew."""

from collections.abc import Callable
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from stip.matching.costs import cost
from stip.matching.grouping import Count, Group
from stip.matching.line import Line
from stip.matching.nodes import NOTHING, Grouping, Names, Projection
from stip.matching.once import Match
from stip.matching.operators import Distinct, picker
from stip.matching.ranking import Rank, Take
from stip.matching.sideways import apart
from stip.sparql.aggregates import accumulator
from stip.sparql.algebra import Aggregate, is_hidden
from stip.sparql.ordering import compile_order
from stip.sparql.scope import variables_of
from stip.terms import Row

if TYPE_CHECKING:
    from stip.matching.builder import Builder


def add_projection(
    builder: "Builder", node: Projection, line: Line, keep: Names, in_order: bool = False
) -> None:
    source, is_ranked = builder.source, node.sliced or in_order

    def fill(line: Line, keep: Names) -> None:
        given, start = line.columns, len(line.chain.operators)
        wanted = node.scope if node.distinct or is_ranked else keep
        shown = tuple(dict.fromkeys([n for n in node.variables if n in wanted and n not in given]))
        orders = [variables_of(order.expression) for order in node.order if is_ranked]
        builder.add(node.inner, line, NOTHING.union(shown, *orders))
        columns, added = (*given, *shown), line.chain.operators[start:]
        if is_ranked and (node.order or given or source.repeatable):
            order = compile_order(node.order, line.slots, source.context)
            pick = picker(tuple(map(line.slots.get, columns)))
            line.add(Rank(node, order, pick, len(given), source.meter, line.on_spine))
            line.rename(columns)
            return
        match added:
            case [Match(inputs=()) as scan] if (
                node.distinct and shown and set(shown) <= line.certain
            ):
                needed = tuple(name for name in shown if name in keep or is_ranked)
                scan.narrow(shown, needed)
                line.rename(needed)
            case _:
                line.project(columns)
                if node.distinct:
                    line.add(Distinct(source.meter.hold))
        if is_ranked:
            line.add(Take(node.offset, node.limit, source.meter))

    safe = (line.fixed & node.scope) | (NOTHING if node.sliced else node.certain)
    apart(line, node, safe, keep, fill)


def add_grouping(builder: "Builder", node: Grouping, line: Line, keep: Names) -> None:
    aggregates = node.aggregates

    def fill(line: Line, keep: Names) -> None:
        keys = tuple(dict.fromkeys([*line.columns, *node.keys]))
        inner, names = line.branch(), [name for name, _ in aggregates]
        if all(_counts_rows(each, node) for _, each in aggregates):
            builder.add(node.inner, inner, frozenset(keys))
            inner.project(keys)
            line.add(Count(inner.chain, len(aggregates), node.total, line.on_spine))
        else:
            used = [_used_by(each, node) for _, each in aggregates]
            builder.add(node.inner, inner, NOTHING.union(keys, *used))
            parts = [(accumulator(each), _argument(each, node, inner)) for _, each in aggregates]
            key = picker(tuple(map(inner.slots.get, keys)))
            line.add(Group(inner.chain, key, parts, node.total, line.on_spine))
        line.rename((*keys, *names))

    safe, estimate = (
        node.inner.certain.intersection(node.keys, line.columns),
        builder.source.estimate,
    )
    # A key such as a predicate narrows too little to be worth following one atom at a time.
    if (
        safe
        and 50 * cost(node.inner, safe, estimate, NOTHING)
        > cost(node.inner, NOTHING, estimate, NOTHING)
        > 1000
    ):
        safe = NOTHING
    apart(line, node, safe | line.fixed.intersection(node.keys), keep, fill)


def _counts_rows(aggregate: Aggregate, node: Grouping) -> bool:
    is_sure = aggregate.argument is None or aggregate.argument in node.inner.certain
    return aggregate.name == "COUNT" and not aggregate.distinct and is_sure


def _used_by(aggregate: Aggregate, node: Grouping) -> list[str]:
    if isinstance(aggregate.argument, str):
        return [aggregate.argument]
    return sorted(name for name in node.inner.scope if aggregate.distinct and not is_hidden(name))


def _argument(aggregate: Aggregate, node: Grouping, line: Line) -> Callable[[Row], Any]:
    columns = tuple(map(line.slots.get, _used_by(aggregate, node)))
    if aggregate.argument is None:
        return picker(columns)
    return (lambda row: None) if columns[0] is None else itemgetter(columns[0])
