"""How many of the documents that keys choose really contribute, by the kind of key."""

import gzip
import re
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from random import Random
from statistics import mean, median
from typing import Any, TypeAlias

from bench.errors import BenchError, say
from bench.tables import table
from stip.kernel import Batch, Graph, Reader
from stip.matching.matcher import Matcher
from stip.search.documents.keys import choose
from stip.sparql.parser import parse_query

KINDS = ("S", "P", "O", "SP", "PO", "SO")
DATASETS = ("thesaurus", "museum")

_Quad: TypeAlias = tuple[str, ...]
_Pattern: TypeAlias = tuple[str | None, ...]
# The place of the variable that a query's two patterns share.
_JOINED_AT = {"S": 2, "P": 0, "O": 0, "SP": 2, "PO": 0, "SO": 1}
_HEADER = ["Data", "Key", "Chosen, merged", "Precision", "Chosen, one by one", "Precision", "Time"]


def measure_documents(folder: Path, is_full: bool, seed: int) -> tuple[str, list[dict[str, Any]]]:
    figures, sizes = [], []
    for name in DATASETS:
        say(f"choosing documents in the {name}")
        quads = _split(folder / f"{name}.nt.gz", None if is_full else 20_000)
        sizes.append(f"{len({quad[3] for quad in quads}):,} in the {name}")
        data, rng = _Data(quads), Random(seed)
        with Reader(_load(quads)) as reader:
            for kind in KINDS:
                trials = [_trial(data, reader, kind, rng) for _ in range(50 if is_full else 5)]
                figures.append({"data": name, "key": kind, **_summary(trials)})
    caption = f"Documents: {' and '.join(sizes)}. None that contributes was missed."
    return f"{caption}\n\n{table(_HEADER, map(_row, figures))}", figures


def _split(path: Path, most: int | None) -> list[_Quad]:
    """A document is a record: one IRI, its fragments, and the blank nodes under them."""
    with gzip.open(path, "rt", encoding="utf-8", newline="\n") as file:
        lines = file.readlines(100 * most if most else -1)
    triples = [tuple(line.rstrip()[:-2].split(" ", 2)) for line in lines]
    parents = {value: subject for subject, _, value in triples if value[0] == "_"}

    def document(subject: str) -> str:
        while subject in parents:
            subject = parents[subject]
        return re.sub("#.*", ">", subject)

    return [(*triple, document(triple[0])) for triple in triples]


def _load(quads: list[_Quad]) -> Graph:
    matcher = Matcher()
    batch = Batch(matcher.graph)
    for quad in quads:
        batch.add(*quad)
    batch.close()
    list(matcher.apply(batch))
    return matcher.graph


class _Data:
    """The independent answer, from plain lists."""

    def __init__(self, quads: list[_Quad]) -> None:
        self.quads = quads
        self.having: dict[tuple[int, str], list[_Quad]] = defaultdict(list)
        for quad in quads:
            for place in range(3):
                self.having[place, quad[place]].append(quad)

    def matches(self, pattern: _Pattern) -> Iterator[_Quad]:
        fixed = [(place, term) for place, term in enumerate(pattern) if term]
        found = min((self.having[each] for each in fixed), key=len)
        return (quad for quad in found if all(quad[place] == term for place, term in fixed))

    def draw(self, kind: str, rng: Random) -> list[_Pattern]:
        """Two different patterns of this kind, from triples that join."""
        while True:
            first, at = rng.choice(self.quads), _JOINED_AT[kind]
            pair = first, rng.choice(self.having[at, first[at]])
            patterns = [
                tuple(quad[place] if name in kind else None for place, name in enumerate("SPO"))
                for quad in pair
            ]
            has_blank = any(term and term[0] == "_" for each in patterns for term in each)
            if patterns[0] != patterns[1] and not has_blank:
                return patterns


def _trial(data: _Data, reader: Reader, kind: str, rng: Random) -> dict[str, float]:
    patterns, at = data.draw(kind, rng), _JOINED_AT[kind]
    where = " . ".join(
        " ".join(term or f"?v{place}{number * (place != at)}" for place, term in enumerate(each))
        for number, each in enumerate(patterns)
    )
    query = parse_query(f"SELECT * {{ {where} }}", "stip")
    start = time.process_time()
    chosen = choose(query, reader)
    seconds = time.process_time() - start
    one, other = ({(quad[at], quad[3]) for quad in data.matches(each)} for each in patterns)
    joined = {value for value, _ in one} & {value for value, _ in other}
    together = {document for value, document in one | other if value in joined}
    alone = {document for _, document in one & other}
    if not (together <= chosen.together and alone <= chosen.alone):
        raise BenchError(f"a document was missed for {where}")
    found = {"merged": len(chosen.together), "each": len(chosen.alone), "seconds": seconds}
    found["merged_precision"] = len(together) / len(chosen.together)
    if chosen.alone:
        found["each_precision"] = len(alone) / len(chosen.alone)
    return found


def _summary(trials: list[dict[str, float]]) -> dict[str, float | None]:
    summary: dict[str, float | None] = {
        name: median(trial[name] for trial in trials) for name in ("merged", "each", "seconds")
    }
    for name in ("merged_precision", "each_precision"):
        values = [trial[name] for trial in trials if name in trial]
        summary[name] = mean(values) if values else None
    return summary


def _row(figure: dict[str, Any]) -> list[str]:
    cells = [figure["data"], figure["key"]]
    for mode in ("merged", "each"):
        precision = figure[f"{mode}_precision"]
        cells += [f"{figure[mode]:,.0f}", "–" if precision is None else f"{precision:.0%}"]
    return [*cells, f"{1000 * figure['seconds']:.2f} ms"]
