"""Oxigraph as a subscription service: after a commit, it runs again and diffs those whose
predicates the commit touches."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from time import process_time
from typing import Any

import pyoxigraph as ox

from bench.errors import BenchError
from bench.sparql import oxigraph
from bench.sparql.feeding import feed
from bench.sparql.history import (
    History,
    disguised,
    read_history,
    store_after,
    undisguised,
)
from bench.sparql.mixed import Mixed, mixed_subscriptions
from stip.matching.matcher import Matcher
from stip.notification import Notification
from stip.terms import COMMON_PREFIXES

_DECLARED = re.compile(r"PREFIX (\w+): <(.*?)>")
_NAMED = re.compile(r"<([^>\s]*)>|(\w+):([\w-]+)|\s(a)\s")


@dataclass(frozen=True)
class Race:
    updates: int
    seconds: float
    oxigraph_seconds: float  # all its updates, and its queries as the sampled commits suggest


def mixed_over(data: Path, count: int, seed: int) -> list[Mixed]:
    return mixed_subscriptions(store_after(read_history(data)), count, seed)


def race(data: Path, mixed: list[Mixed], commits: int | None, samples: int) -> Race:
    history = read_history(data, commits)
    seconds, notes = follow(history, mixed)
    for note in (note for commit in notes for note in commit if note.suspended):
        raise BenchError(f"{note.subscription} was suspended: {note.suspended}")
    stride = len(history.commits) // samples
    store, updating, querying = store_after(history, 0), 0.0, []
    named = [_iris(each.plain) for each in mixed]
    for number, commit in enumerate(history.commits):
        if number % stride != stride // 2:
            updating += _apply(store, commit)
            continue
        predicates = {found.decode() for found in re.findall(rb"\n[AD] \S+ <(\S+)>", commit)}
        touched = [each for each, iris in zip(mixed, named, strict=True) if iris & predicates]
        before = _solve(store, touched)
        updating += _apply(store, commit)
        start = process_time()
        pairs = zip(before, _solve(store, touched), strict=True)
        changes = [(new - old, old - new) if new != old else None for old, new in pairs]
        querying.append(process_time() - start)
        _check(number + 1, notes[number], zip(touched, changes, strict=True))
    return Race(history.updates, seconds, updating + fmean(querying) * len(history.commits))


def follow(history: History, mixed: list[Mixed]) -> tuple[float, list[list[Notification]]]:
    matcher = Matcher()
    feed(matcher, history.start, "ntriples")
    for each in mixed:
        matcher.subscribe(each.spec)
    start = process_time()
    notes = [feed(matcher, commit, "patch") for commit in history.commits]
    return process_time() - start, notes


def _iris(query: str) -> set[str]:
    prefixes = COMMON_PREFIXES | dict(_DECLARED.findall(query))
    return {
        prefixes["rdf"] + "type" if is_type else iri or prefixes.get(prefix, "") + local
        for iri, prefix, local, is_type in _NAMED.findall(query)
    }


def _apply(store: ox.Store, commit: bytes) -> float:
    rows = disguised(commit).split(b"\n")
    deleted, added = (b"\n".join(r[2:] for r in rows if r[:2] == op) for op in (b"D ", b"A "))
    start = process_time()
    for quad in ox.parse(deleted, ox.RdfFormat.N_TRIPLES):
        store.remove(quad)
    store.load(added, ox.RdfFormat.N_TRIPLES)
    return process_time() - start


def _solve(store: ox.Store, mixed: list[Mixed]) -> list[Counter[Any]]:
    return [Counter(map(tuple, oxigraph.solve(store, each.plain))) for each in mixed]


def _check(number: int, notes: list[Notification], changes: Iterable[tuple[Mixed, Any]]) -> None:
    ours = [
        (note.subscription, sign, *row)
        for note in notes
        for sign, rows in zip("+-", (note.added, note.removed), strict=True)
        for row in rows
    ]
    theirs = [
        (each.spec.id, sign, *undisguised(row))
        for each, change in changes
        for sign, rows in zip("+-", change or (), strict=False)
        for row in oxigraph.rows_of(list(rows.elements()))
    ]
    oxigraph.check(f"commit {number}", ours, theirs)
