"""Windows on a server's own clock, and `stip match` on the stream that the server lived through."""

import json
import subprocess
import sys

from tests.http.calls import PATCH, commit, facts, objects, poll, subscribe, values
from tests.support.server import listen


def changes(notes):
    """For each value, in order. Which of them share a tick depends on the machine's speed."""
    found = {}
    for note in notes:
        for sign, rows in (("+", note["added"]), ("-", note["removed"])):
            for value in values(rows):
                found[value] = found.get(value, "") + sign
    return found


def test_rows_age_out_of_an_idle_server_and_a_replay_agrees(http, name, tmp_path):
    windowed = f"#+ window: PT1S\n{objects(name)}"
    subscribe(http, windowed, id=name, window="PT1S")
    subscribe(http, objects(name), id=f"{name}-all")
    heard, sent = [], []
    with listen(http, name) as notes:
        for rows, awaited in [
            (["A a"], {"a": "+-"}),
            (["D a", "A a", "A b", "D b", "A c"], {"a": "+-+-", "b": "+-", "c": "+-"}),
        ]:
            for kind, value in map(str.split, rows):
                sent.append(f"TX .\n{kind} {facts(name, value)}TC .\n")
                commit(http, sent[-1], PATCH)
            while changes(heard) != awaited:
                heard.append(next(notes))
    times = [note["time"] for note in [*poll(http, f"{name}-all")["notifications"], heard[-1]]]
    dated = zip(times, [*sent, "TX .\nTC .\n"], strict=True)
    stream = "".join(f'H time "{time}" .\n{patch}' for time, patch in dated)
    (tmp_path / "recent.rq").write_text(windowed)
    command = [sys.executable, "-m", "stip", "match", tmp_path / "recent.rq", "-"]
    output = subprocess.check_output(command, input=stream.encode())
    assert changes(map(json.loads, output.splitlines())) == changes(heard)
    http.delete(f"/subscriptions/{name}")
