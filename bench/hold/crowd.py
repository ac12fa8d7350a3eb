"""Filtering with ten times the subscriptions."""

from collections.abc import Iterator

from bench.errors import say
from bench.filtering import time_filtering
from bench.generator import Recipe
from bench.inputs import Inputs
from bench.targets import Measure, ratio_of
from bench.trials import Figure, fresh

_KEPT_SPEED = 0.5


def measure_crowd(inputs: Inputs, repeats: int) -> Iterator[Measure]:
    scale = inputs.scale
    stream, usual = inputs.stream(scale.graph[-1]), scale.subscriptions[-1]
    workloads = {
        count: inputs.generated(stream, Recipe("ground", count, scale.triples, 5, inputs.seed))
        for count in (usual, 10 * usual)
    }
    say("timing ten times the subscriptions")
    speeds: dict[int, list[float]] = {count: [] for count in workloads}
    for _ in range(repeats):
        for count, workload in workloads.items():
            speeds[count].append(
                fresh(time_filtering, stream, workload, False).additions_per_second
            )
    for count, each in speeds.items():
        yield Measure(f"filtering, {count:,} `ground` subscriptions", "updates/s", Figure.of(each))
    ratio = ratio_of(speeds[10 * usual], speeds[usual])
    yield Measure("the second to the first", "ratio", ratio, _KEPT_SPEED)
