"""Finds out, beside the writer, whether a subscription's first rows would be over its budget."""

from collections.abc import Callable, Iterable

from stip.errors import BudgetError
from stip.kernel import Extension, Graph, Pattern, Reader
from stip.matching.budget import Budget, Meter
from stip.matching.evaluation import ontology_of, source_at
from stip.matching.once import drain
from stip.matching.operators import UNIT, Delta
from stip.matching.plan import Plan


def vet(
    plan: Plan, graph: Graph, reader: Reader, budget: Budget, cancelled: Callable[[], bool]
) -> str | None:
    """Why it would be suspended, if it would. Safe in any thread, and it keeps no rows."""
    source = source_at(graph, reader, budget, time=0)
    source.meter.cancelled = cancelled
    try:
        if plan.flat:
            _count_matches(plan, graph, reader, source.meter)
        else:
            query = plan.rewritten(lambda: ontology_of(lambda: reader))
            _count(plan.build(query, source).stream([UNIT]), source.meter)
    except BudgetError as error:
        return error.cause
    return None


def _count_matches(plan: Plan, graph: Graph, reader: Reader, meter: Meter) -> None:
    """A flat plan's budget bounds the matches of its pattern, however few rows they give."""
    extension = Extension(reader, plan.shape.compile(Pattern, graph, once=True), [], [])
    for _ in drain(extension, meter):
        meter.hold(extension.matches)


def _count(chunks: Iterable[Delta], meter: Meter) -> None:
    rows = 0
    for chunk in chunks:
        meter.hold(rows := rows + sum(chunk.values()))
