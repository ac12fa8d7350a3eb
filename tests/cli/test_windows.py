"""`stip match` with windows."""

import json

import pytest


@pytest.fixture
def match(stip, tmp_path):
    """Each notification's time of day, and the values that came and went."""
    (tmp_path / "hour.rq").write_text("#+ window: PT1H\nSELECT ?o { ?s ?p ?o }")

    def run(commits, *flags):
        stream = "".join(
            (f'H time "2020-01-01T{time}:00Z" .\n' if time else "")
            + "TX .\n"
            + "".join(f'A <urn:s> <urn:p> "{value}" .\n' for value in values)
            + "TC .\n"
            for time, values in commits
        )
        status, output, errors = stip("match", "hour.rq", "-", *flags, input=stream.encode())
        assert (status, errors) == (0, "")
        return [
            (
                note["time"][11:16],
                *(
                    "".join(row["o"]["value"] for row in note[side])
                    for side in ("added", "removed")
                ),
            )
            for note in map(json.loads, output.splitlines())
        ]

    return run


def test_rows_leave_when_they_would_have_left_a_server(match):
    heard = match([("10:00", "a"), ("10:30", "b"), (None, "c"), ("15:00", "d")])
    assert heard == [
        ("10:00", "a", ""),
        ("10:30", "b", ""),
        ("10:30", "c", ""),
        ("11:00", "", "a"),
        ("11:30", "", "bc"),
        ("15:00", "d", ""),
    ]


def test_the_initial_data_arrives_as_the_stream_begins(match, tmp_path):
    (tmp_path / "start.nt").write_text('<urn:s> <urn:p> "i" .\n')
    heard = match([("10:00", ""), ("10:30", "a"), ("11:10", "")], "--initial", "start.nt")
    assert heard == [("10:00", "i", ""), ("10:30", "a", ""), ("11:00", "", "i")]
    assert [each[1:] for each in match([], "--initial", "start.nt")] == [("i", "")]


def test_a_late_commit_does_not_turn_the_clock_back(match):
    assert match([("12:00", "a"), ("10:00", "b")]) == [("12:00", "a", "")]


def test_an_undated_stream_runs_on_the_machines_clock(match):
    assert [each[1:] for each in match([(None, "a"), (None, "b")])] == [("a", ""), ("b", "")]
