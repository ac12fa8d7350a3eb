"""The example package's function and channel, in a real server."""

import json
import os
import tomllib
from pathlib import Path

import pytest

from tests.http.calls import commit, facts, objects, ok, problem, subscribe, until, values
from tests.support.server import Server, StartError

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "extension"
FILED = {"type": "channel", "name": "filed"}

pytestmark = pytest.mark.xdist_group("extensions")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An environment with the metadata that an installer would write for the example."""
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    metadata = tmp_path_factory.mktemp("site") / "stip_example-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1.0\n")
    with (metadata / "entry_points.txt").open("w") as file:
        for group, points in project["entry-points"].items():
            print(f"[{group}]", *map(" = ".join, points.items()), sep="\n", file=file)
    return {"PYTHONPATH": os.pathsep.join(map(str, (ROOT, EXAMPLE, metadata.parent)))}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("channel") / "filed"


@pytest.fixture(scope="module")
def server(deploy, installed, folder):
    flags = "--channel", f"filed=folder:{folder}", "--webhook-delays", ",".join(["100ms"] * 500)
    with deploy(*flags, "--channel-tokens", "filed=prints", env=installed) as server:
        yield server


def filed(folder, name, number):
    path = folder / f"{name}@{number}.json"
    until(path.exists)
    return json.loads(path.read_text())


def test_the_function_picks_rows_and_the_channel_delivers_them(server, folder, name):
    condition = "FILTER (<http://example.org/functions/century>(?o) = 19)"
    subscribe(server.http, objects(name).replace("}", condition + "}"), id=name, deliver=[FILED])
    number = commit(server.http, facts(name, "1800", "1801", "1900-12-31", "1901", "unknown"))
    assert values(filed(folder, name, number)["added"]) == ["1801", "1900-12-31"]
    assert "<http://example.org/functions/century>" in server.http.get("/sparql").text


def test_a_failing_channel_is_tried_again_and_loses_nothing(server, folder, name):
    def shown():
        return ok(server.http.get(f"/subscriptions/{name}"))["deliver"][0]

    subscribe(server.http, objects(name), id=name, deliver=[FILED])
    away = folder.rename(folder.with_name("away"))
    numbers = [commit(server.http, facts(name, text)) for text in "ab"]
    failing = until(lambda: (each := shown())["state"] == "retrying" and each)
    assert FILED.items() <= failing.items()
    assert "FileNotFoundError" in failing["last_error"]
    assert str(folder) not in json.dumps(failing)
    away.rename(folder)
    assert [values(filed(folder, name, each)["added"]) for each in numbers] == [["a"], ["b"]]
    until(lambda: shown()["delivered"] == numbers[-1])
    again = ok(server.http.get(f"/subscriptions/{name}"))
    assert ok(server.http.put(f"/subscriptions/{name}", json=again))["deliver"] == again["deliver"]


def test_a_channel_is_for_the_tokens_that_the_operator_names(server):
    def attempt(http, target):
        return http.post("/subscriptions", json={"query": objects("none"), "deliver": [target]})

    def holder(name):
        fields = {"role": "subscriber", "name": name}
        return server.client(ok(server.http.post("/tokens", json=fields), 201)["token"])

    with holder("prints") as named, holder("other") as subscriber:
        ok(attempt(named, FILED), 201)
        problem(attempt(subscriber, FILED), 403, "forbidden")
        problem(attempt(subscriber, {"type": "webhook", "url": "channel:filed"}), 400, "query")
    assert "has filed" in problem(attempt(server.http, FILED | {"name": "x"}), 400)["detail"]
    problem(attempt(server.http, FILED | {"name": 1}), 400, "query")


def test_a_channel_with_no_package_stops_the_start_and_its_url_stays_secret(tmp_path, installed):
    with pytest.raises(StartError, match=r"for pigeon: \(installed: .*folder") as refusal:
        Server(tmp_path, "--channel", "post=pigeon:hunter2", env=installed).start()
    assert "hunter2" not in str(refusal.value)
