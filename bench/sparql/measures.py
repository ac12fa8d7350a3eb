"""The three benchmarks, each in a fresh process, as tables."""

import gzip
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import fmean, geometric_mean, median

from bench.errors import BenchError, say
from bench.sparql.history import time_history
from bench.sparql.library import choose_edits, time_library
from bench.sparql.one_off import Timing, time_questions
from bench.tables import short, table, targets_table
from bench.targets import Measure
from bench.trials import Figure, fresh

_UPDATES_PER_SECOND = 20_000
_TO_RERUNNING = 100
_GROWTH = 10
_LARGE_TO_SMALL = 2
_QUICK_TRIPLES = 150_000


def measure_sparql(data: Path, is_full: bool, repeats: int, seed: int) -> tuple[str, list[Measure]]:
    """Returns the report, and its measures."""
    if not (data / "history.rdfp.gz").exists():
        raise BenchError(f"{data} has no history.rdfp.gz: check STIP_SHARED")
    triples = None if is_full else _QUICK_TRIPLES
    measures = [*_history(data, is_full, repeats, seed), *_library(data, triples, repeats, seed)]
    say("timing one-off queries")
    runs = [fresh(_questions, data, triples) for _ in range(repeats)]
    ratios = (geometric_mean(each.seconds / each.oxigraph_seconds for each in run) for run in runs)
    name = "one-off queries: time to Oxigraph's, geometric mean"
    measures.append(Measure(name, "ratio", Figure.of(ratios), most=1))
    return f"{targets_table(measures, is_full)}\n\n{_questions_table(runs[-1])}", measures


def _history(data: Path, is_full: bool, repeats: int, seed: int) -> Iterator[Measure]:
    say("timing mixed subscriptions over the history")
    count, commits = (1000, None) if is_full else (50, 100)
    runs = [fresh(time_history, data, count, seed, commits) for _ in range(repeats)]
    name = f"{runs[0].subscriptions:,} mixed subscriptions"
    speed = Figure.of(run.updates / run.seconds for run in runs)
    rerun = Figure.of(run.updates / run.rerun_seconds for run in runs)
    ratio = Figure.of(run.rerun_seconds / run.seconds for run in runs)
    yield Measure(name, "updates/s", speed, _UPDATES_PER_SECOND)
    yield Measure(f"{name}: notified", "rows", Figure.of(run.rows for run in runs))
    yield Measure(f"{name}: run again in Oxigraph", "updates/s", rerun)
    yield Measure(f"{name}: STIP to Oxigraph", "ratio", ratio, _TO_RERUNNING)


def _library(data: Path, triples: int | None, repeats: int, seed: int) -> Iterator[Measure]:
    say("timing commits under the curator's library")
    means = []
    for share in (_GROWTH, 1):
        runs = [fresh(_commits, data, triples, share, seed) for _ in range(repeats)]
        means.append([fmean(seconds) * 1e6 for _, seconds in runs])
        name = f"the library, {short(runs[0][0])} triples"
        yield Measure(f"{name}: mean commit", "µs", Figure.of(means[-1]))
        yield Measure(f"{name}: median commit", "µs", Figure.of(median(s) * 1e6 for _, s in runs))
    ratio = Figure.of(large / small for small, large in zip(*means, strict=True))
    yield Measure("the library: mean commit, large to small", "ratio", ratio, most=_LARGE_TO_SMALL)


def museum(data: Path, triples: int | None = None) -> list[bytes]:
    with gzip.open(data / "museum.nt.gz") as lines:
        return list(islice(lines, triples))


def _commits(data: Path, triples: int | None, share: int, seed: int) -> tuple[int, list[float]]:
    lines = museum(data, triples)
    edits = choose_edits(lines[: len(lines) // _GROWTH], 1000, seed)
    return len(lines) // share, time_library(lines[: len(lines) // share], edits)


def _questions(data: Path, triples: int | None) -> list[Timing]:
    return list(time_questions(museum(data, triples)))


def _questions_table(timings: list[Timing]) -> str:
    rows = [
        [name, f"{count:,}", short(ours * 1e3), short(theirs * 1e3), short(ours / theirs)]
        for name, count, ours, theirs in timings
    ]
    return table(["One-off query", "Rows", "STIP, ms", "Oxigraph, ms", "Ratio"], rows)
