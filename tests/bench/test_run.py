import gzip
import json
from dataclasses import replace

import pytest

from bench import brute_force, inputs
from bench.brute_force import time_brute_force
from bench.command import time_match
from bench.errors import BenchError
from bench.filtering import time_filtering
from bench.generator import KINDS, Generator, Recipe
from bench.inputs import Scale
from bench.memory import measure_memory
from bench.plots import write_plots
from bench.run import PARTS, Run
from bench.streams import make_stream
from bench.sweeps import AXES, Point
from bench.tables import targets_table
from bench.targets import Measure
from bench.trials import Figure
from bench.workloads import Workload

TINY = Scale(subscriptions=(40,), triples=(4,), matching=(10,), graph=(500,))
PAGE = (
    "Above\n<!-- bench:targets -->\nstale\n<!-- /bench:targets -->\nBetween\n"
    "<!-- bench:sweeps --><!-- /bench:sweeps -->\n"
    "<!-- bench:server --><!-- /bench:server -->\nBelow\n"
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("STIP_SHARED", str(tmp_path / "shared"))
    return Run(PARTS, KINDS, None, TINY, dict.fromkeys(PARTS, 1), 1, tmp_path / "build", None)


@pytest.fixture
def stream(tmp_path):
    return make_stream(None, 500, 1, tmp_path)


@pytest.fixture
def workload(stream, tmp_path):
    workload = Workload(tmp_path / "joins.jsonl")
    workload.write(Generator(stream).generate(Recipe("joins", 40, (4,), 50, 1)))
    return workload


def test_a_whole_run_rewrites_the_page_and_plots(run, tmp_path, capsys):
    page = tmp_path / "performance.md"
    page.write_text(PAGE)
    replace(run, docs=tmp_path).start()
    printed, written = capsys.readouterr().out, page.read_text("utf-8")
    assert "synthetic museum" in printed
    assert "do not apply" in printed
    kept = [line for line in written.splitlines() if line not in printed.splitlines()]
    assert "".join(kept) == PAGE.replace("stale", "").replace("\n", "")
    assert all(line in written for line in printed.splitlines())
    assert {path.stem for path in (tmp_path / "plots").glob("*.svg")} == set(AXES)
    results = json.loads((run.build / "results.json").read_text())
    assert [len(results[part]["figures"]) for part in PARTS] == [18, 8, 9]


def test_a_wrong_count_in_the_reference_fails_the_run(run, stream, workload, tmp_path, monkeypatch):
    monkeypatch.setattr(inputs, "FULL", TINY)
    for name, source in (("data/collection.nt.gz", stream), ("workloads/joins.jsonl.gz", workload)):
        path = tmp_path / "shared" / name
        path.parent.mkdir(parents=True)
        path.write_bytes(gzip.compress(source.path.read_bytes()))
    rows = json.loads(workload.rows_path.read_text())
    Workload(path).rows_path.write_text(json.dumps({**rows, "s1": rows["s1"] + 1}))
    with pytest.raises(BenchError, match=f"gave {rows['s1']} rows, not {rows['s1'] + 1}, for s1"):
        replace(run, kinds=["joins"]).start()
    assert not (run.build / "results.json").exists()


@pytest.mark.parametrize("measure", [time_match, measure_memory])
def test_the_other_measures_check_their_rows_too(stream, workload, measure):
    workload.rows_path.write_text("{}")
    with pytest.raises(BenchError, match="not 0, for s1 "):
        measure(stream, workload)


def test_a_failing_command_is_reported(stream, workload):
    workload.path.write_text('{"query": "SELECT"}\n')
    with pytest.raises(BenchError, match="stip match failed with status 1"):
        time_match(stream, workload)


def test_brute_force_notices_a_row_that_comes_late(stream, workload):
    answers = time_filtering(stream, workload, delete=False).answers
    baseline = time_brute_force(stream, workload)
    baseline.check(answers)
    *_, earlier, last = answers
    with pytest.raises(BenchError, match=f"against brute force at update {last}"):
        baseline.check({**answers, last: answers[earlier]})


def test_brute_force_checks_the_rest_when_it_cuts_some_short(stream, workload, monkeypatch):
    monkeypatch.setattr(brute_force, "MAX_STEPS", 40)
    baseline = time_brute_force(stream, workload)
    assert 0 < baseline.most_cut_short < 40
    answers = time_filtering(stream, workload, delete=False).answers
    baseline.check(answers)
    with pytest.raises(BenchError, match="against brute force"):
        baseline.check({point: {} for point in answers})


def test_missing_markers_stop_the_run_before_it_measures(run, tmp_path):
    (tmp_path / "performance.md").write_text("<!-- bench:targets -->")
    with pytest.raises(BenchError, match="<!-- /bench:targets -->"):
        replace(run, docs=tmp_path).start()
    assert not run.build.exists()


def test_the_median_is_judged():
    figure = Figure.of([4e6, 999_999, 1.5e6])
    measures = [Measure("a", "u", figure, least=2e6), Measure("b", "u", figure, most=2e6)]
    assert targets_table(measures, judged=True).splitlines()[2:] == [
        "| a | u | 1.5M | 1M–4M | ≥ 2M | **missed** |",
        "| b | u | 1.5M | 1M–4M | ≤ 2M | met |",
    ]


def test_equal_figures_give_equal_plots(tmp_path):
    points = [Point(axis, 5, "ground", Figure(2, 1, 3), 1, 0) for axis in AXES]
    for name in "ab":
        write_plots(points, tmp_path / name)
    assert (tmp_path / "a/graph.svg").read_bytes() == (tmp_path / "b/graph.svg").read_bytes()
