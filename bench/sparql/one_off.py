"""One-off queries, from their text to their last row, beside Oxigraph."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import median
from time import process_time
from typing import NamedTuple

from bench.errors import BenchError
from bench.sparql import oxigraph
from bench.sparql.feeding import feed
from bench.sparql.questions import QUESTIONS
from stip.kernel import Reader
from stip.matching.evaluation import evaluate
from stip.matching.matcher import Matcher
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.terms import Row

_RUNS = 3


class Timing(NamedTuple):
    name: str
    rows: int
    seconds: float
    oxigraph_seconds: float


def time_questions(lines: list[bytes]) -> Iterator[Timing]:
    data, matcher = b"".join(lines), Matcher()
    feed(matcher, data, "ntriples")
    store = oxigraph.load(data)
    for name, query in QUESTIONS.items():
        ours, theirs = partial(_answer, matcher, query), partial(oxigraph.solve, store, query)
        found, wanted = list(ours()), oxigraph.rows_of(theirs())  # which warms both
        oxigraph.check(name, found, set(wanted) if "CONSTRUCT" in query else wanted)
        if "ORDER BY" in query and found != wanted:
            raise BenchError(f"{name} has Oxigraph's rows in another order")
        runs = [(_seconds(ours), _seconds(theirs)) for _ in range(_RUNS)]
        yield Timing(name, len(found), *map(median, zip(*runs, strict=True)))


def _answer(matcher: Matcher, query: str) -> Sequence[Row]:
    plan = make_plan(Spec(query, dialect="sparql"), once=True)
    with Reader(matcher.graph) as reader:
        return evaluate(plan, matcher.graph, reader, matcher.budget).rows


def _seconds(work: Callable[[], object]) -> float:
    start = process_time()
    work()
    return process_time() - start
