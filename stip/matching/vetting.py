"""Tries a subscription beside the writer, to spare that the work of its first rows."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from stip.errors import BudgetError
from stip.kernel import Extension, Graph, Pattern, Reader
from stip.matching.budget import Budget, Meter
from stip.matching.evaluation import ontology_of, source_at
from stip.matching.once import drain
from stip.matching.operators import UNIT, Delta, in_order
from stip.matching.plan import Plan
from stip.matching.trial import Trial

_SLICE = 2_000  # steps between chances to give way
_WORTH_KEEPING = 2_000  # steps; what took fewer, the writer may as well find again


class Verdict(NamedTuple):
    plan: Plan  # perhaps with its trial
    refusal: str | None = None  # why it must start suspended


def vet(
    plan: Plan,
    graph: Graph,
    reader: Reader,
    budget: Budget,
    cancelled: Callable[[], bool],
    room: int | None,
) -> Verdict:
    """Safe in any thread. A flat plan's matches are kept if there is `room` for so many."""
    source = source_at(graph, reader, budget, time=0)
    meter = source.meter
    meter.cancelled, meter.slice = cancelled, _SLICE
    try:
        if not plan.flat:
            query = plan.rewritten(lambda: ontology_of(lambda: reader))
            _count(plan.build(query, source).stream([UNIT]), meter)
            return Verdict(plan)
        pattern = plan.shape.compile(Pattern, graph, once=True)
        count, _ = _matches(reader, pattern, 0, meter)
    except BudgetError as error:
        return Verdict(plan, error.cause)
    if room is None or count > room or (steps := meter.spent) < _WORTH_KEEPING:
        return Verdict(plan)
    meter.restart(None, 0, 0)
    found = _matches(reader, pattern, len(plan.shape.columns), meter)[1] if count else {}
    ordered = dict.fromkeys(in_order(list(found)), 1)  # the writer's sort is then one pass
    return Verdict(replace(plan, trial=Trial(reader, plan.shape.atoms, ordered, steps)))


def _matches(reader: Reader, pattern: Pattern, width: int, meter: Meter) -> tuple[int, Delta]:
    """How many, and their first columns. The budget bounds them however few rows they give."""
    extension, matches = Extension(reader, pattern, [], list(range(width))), Delta()
    for found in drain(extension, meter):
        matches.update(found)
        meter.hold(extension.matches)
    return extension.matches, matches


def _count(chunks: Iterable[Delta], meter: Meter) -> None:
    rows = 0
    for chunk in chunks:
        meter.hold(rows := rows + sum(chunk.values()))
