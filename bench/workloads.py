"""Subscriptions on disk: `NAME.jsonl`, and in `NAME.rows.json` the rows of those that match."""

import gzip
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from bench.errors import BenchError
from stip.matching.spec import Spec


@dataclass(frozen=True)
class Workload:
    path: Path

    @property
    def rows_path(self) -> Path:
        name = self.path.name.removesuffix(".gz").removesuffix(".jsonl")
        return self.path.with_name(f"{name}.rows.json")

    def entries(self) -> Iterator[tuple[str, str]]:
        """Ids and query texts, read as they are needed."""
        opener = gzip.open if self.path.suffix == ".gz" else open
        with opener(self.path, "rb") as file:
            for entry in map(json.loads, file):
                yield entry["id"], entry["query"]

    def specs(self) -> Iterator[Spec]:
        return (Spec(query, name) for name, query in self.entries())

    def write(self, subscriptions: Iterable[tuple[str, int]]) -> None:
        """The rows come last and all at once: a workload that has them is whole."""
        named = {f"s{number}": each for number, each in enumerate(subscriptions)}
        lines = [json.dumps({"id": name, "query": query}) for name, (query, _) in named.items()]
        self.path.write_text("\n".join([*lines, ""]))
        unfinished = self.rows_path.with_suffix(".part")
        unfinished.write_text(json.dumps({name: rows for name, (_, rows) in named.items() if rows}))
        unfinished.replace(self.rows_path)

    def check(self, rows: Mapping[str, int], who: str) -> None:
        """Fails unless each subscription has as many rows as the whole stream should give it."""
        expected = json.loads(self.rows_path.read_bytes())
        for name in sorted({*rows, *expected}):
            found, wanted = rows.get(name, 0), expected.get(name, 0)
            if found != wanted:
                raise BenchError(
                    f"{who} gave {found} rows, not {wanted}, for {name} of {self.path}"
                )
