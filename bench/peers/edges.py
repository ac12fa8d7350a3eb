"""Two-edge joins over the museum's links, and STIP following them through its Python API."""

import gzip
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from random import Random
from time import perf_counter
from typing import NamedTuple, TypeAlias

from rdflib import URIRef

import stip

SCHEMA = "http://schema.org/"
_OTHER = {"about": "creator", "creator": "about"}
_DRAWN_FROM = 20_000  # edges

# How often each subscription gained (+1) and lost (-1) each row.
Changes: TypeAlias = Counter[tuple[str, int, str, str]]


class Edge(NamedTuple):
    work: str
    kind: str  # about or creator
    target: str


class Join(NamedTuple):
    """`?work kind anchor . ?work other ?found`"""

    id: str
    kind: str
    anchor: str

    @property
    def other(self) -> str:
        return _OTHER[self.kind]


@dataclass(frozen=True)
class Links:
    joins: list[Join]
    edges: list[Edge]  # each is added, and then each is deleted


def read_links(data: Path, joins: int, edges: int, seed: int) -> Links:
    """Anchors come first from the edges played, so that the joins have something to say."""
    read = list(islice(_edges(data / "museum.nt.gz"), max(edges, _DRAWN_FROM)))
    random, played = Random(seed), read[:edges]
    drawn = random.sample(played, len(played)) + random.sample(read, len(read))
    anchors = islice(dict.fromkeys((kind, target) for _, kind, target in drawn), joins)
    return Links([Join(f"q{n}", *anchor) for n, anchor in enumerate(anchors)], played)


def _edges(path: Path) -> Iterator[Edge]:
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        for line in lines:
            work, predicate, target = line.split(" ", 3)[:3]
            if (kind := predicate[1:-1].removeprefix(SCHEMA)) in _OTHER:
                yield Edge(work[1:-1], kind, target[1:-1])


def time_engine(links: Links) -> tuple[float, Changes]:
    """Seconds for the second of two passes."""
    engine = stip.Engine()
    for join in links.joins:
        pattern = f"?work schema:{join.kind} <{join.anchor}> ; schema:{join.other} ?found"
        engine.subscribe(f"SELECT ?work ?found {{ {pattern} }}", id=join.id)
    commits = [[(URIRef(s), URIRef(SCHEMA + p), URIRef(o))] for s, p, o in links.edges]
    for _ in range(2):
        notes, start = [], perf_counter()
        for commit in commits:
            notes += engine.publish(add=commit)
        for commit in commits:
            notes += engine.publish(remove=commit)
        seconds = perf_counter() - start
    return seconds, Counter(
        (note.subscription, sign, str(row["work"]), str(row["found"]))
        for note in notes
        for sign, rows in ((1, note.added), (-1, note.removed))
        for row in rows
    )
