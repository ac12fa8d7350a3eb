"""Building a closure: which end to start from, and what is left to check at the other."""

from functools import partial
from typing import TYPE_CHECKING

from stip.matching.line import Line
from stip.matching.nodes import NOTHING, Atom, Block, Closure, Either, Names, Projection, Test
from stip.matching.operators import Rows, Select
from stip.matching.reach import Reach
from stip.matching.sideways import apart, by_cases
from stip.sparql.algebra import is_variable

if TYPE_CHECKING:
    from stip.matching.builder import Builder

_START, _END = "?#start", "?#end"


def add_closure(builder: "Builder", node: Closure, line: Line, keep: Names) -> None:
    by_cases(line, node.scope, node.scope, keep, partial(_closure, builder, node))


def _closure(builder: "Builder", node: Closure, line: Line, keep: Names) -> None:
    """A constant end is best: there is then one tree, however many rows ask."""
    constant = [not is_variable(end) for end in node.ends]
    bound = [end in line.columns for end in node.ends]
    side = constant.index(True) if any(constant) else bound.index(True) if any(bound) else 0
    origin, graph = node.ends[side], _graph_variables(node)
    # A path of no length leads from a constant to itself, but between variables only at vertices.
    is_free = node.times != "+" and not any(constant) and line.fixed.isdisjoint(node.ends)
    is_doubtful = is_free and any(bound) and (origin, node.graph, node.view) not in line.facts

    def fill(line: Line, keep: Names) -> None:
        given = line.columns
        if any(constant):
            line.add(Rows({(origin,): 1}), [_START])
        elif not any(bound):
            _starts(builder, node, line)
        elif is_doubtful:
            builder.add_steps((Test(_vertices(node, origin), True),), line, NOTHING)
        line.project((*graph, line.columns[-1] if origin not in given else origin))
        _walk(builder, node, side, line)
        names = (*graph, origin if is_variable(origin) else _START)
        target = node.ends[1 - side]
        if target in names:
            at = names.index(target)
            line.add(Select(lambda row: row[-1] == row[at]))
        elif not is_variable(target):
            line.add(Select(lambda row: row[-1] == target))
        line.rename((*names, _END if target in names or not is_variable(target) else target))
        line.project((*given, *sorted((node.scope & keep).difference(given))))

    apart(line, node, frozenset([origin, *graph]), keep, fill)


def _graph_variables(node: Closure) -> tuple[str, ...]:
    return (node.graph,) if node.graph and is_variable(node.graph) else ()


def _vertices(node: Closure, name: str) -> Either:
    edges = ((name, "?#any", "?#other"), ("?#other", "?#any", name))
    return Either(tuple(Block((Atom(*edge, node.graph, node.view),)) for edge in edges))


def _starts(builder: "Builder", node: Closure, line: Line) -> None:
    """Adds a column of all the vertices that a path can start from."""
    name = node.step_ends[0]
    everywhere = node.step if node.times == "+" else _vertices(node, name)
    starts = Projection(everywhere, (*line.columns, name), distinct=True)
    builder.add(starts, line, frozenset([name]))


def _walk(builder: "Builder", node: Closure, side: int, line: Line) -> None:
    source, target = node.step_ends[side], node.step_ends[1 - side]
    step = line.asking(_graph_variables(node))
    step.columns = (*step.columns, source)
    step.certain = step.fixed = frozenset(step.columns)
    builder.add(node.step, step, frozenset([target]))
    line.add(Reach(step.chain, len(line.columns), step.columns.index(target), node.times))
