"""The parts of the benchmark that ask whether STIP holds. Each gives its report and measures."""

from pathlib import Path

from bench.hold.crowd import measure_crowd
from bench.hold.hostile import measure_hostile
from bench.hold.size import measure_size
from bench.hold.soak import measure_soak
from bench.inputs import FULL, Inputs
from bench.tables import targets_table
from bench.targets import Measure

HOLD_PARTS = ("crowd", "size", "hostile", "soak")
_COPIES = 20
_SOAK_SECONDS = 1200


def measure_hold(
    part: str, inputs: Inputs, repeats: int, scratch: Path
) -> tuple[str, list[Measure]]:
    is_full, stream = inputs.scale == FULL, inputs.stream(inputs.scale.graph[-1])
    match part:
        case "hostile":
            return measure_hostile(stream, 4 if is_full else 0.1, scratch), []
        case "soak":
            return measure_soak(_SOAK_SECONDS if is_full else 3, scratch), []
        case "size":
            measures = list(measure_size(stream, _COPIES * stream.size, scratch))
        case _:
            measures = list(measure_crowd(inputs, repeats))
    return targets_table(measures, inputs.is_reference), measures
