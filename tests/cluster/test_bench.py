"""The cluster's benchmark, at a tiny scale."""

import pytest

from bench.cluster.shards import save_patches, time_shards
from bench.cluster.trial import Trial
from bench.errors import BenchError
from bench.inputs import Inputs, Scale
from bench.publishing import patches

pytestmark = pytest.mark.xdist_group("kafka")


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.setenv("STIP_SHARED", str(tmp_path / "shared"))
    return Inputs(None, Scale((100,), (4,), (10,), (2000,)), 1, tmp_path, tmp_path)


def test_a_trial_gets_every_notification(broker, inputs, tmp_path):
    with Trial(broker.address, tmp_path, inputs.target_workload("ground")) as trial:
        readings = [*trial.stream(inputs.stream(2000)), *trial.latency(2)]
    assert [label.unit for label, value in readings if value > 0] == ["triples/s", *["ms"] * 4]


def test_the_shards_must_give_the_workloads_rows_between_them(inputs, tmp_path):
    lines, workload = inputs.stream(2000).path.read_bytes(), inputs.target_workload("ground")
    saved = save_patches(patches(lines.splitlines(keepends=True), 1000), tmp_path / "patches")
    assert len(time_shards(saved, workload, 2)) == 2
    workload.rows_path.write_text("{}")
    with pytest.raises(BenchError, match="1 shards gave"):
        time_shards(saved, workload, 1)
