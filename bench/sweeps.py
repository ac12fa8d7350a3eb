"""Filtering and brute force as one thing varies at a time."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial

from bench.brute_force import time_brute_force
from bench.errors import say
from bench.filtering import time_filtering
from bench.generator import Recipe
from bench.inputs import Inputs, Scale
from bench.streams import Stream
from bench.trials import Figure, fresh

AXES = {
    "subscriptions": "Subscriptions",
    "triples": "Triples per subscription",
    "matching": "Matching share (%)",
    "graph": "Triples in the graph",
}


@dataclass(frozen=True)
class Point:
    """Speeds are in updates a second."""

    axis: str
    value: int
    kind: str
    filtering: Figure
    brute_force: float
    cut_short: int  # subscriptions, in brute force's worst pass


def fixed_values(scale: Scale) -> dict[str, int]:
    """What each axis is held at while another varies: as near the targets' load as it gets."""
    return {
        "subscriptions": scale.subscriptions[-1],
        "triples": scale.triples[len(scale.triples) // 2],
        "matching": scale.matching[0],
        "graph": scale.graph[-1],
    }


def measure_sweeps(inputs: Inputs, kinds: Iterable[str], repeats: int) -> list[Point]:
    measure = cache(partial(_measure, inputs, repeats))  # the sweeps all cross at one point
    points = []
    for axis in AXES:
        for value in getattr(inputs.scale, axis):
            at = {**fixed_values(inputs.scale), axis: value}
            stream = inputs.stream(at["graph"])
            actual = stream.size if axis == "graph" else value
            for kind in kinds:
                say(f"sweeping {kind}: {AXES[axis].lower()} {actual:,}")
                sizes = (at["triples"],)
                recipe = Recipe(kind, at["subscriptions"], sizes, at["matching"], inputs.seed)
                points.append(Point(axis, actual, kind, *measure(stream, recipe)))
    return list(dict.fromkeys(points))  # a short file is the same stream at several sizes


def _measure(
    inputs: Inputs, repeats: int, stream: Stream, recipe: Recipe
) -> tuple[Figure, float, int]:
    workload = inputs.generated(stream, recipe)
    baseline = fresh(time_brute_force, stream, workload)
    runs = [fresh(time_filtering, stream, workload, False) for _ in range(repeats)]
    for run in runs:
        baseline.check(run.answers)
    filtering = Figure.of(run.additions_per_second for run in runs)
    return filtering, baseline.updates_per_second, baseline.most_cut_short
