import asyncio
import json

import pytest

from bench.errors import BenchError
from bench.inputs import Inputs, Scale
from bench.latency import switches, time_delivery
from bench.process import running
from bench.publishing import publish, register
from bench.server import measure_server
from bench.workloads import Workload

A, B, C = (f"<urn:{name}> <urn:p> <urn:o>" for name in "abc")


@pytest.fixture
def workload(tmp_path):
    workload = Workload(tmp_path / "ground.jsonl")
    patterns = [(C, 0), (f"{A} . {B}", 1), (f"{A} . {C}", 1), (f"{B} . {C}", 1), (B, 1)]
    workload.write((f"ASK {{ {pattern} }}", rows) for pattern, rows in patterns)
    return workload


def test_no_stream_depends_on_the_triple_of_another(workload):
    assert switches(workload, 10) == {"s1": A, "s3": C}


def test_a_notification_of_another_commit_or_a_refusal_fails_the_run(workload, tmp_path):
    with running(tmp_path) as server:
        asyncio.run(register(server.port, workload))
        asyncio.run(publish(server.port, [f"A {A} .\nA {B} .\n".encode()], 1))
        with pytest.raises(BenchError, match="but the stream got"):
            asyncio.run(time_delivery(server.port, {"s1": A}, after=0))
        with pytest.raises(BenchError, match="POST /updates was answered 400"):
            asyncio.run(publish(server.port, [b"A nonsense"], 1))


def test_a_wrong_count_fails_the_run(tmp_path, monkeypatch):
    monkeypatch.setenv("STIP_SHARED", str(tmp_path / "shared"))
    inputs = Inputs(None, Scale((40,), (4,), (10,), (500,)), 1, tmp_path, tmp_path)
    rows_path = inputs.target_workload("joins").rows_path
    rows_path.write_text(json.dumps({**json.loads(rows_path.read_text()), "absent": 1}))
    with pytest.raises(BenchError, match="stip serve gave 0 rows, not 1, for absent"):
        measure_server(inputs, ["joins"], 1, tmp_path, long=False)
