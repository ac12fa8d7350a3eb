"""Evaluating a plan from scratch, at one commit."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from stip.errors import BudgetError
from stip.kernel import Graph, Pattern, Reader, Search
from stip.matching.budget import Budget
from stip.matching.operators import Delta, push_through, split
from stip.matching.plan import Plan
from stip.terms import Row, Term

_SLICE = 50_000  # steps between chances for another thread, or a signal, to run
_STEPS_PER_MATCH = 100


class Result(NamedTuple):
    variables: tuple[str, ...]
    rows: tuple[Row, ...]
    partial: bool = False


class Statement(NamedTuple):
    subject: Term
    predicate: Term
    object: Term
    graph: Term | None
    commit: int  # that added it
    time: int


class _Patience:
    """The cheapest atom can be the worst start. A search that finds little tries the others."""

    def __init__(self, search: Search) -> None:
        self._search, self._steps = search, float(4 * _SLICE)

    def restarted(self, matches: int) -> bool:
        search = self._search
        if search.finished or search.steps < self._steps + _STEPS_PER_MATCH * matches:
            return False
        found = search.restart_better(search.steps)
        self._steps = math.inf if found else 2 * search.steps
        return found


def count(search: Search) -> int:
    """How many matches a search that has been started has."""
    total, patience = 0, _Patience(search)
    while not search.finished:
        total += search.count(_SLICE)
        if patience.restarted(total):
            total = 0
    return total


def collect(search: Search, budget: Budget | None, graph_size: int) -> Delta:
    """All the matches of a search that has been started."""
    matches: Delta = {}
    patience = _Patience(search)
    while not search.finished:
        matches.update(dict.fromkeys(search.take(_SLICE), 1))
        patience.restarted(len(matches))  # a match that is found again is still one
        if budget and len(matches) > budget.rows + graph_size:
            raise BudgetError(budget.reason("rows"))
        if budget and search.steps > budget.steps + budget.steps_per_quad * (
            graph_size + len(matches)
        ):
            raise BudgetError(budget.reason("steps"))
    return matches


def _matches(
    plan: Plan, graph: Graph, reader: Reader, budget: Budget, bound: Mapping[int, Term] | None
) -> Delta:
    search = Search(graph)
    # Not by words: that would have a reader change the index.
    search.start(reader, plan.compile(Pattern, graph, by_words=False), bound)
    return collect(search, budget, graph.size)


def evaluate(
    plan: Plan,
    graph: Graph,
    reader: Reader,
    budget: Budget,
    *,
    deadline: float | None = None,
    partial: bool = False,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """Safe in any thread, while the writer goes on."""
    matches = _matches(plan, graph, reader, budget, None)
    return Result(plan.variables, split(push_through(plan.operators(), matches))[0])


def evidence(plan: Plan, row: Row, graph: Graph, reader: Reader, budget: Budget) -> list[Statement]:
    """The quads of every match that gives a row."""
    bound = {
        plan.columns[variable]: term
        for variable, term in zip(plan.query.variables, row, strict=False)
        if term and variable in plan.columns
    }
    operators = plan.operators()
    keys = set()
    for match in _matches(plan, graph, reader, budget, bound):
        if push_through(operators, {match: 1}).get(row):
            for atom in plan.atoms:
                keys.add(tuple(match[at] if isinstance(at, int) else at for at in atom))
        push_through(operators, {match: -1})  # so that DISTINCT hides no later match
    quads = sorted({quad for key in keys for quad in reader.quads(key)})
    return [
        Statement(s, p, o, name or None, commit, graph.time(commit))
        for (s, p, o, name), commit in quads
    ]
