"""Workers that die, stall or change in number, while commits flow."""

import json
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from local.process import STANDING_BY, WORKING
from tests.cluster.harness import all_notes, shards
from tests.http.calls import (
    PATCH,
    commit,
    facts,
    metric,
    objects,
    ok,
    subscribe,
    until,
    values,
)

pytestmark = pytest.mark.xdist_group("kafka")


@contextmanager
def counting(http, name):
    """Replaces each number with the next, on and on. Yields the list of those commits."""
    commits, done = [], threading.Event()

    def count():
        while not done.wait(0.2):
            new, old = facts(name, len(commits)), facts(name, len(commits) - 1)
            commits.append(commit(http, f"A {new}D {old}", PATCH))

    with ThreadPoolExecutor(1) as pool:
        counter = pool.submit(count)
        try:
            yield commits
        finally:
            done.set()
        counter.result()


def check_counted(notes, commits):
    assert [note["commit"] for note in notes] == commits
    for number, note in enumerate(notes):
        assert values(note["added"]) == [str(number)]
        assert values(note["removed"]) == [str(number - 1)][:number]


def await_progress(http, commits):
    """Until every shard has marked a commit that is yet to be made."""
    count = len(commits)
    until(lambda: len(commits) > count + 1)
    until(lambda: all(shard["commit"] >= commits[count + 1] for shard in shards(http)))


def test_a_spare_takes_over_from_a_paused_worker_and_from_a_killed_one(cluster, name):
    flags = "0/1", "--max-rows", 100, "--snapshot-after", "16KiB"
    first, http = cluster.worker(*flags), cluster.gateway().http
    first.says(WORKING)
    second = cluster.worker(*flags)
    subscribe(http, objects(name), id=name)
    subscribe(http, "SELECT * { ?s <urn:many> ?a, ?b }", id="pairs")
    commit(http, facts("many", *range(100)))
    # Now it would fit its budget, but only its owner may resume it.
    commit(http, facts("many", *range(2, 100)), op="delete")
    second.says(STANDING_BY)
    with counting(http, name) as commits:
        await_progress(http, commits)
        assert (first.log.count(STANDING_BY), WORKING in second.log) == (1, False)
        first.process.send_signal(signal.SIGSTOP)
        until(lambda: shards(http)[0]["stalled_seconds"] > 1)
        assert shards(http)[0]["lag"] > 0
        assert metric(http, 'stip_shard_lag_commits{shard="0"}') > 0
        assert metric(http, 'stip_shard_stalled_seconds{shard="0"}') > 1
        second.says(WORKING)
        await_progress(http, commits)
        first.process.send_signal(signal.SIGCONT)
        first.says(f"{STANDING_BY}|{WORKING}")
        await_progress(http, commits)
        second.kill()
        await_progress(http, commits)
    commit(http, facts("many", "more"))
    notes = all_notes(http, name)
    check_counted(notes, commits)
    assert metric(http, 'stip_shard_lag_commits{shard="0"}') == 0
    [last] = all_notes(http, "pairs")
    assert last["suspended"] == ok(http.get("/subscriptions/pairs"))["suspended"] is not None
    # The topic may repeat a notification, but never differently.
    on_topic = {record.value for record in cluster.records("notifications")}
    assert sorted(map(json.loads, on_topic), key=lambda note: note["commit"]) == [last, *notes]


def test_in_a_day_of_quiet_the_snapshots_lose_a_deleted_subscription(cluster, name):
    def traces():
        return [name.encode() in path.read_bytes() for path in sorted(folder.glob("*.backup"))]

    (worker, gateway), folder = cluster.start(), cluster.folder / "workers" / "0-of-1"
    subscribe(gateway.http, objects(name), id="secret")
    assert worker.stop() == 0
    assert traces() == [True]
    assert gateway.http.delete("/subscriptions/secret").status_code == 204
    for expected in ([True, False], [False, False]):
        worker.kill()
        earlier, long_ago = set(folder.glob("*.backup")), time.time() - 12 * 3600
        for path in earlier:
            os.utime(path, (long_ago, long_ago))
        worker.start().says(WORKING)
        until(lambda earlier=earlier: len(now := {*folder.glob("*.backup")}) == 2 and now - earlier)
        assert traces() == expected


def test_changing_the_number_of_shards_under_load_loses_nothing(cluster, name):
    old, http = [cluster.worker("0/2"), cluster.worker("1/2")], cluster.gateway().http
    names = [f"s{number}" for number in range(12)]
    ok(http.post("/subscriptions", json=[{"id": n, "query": objects(name)} for n in names]), 201)
    for worker in old:
        worker.says(WORKING)
    too_soon = cluster.worker("0/3")
    assert too_soon.wait() == 1
    assert "first run stip reshard 3" in too_soon.log
    with counting(http, name) as commits:
        await_progress(http, commits)
        assert old[1].stop() == 0  # so the change must wait for it
        assert cluster.run("reshard", 3)[0] == 0
        for worker in [cluster.worker(f"{index}/3") for index in range(3)]:
            worker.says("waiting for the 2 earlier shards")
        assert [old[0].wait(), old[1].start().wait()] == [0, 0]
        until(lambda: len(shards(http)) == 3)
        await_progress(http, commits)
    for each in names:
        check_counted(all_notes(http, each), commits)
