"""`stip publish --kafka`."""

import json
import shutil

import pytest

from tests.cluster.harness import all_notes
from tests.http.calls import commit, facts, objects, ok, poll, stored, subscribe, until, values
from tests.remote.conftest import Watch
from tests.remote.test_feeds import FEEDS, WIKIDATA
from tests.support.server import Server

pytestmark = pytest.mark.xdist_group("kafka")


def published(cluster, commits):
    return 0, f"published {commits} to {cluster.topic('updates')}\n", ""


def test_files_keep_their_commits_times_and_blank_nodes(running, http, name):
    texts = [f"{index:02} {'x' * 100_000}" for index in range(20)]
    rows = "".join(f"A {facts(name, text)}" for text in texts)
    (running.folder / "a.ttl").write_text(f"[ <urn:{name}> 1, 2, 3 ] .")
    (running.folder / "b.rdfp").write_text(f'H time "2020-01-01T00:00:00Z" .\nTX .\n{rows}TC .\n')
    subscribe(http, f"SELECT * {{ ?s <urn:{name}> ?o }}", id=name)
    start = running.extent("updates").stop
    assert running.run("publish", "a.ttl", "b.rdfp", "--batch", 2) == published(
        running, "3 commits"
    )
    running.settle(http)
    *small, large = all_notes(http, name)
    assert [values(note["added"]) for note in small] == [["1", "2"], ["3"]]
    assert len({row["s"]["value"] for note in small for row in note["added"]}) == 1
    assert (values(large["added"]), large["time"]) == (texts, "2020-01-01T00:00:00Z")
    assert len(running.records("updates", start)) == 1 + 3


def test_a_killed_run_resumes_with_the_same_blank_nodes(running, http, name):
    lines = [f'_:one <urn:{name}> "{number}" .\n' for number in range(4)]
    process = running.popen("publish", "-")
    print(*lines[:2], sep="", end="", file=process.stdin, flush=True)
    until(lambda: len(stored(http, name)) == 2)
    process.kill()
    process.wait()
    code, _, errors = running.run("publish", "-", input="".join(lines))
    assert (code, errors) == (0, "stip: resuming where an interrupted run stopped\n")
    running.settle(http)
    query = f"SELECT DISTINCT ?s {{ ?s <urn:{name}> ?o }}"
    assert len(ok(http.get("/sparql", params={"query": query}))["results"]["bindings"]) == 1
    assert stored(http, name) == list("0123")


@pytest.mark.parametrize("has_arrived", [True, False])
def test_a_record_that_got_no_answer_is_applied_once(running, http, name, has_arrived):
    command = "publish", "-", "--feed", name, "--state", name
    start, letters = running.extent("updates").stop, running.extent("dead")
    assert running.run(*command, input=facts(name, "a")) == published(running, "1 commit")
    running.settle(http)
    commit(http, facts(name, "a"), op="delete")
    [file] = (running.folder / name).glob("*/*.json")
    state = json.loads(file.read_text())
    pending = state["applied"] | ({} if has_arrived else {"key": name})
    file.write_text(json.dumps(state | {"commit": start, "applied": None, "pending": pending}))
    commits = "0 commits" if has_arrived else "1 commit"
    assert running.run(*command, input=facts(name, "a")) == published(running, commits)
    running.settle(http)
    assert running.extent("dead") == letters
    running.send("updates", facts(name, "late"), [("idempotency-key", pending["key"].encode())])
    running.settle(http)
    assert stored(http, name) == ([] if has_arrived else ["a"])


def test_mistakes_are_found_before_anything_is_sent(running, name):
    start, ahead = running.extent("updates"), 'H time "2999-01-01T00:00:00Z" .\nTX .\nTC .\n'
    for flags, text, cause in [
        (["--kafka-prefix", name], "", f"has no topic {name}.updates: start a gateway first"),
        ([], "<urn:s> <urn:p> .\n", "standard input, line 1"),
        ([], ahead, "refused a commit"),
    ]:
        code, _, errors = running.run("publish", "-", *flags, input=text)
        assert (code, errors.count("\n"), cause in errors) == (1, 1, True), errors
    assert running.extent("updates") == start


def test_a_feed_that_deletes_an_entity_sees_its_own_earlier_commits(cluster):
    gateway = cluster.start()[1]
    watch = Watch(gateway)
    shutil.copy(FEEDS / "wikidata.jsonl", cluster.folder)
    assert cluster.run("publish", "wikidata.jsonl", "--server", gateway.url)[::2] == (0, "")
    cluster.settle(gateway.http)
    assert watch.changes() == WIKIDATA


def test_export_and_publish_move_a_single_node_to_a_cluster(cluster, receiver, name):
    def described(http):
        kept = "id", "query", "initial", "isomorphic", "dialect"
        listed = ok(http.get("/subscriptions"))["subscriptions"]
        return [{field: each[field] for field in kept} for each in listed]

    graph = f'{facts(name, "a", "b")}_:work <urn:part> "01"^^<urn:type> <urn:g> .\n'
    hook = {"type": "webhook", "url": receiver.url}
    with Server(cluster.folder / "node", "--allow-private-webhooks") as node:
        commit(node.http, graph, "application/n-quads")
        subscribe(node.http, objects(name), id="all", isomorphic=True)
        made = subscribe(node.http, objects(name), id="news", initial=False, deliver=[hook])
        before = described(node.http)
    files = "graph.nq.gz", "subscriptions.jsonl"
    export = "export", files[0], "--subscriptions", files[1], "--webhooks"
    assert cluster.run(*export, "--data", node.data)[0] == 0

    gateway = cluster.start("--allow-private-webhooks")[1]
    code, output, errors = cluster.run("publish", *files, "--server", gateway.url)
    assert (code, errors, output.partition("; ")[2]) == (0, "", "subscriptions: 2 created\n")
    assert described(gateway.http) == before
    moved = sorted(cluster.run("export", "--data", gateway.data)[1].splitlines())
    assert [line.partition(" ")[2] for line in moved] == [
        line.partition(" ")[2] for line in graph.splitlines()
    ]
    [first] = poll(gateway.http, "all")["notifications"]
    assert (first["initial"], values(first["added"])) == (True, ["a", "b"])
    commit(gateway.http, facts(name, "c"))
    note = receiver.take().answer(204).verify(made["deliver"][0]["secret"])
    assert values(note["added"]) == ["c"]
