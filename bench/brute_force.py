"""The baseline: no index of subscriptions, so the join evaluates each one after each update.

It is spared what it can be, so its speed is an upper bound. Patterns are compiled beforehand and
use the graph's own indexes, words included. The clock leaves out insertion and FILTERs. The few
joins that explode on a half-built graph are cut short, or they alone would decide the figure.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from statistics import fmean
from time import perf_counter

from bench.answers import Answers, check_equal, sample_points
from bench.streams import Stream
from bench.workloads import Workload
from stip.kernel import Batch, Pattern, Reader, Scanner, Search
from stip.matching.matcher import Matcher
from stip.matching.operators import push_through
from stip.matching.plan import make_plan

MAX_STEPS = 100_000  # for one subscription in one pass
_SHORT_SECONDS = 0.5


@dataclass(frozen=True)
class Pass:
    seconds: float
    answers: Answers
    cut_short: set[str]  # these have no answers to compare


@dataclass(frozen=True)
class BruteForce:
    passes: dict[int, Pass]  # by updates applied

    @property
    def updates_per_second(self) -> float:
        return 1 / fmean(each.seconds for each in self.passes.values())

    @property
    def most_cut_short(self) -> int:
        return max(len(each.cut_short) for each in self.passes.values())

    def check(self, indexed: Mapping[int, Answers]) -> None:
        for point, each in self.passes.items():
            found = {key: n for key, n in indexed[point].items() if key[0] not in each.cut_short}
            check_equal(Counter(found), each.answers, f"against brute force at update {point:,}")


def time_brute_force(stream: Stream, workload: Workload) -> BruteForce:
    engine, passes, done = _Engine(workload), {}, 0
    with stream.path.open("rb") as lines:
        for point in sample_points(stream.size):
            engine.add(b"".join(islice(lines, point - done)))
            passes[point], done = engine.evaluate(), point
    return BruteForce(passes)


class _Engine:
    def __init__(self, workload: Workload) -> None:
        self._writer = Matcher()  # has no subscriptions
        self._graph = self._writer.graph
        self._search = Search(self._graph)
        self._specs = {str(spec.id): spec for spec in workload.specs()}
        self._patterns = {
            name: make_plan(spec).compile(Pattern, self._graph)
            for name, spec in self._specs.items()
        }

    def add(self, lines: bytes) -> None:
        batch = Batch(self._graph)
        Scanner(batch, "ntriples", size=1).feed(lines)
        list(self._writer.apply(batch))

    def evaluate(self) -> Pass:
        search, matches, cut_short = self._search, {}, set()
        with Reader(self._graph) as reader:
            start = perf_counter()
            for name, pattern in self._patterns.items():
                search.start(reader, pattern)
                found = search.take(MAX_STEPS)
                if not search.finished:
                    cut_short.add(name)
                elif found:
                    matches[name] = found
            seconds = perf_counter() - start
            # Cold caches and this loop are much of a short pass, and neither is the method's fault.
            if seconds < _SHORT_SECONDS:
                seconds = min(seconds, self._time_counting(reader, cut_short))
        return Pass(seconds, self._answers(matches), cut_short)

    def _time_counting(self, reader: Reader, left_out: set[str]) -> float:
        """The same pass wholly in the kernel, building no rows."""
        patterns = [pattern for name, pattern in self._patterns.items() if name not in left_out]
        start = perf_counter()
        self._search.count_each(reader, patterns)
        return perf_counter() - start

    def _answers(self, matches: Mapping[str, list[tuple[str, ...]]]) -> Answers:
        answers: Answers = Counter()
        for name, found in matches.items():
            rows = push_through(make_plan(self._specs[name]).operators(), dict.fromkeys(found, 1))
            answers.update({(name, row): copies for row, copies in rows.items()})
        return answers
