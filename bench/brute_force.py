"""The baseline: no index of subscriptions, so the join evaluates each one after each update.

It is spared what it can be. Patterns are compiled beforehand and use the graph's own indexes,
words included; matches are only counted; the clock leaves out the insertion.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress, islice
from statistics import fmean
from time import perf_counter

from bench.answers import Answers, check_equal, sample_points
from bench.streams import Stream
from bench.workloads import Workload
from stip.kernel import Batch, Pattern, Reader, Scanner, Search
from stip.matching.evaluation import collect
from stip.matching.matcher import Matcher
from stip.matching.operators import push_through
from stip.matching.plan import make_plan

_SHORT_SECONDS = 0.5  # a longer pass warms the caches itself


@dataclass(frozen=True)
class BruteForce:
    updates_per_second: float
    answers: dict[int, Answers]  # by updates applied

    def check(self, indexed: Mapping[int, Answers]) -> None:
        for point, answers in self.answers.items():
            check_equal(indexed[point], answers, f"against brute force at update {point:,}")


def time_brute_force(stream: Stream, workload: Workload) -> BruteForce:
    engine = _Engine(workload)
    seconds, answers, done = [], {}, 0
    with stream.path.open("rb") as lines:
        for point in sample_points(stream.size):
            engine.add(b"".join(islice(lines, point - done)))
            took, counts = engine.count()
            # In a real run the pass before would have warmed the caches.
            seconds.append(min(took, engine.count()[0]) if took < _SHORT_SECONDS else took)
            answers[point], done = engine.answers(counts), point
    return BruteForce(1 / fmean(seconds), answers)


class _Engine:
    def __init__(self, workload: Workload) -> None:
        self._writer = Matcher()  # has no subscriptions
        self._graph = self._writer.graph
        self._search = Search(self._graph)
        self._specs = list(workload.specs())
        self._patterns = [make_plan(spec).compile(Pattern, self._graph) for spec in self._specs]

    def add(self, lines: bytes) -> None:
        batch = Batch(self._graph)
        Scanner(batch, "ntriples", size=1).feed(lines)
        list(self._writer.apply(batch))

    def count(self) -> tuple[float, list[int]]:
        """The seconds that one pass takes, and the matches of each subscription."""
        with Reader(self._graph) as reader:
            start = perf_counter()
            counts = self._search.count_each(reader, self._patterns)
            return perf_counter() - start, counts

    def answers(self, counts: list[int]) -> Answers:
        """The rows of the subscriptions in which `count` found matches."""
        answers: Answers = Counter()
        with Reader(self._graph) as reader:
            for spec, pattern in compress(zip(self._specs, self._patterns, strict=True), counts):
                self._search.start(reader, pattern)
                rows = push_through(make_plan(spec).operators(), collect(self._search, None, 0))
                answers.update({(str(spec.id), row): copies for row, copies in rows.items()})
        return answers
