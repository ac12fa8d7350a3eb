"""The measures that STIP has targets for."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from bench.brute_force import time_brute_force
from bench.command import time_match, time_parser
from bench.errors import say
from bench.filtering import time_filtering
from bench.inputs import Inputs
from bench.memory import measure_memory
from bench.streams import Stream
from bench.trials import Figure, fresh
from bench.workloads import Workload

_UPDATES_PER_SECOND = {"ground": 5_000_000, "joins": 1_000_000}
_DELETING_TO_ADDING = 0.5
_MATCHING_TO_PARSING = 1
_REGISTRATIONS_PER_SECOND = 20_000
_BYTES_PER_TRIPLE = 200
_BYTES_PER_SUBSCRIPTION = 4_000


@dataclass(frozen=True)
class Measure:
    name: str
    unit: str
    figure: Figure
    least: float | None = None
    most: float | None = None

    @property
    def met(self) -> bool | None:
        """None where there is no target."""
        if self.least is not None:
            return self.figure.median >= self.least
        return None if self.most is None else self.figure.median <= self.most


def measure_targets(inputs: Inputs, kinds: Iterable[str], repeats: int) -> list[Measure]:
    stream = inputs.stream(inputs.scale.graph[-1])
    workloads = {kind: inputs.target_workload(kind) for kind in kinds}
    measures: list[Measure] = []
    for kind, workload in workloads.items():
        measures += _filtering(stream, workload, kind, repeats)
    if ground := workloads.get("ground"):
        measures += [*against_parsing(stream, ground, repeats), *_memory(stream, ground, repeats)]
    return measures


def _filtering(stream: Stream, workload: Workload, kind: str, repeats: int) -> Iterator[Measure]:
    say(f"timing {kind} subscriptions, with and without indexes")
    runs, baselines = [], []
    for _ in range(repeats):
        runs.append(fresh(time_filtering, stream, workload, True))
        baselines.append(fresh(time_brute_force, stream, workload))
        baselines[-1].check(runs[-1].answers)
    adding = [run.additions_per_second for run in runs]
    deleting = [run.deletions_per_second for run in runs]
    brute = [run.updates_per_second for run in baselines]
    registering = Figure.of(run.registrations_per_second for run in runs)
    yield Measure(f"`{kind}`: filtering", "updates/s", Figure.of(adding), _UPDATES_PER_SECOND[kind])
    yield Measure(f"`{kind}`: brute force", "updates/s", Figure.of(brute))
    if cut_short := baselines[0].most_cut_short:
        yield Measure(f"`{kind}`: cut short in a pass", "subscriptions", Figure.of([cut_short]))
    yield Measure(f"`{kind}`: filtering to brute force", "ratio", ratio_of(adding, brute))
    yield Measure(f"`{kind}`: deleting", "updates/s", Figure.of(deleting))
    yield Measure(
        f"`{kind}`: deleting to adding", "ratio", ratio_of(deleting, adding), _DELETING_TO_ADDING
    )
    yield Measure(
        f"`{kind}`: registration", "subscriptions/s", registering, _REGISTRATIONS_PER_SECOND
    )


def against_parsing(stream: Stream, workload: Workload, repeats: int) -> Iterator[Measure]:
    say("timing stip match and pyoxigraph's parser")
    matching, parsing = [], []
    for _ in range(repeats):  # in turns, so that a slow spell falls on both
        matching.append(time_match(stream, workload))
        parsing.append(fresh(time_parser, stream))
    yield Measure("`stip match`, `ground`, less registration", "triples/s", Figure.of(matching))
    yield Measure("pyoxigraph, parsing only", "triples/s", Figure.of(parsing))
    yield Measure(
        "`stip match` to parsing", "ratio", ratio_of(matching, parsing), _MATCHING_TO_PARSING
    )


def _memory(stream: Stream, workload: Workload, repeats: int) -> Iterator[Measure]:
    say("measuring memory")
    graph, registered, streamed = [], [], []
    for _ in range(repeats):
        alone = fresh(measure_memory, stream, None)
        both = fresh(measure_memory, stream, workload)
        graph.append(alone.streamed_bytes / alone.triples)
        registered.append(both.registered_bytes / both.subscriptions)
        streamed.append((both.streamed_bytes - alone.streamed_bytes) / both.subscriptions)
    yield Measure("a triple, with its strings", "bytes", Figure.of(graph), most=_BYTES_PER_TRIPLE)
    for when, sizes in (("just registered", registered), ("after the stream", streamed)):
        name = f"a `ground` subscription, {when}"
        yield Measure(name, "bytes", Figure.of(sizes), most=_BYTES_PER_SUBSCRIPTION)


def ratio_of(these: list[float], those: list[float]) -> Figure:
    return Figure.of(this / that for this, that in zip(these, those, strict=True))
