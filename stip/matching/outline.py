"""A query's nodes as indented lines, for `explain`."""

import re
from collections.abc import Iterable, Iterator

from stip.matching.isomorphism import ALL_DIFFERENT
from stip.matching.nodes import (
    Bind,
    Block,
    Closure,
    Either,
    Grouping,
    Keep,
    Node,
    Optional,
    PerGraph,
    Pipe,
    Projection,
    Step,
    Subtract,
    Table,
    children,
)
from stip.sparql.algebra import Call, Expression
from stip.sparql.description import describe

_HIDDEN = re.compile(r"\?#[^\s,()]*")


def shown(expression: Expression) -> str:
    """Empty for the condition that stands for `isomorphic`."""
    is_implied = isinstance(expression, Call) and expression.name == ALL_DIFFERENT
    return "" if is_implied else describe(expression)


def outline(node: Node) -> Iterator[str]:
    if isinstance(node, Pipe):
        yield from outline(node.inner)
        for step in node.steps:
            yield from _step(step)
    elif isinstance(node, Block):
        for atom in node.atoms:
            recent = " (recent)" if atom.view and atom.view.window else ""
            yield _HIDDEN.sub("*", " ".join(filter(None, atom[:4]))) + recent
        for part in node.parts:
            yield from outline(part)
    else:
        yield _HIDDEN.sub("*", _heading(node))
        for number, child in enumerate(children(node)):
            if number and isinstance(node, Either):
                yield "or"
            yield from _indented(outline(child))


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def _heading(node: Node) -> str:
    match node:
        case Table(variables=variables, rows=rows):
            return f"values of {' '.join(variables) or 'nothing'}: {len(rows):,}"
        case Projection():
            words = ["select", *["distinct"] * node.distinct, *node.variables]
            if node.sliced and node.order:
                words += ["order by", *(describe(order.expression) for order in node.order)]
            words += [f"offset {node.offset}"] * bool(node.offset)
            return " ".join(words + [f"limit {node.limit}"] * (node.limit is not None))
        case Grouping(keys=keys, aggregates=aggregates):
            names = ", ".join(aggregate.name for _, aggregate in aggregates)
            return f"group by {' '.join(keys) or 'nothing'}{': ' if names else ''}{names}"
        case Closure(ends=(start, end), times=times):
            return f"path {times} from {start} to {end}, along"
        case PerGraph(variable=name):
            return f"for each graph {name}"
    return "either"


def _step(step: Step) -> Iterator[str]:
    if isinstance(step, Keep):
        if condition := shown(step.condition):
            yield _HIDDEN.sub("*", f"filter {condition}")
    elif isinstance(step, Bind):
        yield _HIDDEN.sub("*", f"bind {step.variable} to {describe(step.expression)}")
    elif isinstance(step, Optional):
        yield "optional"
        yield from _indented(outline(Pipe(step.pattern, step.checks)))
    else:
        yield "minus" if isinstance(step, Subtract) else "exists" if step.outcome else "not exists"
        yield from _indented(outline(step.pattern))
