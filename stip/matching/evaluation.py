"""Evaluating a plan from scratch, at one commit."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from stip.kernel import Graph, Reader, current_ranks
from stip.matching.budget import ROW, Budget, Meter
from stip.matching.once import Once
from stip.matching.operators import UNIT, in_order
from stip.matching.plan import FUNCTIONS, Plan
from stip.sparql.algebra import Query
from stip.sparql.context import GENERATORS, Context
from stip.sparql.functions.numbers import Kind, number_term
from stip.sparql.ontology import Ontology
from stip.sparql.scope import calls_in
from stip.terms import Row, Term, is_blank, is_literal


class Result(NamedTuple):
    variables: tuple[str, ...]
    rows: tuple[Row, ...]
    partial: bool = False


def evaluate(
    plan: Plan,
    graph: Graph,
    reader: Reader,
    budget: Budget | None,
    *,
    deadline: float | None = None,
    partial: bool = False,
    cancelled: Callable[[], bool] | None = None,
    time: int | None = None,
    seed: int | None = None,
    repeatable: bool = False,
    ticked: bool = False,
) -> Result:
    """Safe in any thread, while the writer goes on. Rows are in the query's order, or sorted.

    Past the `deadline`, by `time.monotonic`, it raises DeadlineError or, if a `partial` answer will
    do, gives what it has. A `repeatable` answer depends only on the quads, `time` and `seed`: it is
    what a subscription would hold, even under a LIMIT with no ORDER BY. If `ticked`, windows run as
    after a tick at `time`.
    """
    source = source_at(graph, reader, budget, time, seed, repeatable)
    meter, query = source.meter, plan.rewritten(lambda: ontology_of(lambda: reader))
    meter.deadline, meter.partial, meter.cancelled = deadline, partial, cancelled
    if ticked and time is not None:
        source.latest = max(source.latest, time)
    source.sorts = repeatable and any(call.name in GENERATORS for call in calls_in(query))
    rows: list[Row] = []
    for chunk in meter.in_time(plan.build(query, source).stream([UNIT])):
        total = sum(chunk.values())
        meter.hold(len(rows) + total)
        rows += chunk if total == len(chunk) else [r for r, n in chunk.items() for _ in range(n)]
    if plan.query.form == "DESCRIBE":
        resources = [*plan.query.described, *(term for row in rows for term in row if term)]
        rows = list(meter.in_time(_describe(resources, plan, source)))
    is_ordered = plan.query.order and plan.query.form == "SELECT"
    return Result(plan.variables, tuple(rows) if is_ordered else in_order(rows), meter.cut)


def source_at(
    graph: Graph,
    reader: Reader,
    budget: Budget | None,
    time: int | None = None,
    seed: int | None = None,
    repeatable: bool = True,
) -> Once:
    functions = FUNCTIONS | {"<urn:stip:rank>": partial(_rank, reader)}
    meter, context = Meter(budget, graph.size), Context(time, seed, functions)
    return Once(graph, reader, meter, context, repeatable)


def _rank(reader: Reader, term: Term) -> Term:
    return number_term(Kind.DOUBLE, current_ranks(reader).of(term))


def ontology_of(reader: Callable[[], Reader]) -> Ontology:
    def pairs(subject: Term | None, predicate: Term, value: Term | None) -> set[tuple[Term, Term]]:
        found = reader().quads((subject, predicate, value, None))
        return {(quad[0], quad[2]) for quad, _ in found}

    return Ontology(pairs)


def _describe(resources: Iterable[Term], plan: Plan, source: Once) -> Iterator[Row]:
    """The triples of each resource in the default graph, and of the blank nodes they lead to."""
    graphs, meter = _default_graphs(plan.query, plan.spec.default_graph), source.meter
    waiting = [term for term in dict.fromkeys(resources) if not is_literal(term)]
    seen, size = set(waiting), 0
    for subject in waiting:  # which grows meanwhile
        quads = [quad for quad, _ in source.reader.quads((subject, None, None, None))]
        triples = dict.fromkeys(quad[:3] for quad in quads if graphs is None or quad[3] in graphs)
        meter.earn(len(quads))
        meter.spend(ROW * len(quads))
        meter.hold(size := size + len(triples))
        yield from triples
        blanks = {value for _, _, value in triples if is_blank(value)} - seen
        waiting += blanks
        seen |= blanks
        meter.poll()


def _default_graphs(query: Query, default_graph: str) -> set[Term] | None:
    if query.dataset:
        return set(query.dataset.default)
    return {""} if default_graph == "strict" else None
