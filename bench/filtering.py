"""Times the indexed engine: registering, then interned updates at one commit each."""

from collections import Counter
from dataclasses import dataclass
from time import perf_counter

from bench.answers import Answers, answers_of, check_equal, row_counts, sample_points
from bench.errors import BenchError
from bench.streams import Stream
from bench.workloads import Workload
from stip.kernel import Batch
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec
from stip.notification import Notification


@dataclass(frozen=True)
class Filtering:
    registrations_per_second: float
    additions_per_second: float
    deletions_per_second: float  # 0 unless asked for
    answers: dict[int, Answers]  # by updates applied


def time_filtering(stream: Stream, workload: Workload, delete: bool) -> Filtering:
    matcher = Matcher()
    registrations = _register(matcher, workload)
    start = matcher.graph.commit
    additions, notes = _apply(matcher, stream.scan(matcher.graph))
    workload.check(row_counts(answers_of(notes)), "filtering")
    deletions = 0.0
    if delete:
        deletions, removals = _apply(matcher, stream.scan(matcher.graph, delete=True))
        check_equal(answers_of(notes + removals), Counter(), "after deleting every triple")
        if matcher.graph.size:
            raise BenchError(f"deleting every triple left {matcher.graph.size}")
    answers = {
        point: answers_of(note for note in notes if note.commit <= start + point)
        for point in sample_points(stream.size)
    }
    return Filtering(registrations, additions, deletions, answers)


def _register(matcher: Matcher, workload: Workload) -> float:
    entries = list(workload.entries())
    start = perf_counter()
    for name, query in entries:
        matcher.subscribe(Spec(query, name))
    return len(entries) / (perf_counter() - start)


def _apply(matcher: Matcher, batch: Batch) -> tuple[float, list[Notification]]:
    """Commits a second, and what they notified."""
    before, start = matcher.graph.commit, perf_counter()
    notes = list(matcher.apply(batch))
    return (matcher.graph.commit - before) / (perf_counter() - start), notes
