"""`stip subscribe` and `stip listen`, and the examples of their manual."""

import json
import os
import re
import shlex
import subprocess
import sys

import pytest

from tests.cli.conftest import PATIENCE, ROOT
from tests.remote.conftest import EVERYTHING, Watch
from tests.support.server import Server


@pytest.fixture
def subscribe(stip, relay):
    def run(*arguments):
        code, output, errors = stip("subscribe", *arguments, env={"STIP_SERVER": relay.url})
        assert (code, errors) == (0, "")
        return {each["id"]: each["action"] for each in map(json.loads, output.splitlines())}

    return run


def _ids(watch):
    page = watch.server.http.get("/subscriptions", params={"limit": 1000}).json()
    return {each["id"] for each in page["subscriptions"]} - {"watch"}


def test_subscribing_again_changes_only_what_has_changed(subscribe, watch, tmp_path):
    (tmp_path / "all.rq").write_text(EVERYTHING)
    (tmp_path / "b.rq").write_text("#+ initial: false\nASK { ?s ?p 1 }")
    assert subscribe(".") == {"all": "created", "b": "created"}
    (tmp_path / "b.rq").write_text("ASK { ?s ?p 2 }")
    assert subscribe(".") == {"all": "unchanged", "b": "replaced"}
    assert watch.server.http.get("/subscriptions/b").json()["query"] == "ASK { ?s ?p 2 }"


def test_subscribing_again_keeps_webhooks_and_their_secrets(stip, tmp_path):
    hook = {"type": "webhook", "url": "http://127.0.0.1:1/"}  # nothing matches, so it is not called

    def run(**fields):
        (tmp_path / "a.jsonl").write_text(json.dumps({"id": "a", "query": EVERYTHING} | fields))
        shown = json.loads(stip("subscribe", "a.jsonl", "--server", server.url)[1])
        return shown["action"], [webhook["secret"] for webhook in shown["deliver"]]

    with Server(tmp_path / "data", env={"STIP_ALLOW_PRIVATE_WEBHOOKS": "true"}) as server:
        _, [secret] = run(deliver=[hook])
        assert run(deliver=[hook]) == run() == ("unchanged", [secret])
        assert run(initial=False) == ("replaced", [secret])
        assert run(initial=False, deliver=[]) == ("replaced", [])


def test_entries_with_no_id_are_not_added_twice(subscribe, relay, watch, tmp_path):
    queries = [f"ASK {{ ?s ?p {number // 2} }}" for number in range(510)]
    (tmp_path / "a.jsonl").write_text("\n".join(json.dumps({"query": each}) for each in queries))
    relay.plan = [None, "lose answer"]
    token = watch.server.http.post("/tokens", json={"role": "subscriber", "quota": 600}).json()
    made = subscribe("a.jsonl", "--token", token["token"])
    assert subscribe("a.jsonl", "--token", token["token"]) == dict.fromkeys(made, "unchanged")
    assert (len(made), _ids(watch)) == (510, set(made))
    watch.server.http.delete(f"/tokens/{token['id']}")  # and with it, its subscriptions


def test_errors_are_at_their_place_in_the_file(stip, watch, tmp_path):
    server = "--server", watch.server.url
    (tmp_path / "all.rq").write_text(EVERYTHING)
    (tmp_path / "bad.rq").write_text("#+ initial: false\nSELECT ?s {\n  ?s ?p }")
    code, output, errors = stip("subscribe", ".", *server)
    assert (code, output, _ids(watch)) == (1, "", set())
    assert errors.startswith("stip: bad.rq, line 3, column 9: ")
    entries = [{"query": EVERYTHING}, {"query": EVERYTHING, "deliver": [{"type": "pigeon"}]}]
    (tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, entries)))
    code, _, errors = stip("subscribe", "a.jsonl", *server)
    assert (code, errors.startswith("stip: a.jsonl, line 2: ")) == (1, True)


def test_listen_outlives_the_server(start, own_server):
    watch = Watch(own_server)
    process = start("listen", "watch", "--server", own_server.url, "--limit", 3)
    watch.publish("A <urn:s> <urn:p> 1 .")
    first = process.stdout.readline()
    own_server.kill()
    own_server.start()
    watch.publish("TX .\nD <urn:s> <urn:p> 1 .\nTC .\nTX .\nA <urn:s> <urn:p> 2 .\nTC .")
    lines = [first, *process.communicate(timeout=PATIENCE)[0].splitlines()]
    assert (process.returncode, list(map(json.loads, lines))) == (0, watch.notifications())


def test_listen_keeps_its_place_and_hides_no_gap(stip, watch, tmp_path):
    def listen(name, *flags):
        return stip("listen", name, "--server", watch.server.url, "--limit", 1, *flags)

    watch.publish("".join(f"TX .\nA <urn:s> <urn:p> {number} .\nTC .\n" for number in range(2)))
    notes = watch.notifications()
    (tmp_path / "all.rq").write_text(EVERYTHING)
    assert [json.loads(listen("watch", "--cursor", "place")[1]) for _ in notes] == notes
    for arguments, message in [
        (["watch", "--after", 10**9], "leave out --after"),
        (["other", "--cursor", "place"], "this is the cursor of watch"),
        (["watch", "--cursor", "all.rq"], "not one of STIP's state files"),
        (["missing"], "no subscription"),
    ]:
        code, output, errors = listen(*arguments)
        assert (code, output, message in errors) == (1, "", True)


@pytest.mark.parametrize("page", ["clients.md", "feeds.md"])
def test_each_command_prints_what_the_manual_shows(page, watch, tmp_path):
    manual = (ROOT / "docs" / page).read_text("utf-8")
    examples = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", manual, re.MULTILINE)
    assert len(examples) >= manual.count("```console") > 0
    stip = f'stip() {{ {shlex.quote(sys.executable)} -X utf8 -m stip "$@"; }}'
    environment = os.environ | {"STIP_SERVER": watch.server.url, "STIP_STATE": str(tmp_path)}
    for command, shown in examples:
        script = ["sh", "-c", f"{stip}; {command} 2>&1"]
        output = subprocess.check_output(script, cwd=ROOT, env=environment, timeout=PATIENCE)
        assert re.fullmatch(re.escape(shown).replace("…", ".+"), output.decode()), command
