"""Mixed subscriptions over the real history, against running them again after each commit."""

import gzip
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from time import process_time

import pyoxigraph as ox

from bench.answers import sample_points
from bench.sparql import oxigraph
from bench.sparql.feeding import Held, feed, hold
from bench.sparql.mixed import Mixed, mixed_subscriptions
from stip.matching.matcher import Matcher
from stip.terms import Row

# Oxigraph's store rewrites the literals of datatypes that it knows.
_KNOWN, _DISGUISED = "^^<http://www.w3.org/2001/XMLSchema#", "^^<urn:disguised:"


@dataclass(frozen=True)
class History:
    start: bytes  # N-Triples, with the schema
    commits: list[bytes]

    @property
    def updates(self) -> int:
        return sum(commit.count(b"\nA ") + commit.count(b"\nD ") for commit in self.commits)


@dataclass(frozen=True)
class Replay:
    subscriptions: int
    updates: int
    rows: int  # added and removed, in all notifications
    seconds: float
    rerun_seconds: float  # Oxigraph's for all commits, from those sampled


def read_history(data: Path, commits: int | None = None) -> History:
    schema = ox.serialize(ox.parse(path=data / "schema.ttl"), format=ox.RdfFormat.N_QUADS) or b""
    start = gzip.decompress((data / "history-start.nt.gz").read_bytes())
    blocks = gzip.decompress((data / "history.rdfp.gz").read_bytes()).split(b"\nTC .\n")[:-1]
    return History(schema + start, [block + b"\nTC .\n" for block in blocks[:commits]])


def time_history(data: Path, count: int, seed: int, commits: int | None = None) -> Replay:
    history = read_history(data)
    mixed = mixed_subscriptions(store_after(history), count, seed)
    history = History(history.start, history.commits[:commits])
    seconds, rows, samples = replay(history, mixed)
    reruns = [_rerun(history, point, mixed, held) for point, held in samples.items()]
    rerun_seconds = fmean(reruns) * len(history.commits)
    return Replay(len(mixed), history.updates, rows, seconds, rerun_seconds)


def replay(history: History, mixed: list[Mixed]) -> tuple[float, int, dict[int, Held]]:
    """The time from the patch's bytes to notifications; their rows; and what was held when."""
    matcher, points = Matcher(), sample_points(len(history.commits))
    held: Held = defaultdict(Counter)
    feed(matcher, history.start, "ntriples")
    hold(held, [matcher.subscribe(each.spec) for each in mixed])
    seconds, rows, samples = 0.0, 0, {}
    for number, commit in enumerate(history.commits, 1):
        start = process_time()
        notes = feed(matcher, commit, "patch")
        seconds += process_time() - start
        hold(held, notes)
        rows += sum(len(note.added) + len(note.removed) for note in notes)
        if number in points:
            samples[number] = defaultdict(Counter, {name: +each for name, each in held.items()})
    return seconds, rows, samples


def triples_after(history: History, commits: int | None = None) -> bytes:
    lines = dict.fromkeys(filter(None, history.start.split(b"\n")))
    for row in b"".join(history.commits[:commits]).split(b"\n"):
        if row.startswith(b"A "):
            lines[row[2:]] = None
        elif row.startswith(b"D "):
            del lines[row[2:]]
    return b"\n".join([*lines, b""])


def store_after(history: History, commits: int | None = None) -> ox.Store:
    return oxigraph.load(disguised(triples_after(history, commits)))


def disguised(text: bytes) -> bytes:
    return text.replace(_KNOWN.encode(), _DISGUISED.encode())


def _rerun(history: History, commits: int, mixed: list[Mixed], held: Held) -> float:
    """Only the queries are timed: not the store's update, nor finding what changed."""
    store, seconds = store_after(history, commits), 0.0
    for spec, plain in mixed:
        start = process_time()
        solutions = oxigraph.solve(store, plain)
        seconds += process_time() - start
        wanted = map(undisguised, oxigraph.rows_of(solutions))
        oxigraph.check(f"after commit {commits}, {spec.id}", held[str(spec.id)].elements(), wanted)
    return seconds


def undisguised(row: Row) -> Row:
    return tuple(term and term.replace(_DISGUISED, _KNOWN) for term in row)
