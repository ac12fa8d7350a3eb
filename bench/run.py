"""One run of the benchmark: measures the parts asked for, and reports each as it ends."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bench import page
from bench.documents import measure_documents
from bench.errors import BenchError, say
from bench.hold.measures import HOLD_PARTS, measure_hold
from bench.inputs import FULL, Inputs, Scale, shared_folder
from bench.machine import describe_machine
from bench.peers.measures import measure_peers
from bench.search.measures import measure_search
from bench.server import measure_server
from bench.sparql.measures import measure_sparql
from bench.sweeps import fixed_values, measure_sweeps
from bench.tables import sweeps_table, targets_table
from bench.targets import Measure, measure_targets
from local.jars import missing

PARTS = ("targets", "sweeps", "server")
# These run on the shared data alone.
SHARED_PARTS = ("sparql", "documents", "search", "console")
CLUSTER = "cluster"  # this part needs Java, and STIP's kafka extra
ASKED_PARTS = ("peers", *HOLD_PARTS)  # these take long, and run only when named
_Report = tuple[str, list[dict[str, Any]]]  # as Markdown, and for JSON


def why_no_cluster() -> str | None:
    return missing() if find_spec("faust") else "a cluster needs more: pip install '.[kafka]'"


@dataclass(frozen=True)
class Run:
    parts: Sequence[str]
    kinds: Sequence[str]
    data: Path | None
    scale: Scale
    repeats: Mapping[str, int]  # by part
    seed: int
    build: Path
    docs: Path | None  # where to rewrite the page and its plots, if anywhere
    long: bool = False

    def start(self) -> None:
        self._check()
        self.build.mkdir(parents=True, exist_ok=True)
        results = {}
        measure = {"targets": self._targets, "sweeps": self._sweeps, "server": self._server}
        measure[CLUSTER] = self._cluster
        measure |= {"sparql": self._sparql, "documents": self._documents}
        measure |= {"search": self._search, "console": self._console, "peers": self._peers}
        measure |= {part: partial(self._hold, part) for part in HOLD_PARTS}
        with TemporaryDirectory(dir=self.build) as scratch:
            cache = self.build / "workloads"
            inputs = Inputs(self.data, self.scale, self.seed, cache, Path(scratch))
            for part in self.parts:
                text, figures = measure[part](inputs)
                setting = self._setting(inputs, part)
                print(f"{setting}\n\n{text}\n", flush=True)
                results[part] = {"setting": setting, "figures": figures}
                (self.build / "results.json").write_text(json.dumps(results, indent=2) + "\n")
                if self.docs:
                    page.rewrite(self.docs / "performance.md", part, f"{setting}\n\n{text}")
        say(f"every answer was right; the results are in {self.build}")

    def _check(self) -> None:
        """Finds now what would otherwise fail after minutes of work."""
        if min(self.repeats.values()) < 1:
            raise BenchError("--repeats must be at least 1")
        if "sweeps" in self.parts and not find_spec("matplotlib"):
            raise BenchError("the plots need matplotlib: pip install '.[bench]'")
        if CLUSTER in self.parts and (reason := why_no_cluster()):
            raise BenchError(reason)
        if self.docs:
            for part in self.parts:
                page.around(self.docs / "performance.md", part)

    def _setting(self, inputs: Inputs, part: str) -> str:
        if part in (*SHARED_PARTS, "peers", "soak"):
            return f"Runs: {self.repeats[part]}; machine: {describe_machine()}."
        data = f"`{inputs.data.name}`" if inputs.data else "the synthetic museum"
        size = inputs.stream(self.scale.graph[-1]).size
        return (
            f"The first {size:,} triples of {data}; runs: {self.repeats[part]};"
            f" machine: {describe_machine()}."
        )

    def _targets(self, inputs: Inputs) -> _Report:
        return self._judge(inputs, measure_targets(inputs, self.kinds, self.repeats["targets"]))

    def _server(self, inputs: Inputs) -> _Report:
        measures = measure_server(inputs, self.kinds, self.repeats["server"], self.build, self.long)
        return self._judge(inputs, measures)

    def _cluster(self, inputs: Inputs) -> _Report:
        from bench.cluster.measures import measure_cluster, shards_table

        measures = measure_cluster(inputs, self.kinds, self.repeats[CLUSTER], self.build)
        text, figures = self._judge(inputs, measures)
        return f"{text}\n\n{shards_table(inputs, self.kinds)}", figures

    def _sparql(self, inputs: Inputs) -> _Report:
        is_full, repeats = self.scale == FULL, self.repeats["sparql"]
        text, measures = measure_sparql(shared_folder() / "data", is_full, repeats, self.seed)
        return text, _figures(measures, is_full)

    def _documents(self, inputs: Inputs) -> _Report:
        return measure_documents(shared_folder() / "data", self.scale == FULL, self.seed)

    def _search(self, inputs: Inputs) -> _Report:
        is_full, folder = self.scale == FULL, shared_folder() / "data"
        repeats = self.repeats["search"]
        caption, measures = measure_search(folder, is_full, repeats, self.seed, self.build)
        return f"{caption}\n\n{targets_table(measures, is_full)}", _figures(measures, is_full)

    def _console(self, inputs: Inputs) -> _Report:
        from bench.console import measure_console  # playwright is optional

        data = shared_folder() / "data" / "museum.nt.gz"
        return measure_console(data, self.scale == FULL, self.repeats["console"], self.build)

    def _peers(self, inputs: Inputs) -> _Report:
        text, measures = measure_peers(inputs, self.repeats["peers"])
        return text, _figures(measures, self.scale == FULL)

    def _hold(self, part: str, inputs: Inputs) -> _Report:
        text, measures = measure_hold(part, inputs, self.repeats[part], self.build)
        return text, _figures(measures, inputs.is_reference)

    def _judge(self, inputs: Inputs, measures: list[Measure]) -> _Report:
        judged = inputs.is_reference
        origin = "the reference workloads"
        if not judged:
            origin = f"generated workloads (seed {self.seed}), to which the targets do not apply"
        caption = f"{self.scale.subscriptions[-1]:,} subscriptions of each kind, from {origin}."
        return f"{caption}\n\n{targets_table(measures, judged)}", _figures(measures, judged)

    def _sweeps(self, inputs: Inputs) -> _Report:
        from bench.plots import write_plots  # matplotlib is optional

        points = measure_sweeps(inputs, self.kinds, self.repeats["sweeps"])
        write_plots(points, (self.docs or self.build) / "plots")
        caption = (
            "Generated workloads (seed {seed}). Unless varied: {subscriptions:,} subscriptions of"
            " {triples} triples, {matching}% of them matching."
        ).format(seed=self.seed, **fixed_values(self.scale))
        return f"{caption}\n\n{sweeps_table(points)}", [asdict(point) for point in points]


def _figures(measures: list[Measure], judged: bool) -> list[dict[str, Any]]:
    return [{**asdict(each), "met": each.met if judged else None} for each in measures]
