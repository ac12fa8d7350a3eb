"""Each pair of runs in turn, each in a fresh process, with their answers compared."""

from collections import Counter
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from shutil import which
from typing import Any

from bench.errors import BenchError, say
from bench.inputs import FULL, Inputs, shared_folder
from bench.peers import lucene, rerun
from bench.peers.drasi import time_drasi
from bench.peers.edges import read_links, time_engine
from bench.peers.joins import PATIENCE, joins_over
from bench.peers.texts import draw_wishes, read_texts, time_matcher
from bench.tables import targets_table
from bench.targets import Measure, against_parsing, ratio_of
from bench.trials import Figure, fresh

# Subscriptions, the edges that Drasi can take in some ten seconds, and the target.
_JOINS = ((1, 10_000, 10), (100, 1_500, None), (1_000, 200, 1_000))
_QUICK_JOINS = ((1, 300, None), (10, 100, None))
_TEXTS = 10_000  # Lucene Monitor takes about ten seconds for these
_TO_LUCENE, _TO_OXIGRAPH = 3, 1_000


def measure_peers(inputs: Inputs, repeats: int) -> tuple[str, list[Measure]]:
    """Returns the report, and its measures."""
    if not (find_spec("drasi") and which("java") and which("mvn")):
        raise BenchError("the peers need a JDK, Maven and drasi-lib: run make bench-peers")
    data, is_full, seed = shared_folder() / "data", inputs.scale == FULL, inputs.seed
    measures = list(_drasi(data, is_full, repeats, seed))
    remarks = []
    for compare in (_lucene, _oxigraph):
        remark, more = compare(data, is_full, repeats, seed)
        remarks.append(remark)
        measures += more
    stream = inputs.stream(inputs.scale.graph[-1])
    measures += against_parsing(stream, inputs.target_workload("ground"), repeats)
    return f"{targets_table(measures, is_full)}\n\n{' '.join(remarks)}", measures


def _drasi(data: Path, is_full: bool, repeats: int, seed: int) -> Iterator[Measure]:
    for joins, edges, target in _JOINS if is_full else _QUICK_JOINS:
        say(f"timing Drasi with {joins:,} joins")
        links, ours, theirs = read_links(data, joins, edges, seed), [], []
        for _ in range(repeats):
            seconds, changes = fresh(time_engine, links)
            their_seconds, their_changes = fresh(time_drasi, links, changes.total())
            _agree("Drasi", changes, their_changes)
            ours.append(2 * edges / seconds)
            theirs.append(2 * edges / their_seconds)
        name = f"joins: {joins:,}; updates: {2 * edges:,}; rows changed: {changes.total():,}"
        yield from _compared(name, "Drasi", "updates/s", ours, theirs, target)


def _lucene(data: Path, is_full: bool, repeats: int, seed: int) -> tuple[str, list[Measure]]:
    say("timing Lucene Monitor")
    every = read_texts(data, _TEXTS if is_full else 500, seed)
    texts = lucene.read_alike(every)
    wishes, ours, theirs = draw_wishes(texts, 50_000 if is_full else 500, seed), [], []
    for _ in range(repeats):
        seconds, matches = fresh(time_matcher, texts, wishes)
        their_seconds, setup, their_matches = lucene.time_monitor(texts, wishes)
        _agree("Lucene Monitor", Counter(matches), Counter(their_matches))
        ours.append(len(texts) / seconds)
        theirs.append(len(texts) / their_seconds)
    remark = (
        f"Of {len(every):,} texts, {len(every) - len(texts):,} were left out because the two cut or"
        f" stem a word differently. Lucene's fastest set-up in the last run had {setup}."
    )
    name = f"text subscriptions: {len(wishes):,}; matches: {len(matches):,}"
    return remark, list(_compared(name, "Lucene Monitor", "texts/s", ours, theirs, _TO_LUCENE))


def _oxigraph(data: Path, is_full: bool, repeats: int, seed: int) -> tuple[str, list[Measure]]:
    say("timing Oxigraph")
    count, commits, samples = (1_000, None, 20) if is_full else (50, 40, 4)
    joins = fresh(joins_over, data, commits, count, seed)
    workloads = (
        ("mixed subscriptions", fresh(rerun.mixed_over, data, count, seed), samples),
        ("joins", joins.kept, samples // 2),
    )
    measures: list[Measure] = []
    for kind, workload, sampled in workloads:
        races = [fresh(rerun.race, data, workload, commits, sampled) for _ in range(repeats)]
        ours = [each.updates / each.seconds for each in races]
        theirs = [each.updates / each.oxigraph_seconds for each in races]
        name = f"{kind} over the history: {len(workload):,}"
        measures += _compared(name, "Oxigraph", "updates/s", ours, theirs, _TO_OXIGRAPH)
    remark = (
        f"Joins left out: {joins.too_slow:,} that took Oxigraph over {PATIENCE} s for one run, and"
        f" {joins.suspended:,} that STIP suspended."
    )
    return remark, measures


def _compared(
    name: str, peer: str, unit: str, ours: list[float], theirs: list[float], target: int | None
) -> Iterator[Measure]:
    yield Measure(f"**STIP to {peer}**, {name}", "ratio", ratio_of(ours, theirs), target)
    yield Measure("— STIP", unit, Figure.of(ours))
    yield Measure(f"— {peer}", unit, Figure.of(theirs))


def _agree(peer: str, ours: Counter[Any], theirs: Counter[Any]) -> None:
    if not ours:
        raise BenchError(f"nothing matched, so there is nothing to compare with {peer}")
    for each in (ours - theirs) + (theirs - ours):
        raise BenchError(f"STIP has {ours[each]} of {each}, and {peer} {theirs[each]}")
