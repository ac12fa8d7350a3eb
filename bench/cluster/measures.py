"""What the cluster's part of a run measures."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.cluster.shards import save_patches, time_shards
from bench.cluster.trial import TRIPLES_A_RECORD, Trial
from bench.errors import BenchError, say
from bench.inputs import Inputs
from bench.publishing import patches
from bench.server import Readings
from bench.tables import short, table
from bench.targets import Measure
from bench.trials import Figure
from local.broker import Broker
from local.jars import LocalError

_SHARDS = (1, 2, 4, 8)


def measure_cluster(
    inputs: Inputs, kinds: Iterable[str], repeats: int, scratch: Path
) -> list[Measure]:
    readings = defaultdict(list)
    try:
        with TemporaryDirectory(dir=scratch) as name, Broker(Path(name, "kafka")) as broker:
            for kind in [*kinds] * repeats:
                say(f"running a cluster with {kind} subscriptions")
                for label, value in run_trial(inputs, kind, broker.address, Path(name)):
                    readings[label._replace(name=f"`{kind}`: {label.name}")].append(value)
    except LocalError as error:
        raise BenchError(str(error)) from None
    return [
        Measure(name, unit, Figure.of(values), least, most)
        for (name, unit, least, most), values in readings.items()
    ]


def run_trial(inputs: Inputs, kind: str, broker: str, folder: Path) -> Readings:
    with Trial(broker, folder, inputs.target_workload(kind)) as trial:
        yield from trial.stream(inputs.stream(inputs.scale.graph[-1]))
        if kind == "ground":
            yield from trial.latency(max(1, inputs.scale.subscriptions[-1] // 100))
            yield from trial.failover()


def shards_table(inputs: Inputs, kinds: Iterable[str]) -> str:
    stream, rows = inputs.stream(inputs.scale.graph[-1]), []
    with stream.path.open("rb") as file:
        saved = save_patches(patches(file, TRIPLES_A_RECORD), stream.path.with_suffix(".patches"))
    for kind in kinds:
        say(f"timing each shard of the {kind} subscriptions alone")
        for shards in _SHARDS:
            seconds = time_shards(saved, inputs.target_workload(kind), shards)
            each = ", ".join(f"{value:.1f}" for value in seconds)
            rows.append([f"`{kind}`", str(shards), each, short(stream.size / max(seconds))])
    return table(["Kind", "Shards", "CPU seconds of each", "Triples/s of the slowest"], rows)
