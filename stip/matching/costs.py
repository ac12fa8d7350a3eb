"""Guesses at how many rows a node gives for each row that it is joined with.

They only choose an order. A subscription may start on an empty graph, so each count has a
typical one added to it.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

from stip.matching.features import required_clauses
from stip.matching.nodes import (
    Atom,
    Block,
    Closure,
    Either,
    Grouping,
    Names,
    Node,
    PerGraph,
    Pipe,
    Projection,
    Table,
)
from stip.sparql.algebra import Expression

Estimate: TypeAlias = Callable[[Sequence[str | None]], int]
_CHECK = 0.5  # of something that binds nothing new
_CROSSING = 8  # each row that a table multiplies into is one more key to look up or listen to
_TYPICAL = {  # by whether the subject, the predicate and the object are known
    (True, True, True): _CHECK,
    (True, True, False): 1.5,
    (True, False, True): 1.0,
    (True, False, False): 10.0,
    (False, True, True): 20.0,
    (False, False, True): 40.0,
    (False, True, False): 1_000.0,
    (False, False, False): 20_000.0,
}


def searched(conditions: Sequence[Expression]) -> Names:
    return frozenset([name for each in conditions for name, _ in required_clauses(each)])


def cost(item: Node | Atom, bound: Names, estimate: Estimate, by_words: Names) -> float:
    if isinstance(item, Atom):
        return _atom_cost(item, bound, estimate, by_words)
    if item.scope and item.scope <= bound:
        return _CHECK
    match item:
        case Block(atoms=atoms, parts=parts, conditions=conditions):
            words = searched(conditions)
            items: list[Atom | Node] = [*atoms, *parts]
            return min([cost(each, bound, estimate, words) for each in items], default=1)
        case Either(parts=parts):
            costs = [cost(part, bound, estimate, by_words) for part in parts]
            # Of many branches, few apply to any one value.
            return max(costs, default=0) * 1.2 if item.certain & bound else sum(costs)
        case Table(rows=rows):
            return 1.0 if item.certain & bound else len(rows) * (_CROSSING if bound else 1)
        case Projection(limit=int(limit)):
            return min(limit, cost(item.inner, frozenset(), estimate, by_words))
        case Pipe(inner=inner) | PerGraph(inner=inner) | Projection(inner=inner):
            return cost(inner, bound & item.certain, estimate, by_words)
        case Grouping(inner=inner):
            whole = cost(inner, bound & item.certain, estimate, by_words)
            return 1.0 if item.total else 1 + whole / 10
    assert isinstance(item, Closure)
    if item.scope & bound:
        return 4.0 if item.ends[0] in bound else 60.0
    if item.ends[0] not in item.scope:
        return 5.0
    edges = cost(item.step, frozenset(), estimate, by_words)
    if item.ends[1] not in item.scope:
        return 10 + math.sqrt(edges)
    return 4 * edges if item.times == "+" else 4 * (edges + estimate([None] * 4) + 20_000)


def _atom_cost(atom: Atom, bound: Names, estimate: Estimate, by_words: Names) -> float:
    subject, predicate, value = (place[0] != "?" or place in bound for place in atom[:3])
    size = estimate([None if not place or place[0] == "?" else place for place in atom[:4]])
    rows = _TYPICAL[subject, predicate, value]
    if bound.isdisjoint(atom[:3]):
        rows += size / 10 if atom.graph in bound else size
    elif not subject:
        rows += size ** (1 / 3) if value else size / 20
    return min(rows, 10 + rows / 200) if atom.object in by_words else rows
