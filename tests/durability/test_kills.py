"""SIGKILL under load. STIP_KILLS sets how many times, and STIP_SEED the seed."""

import os
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from random import Random

from stip.storage import database
from tests.durability.calls import OFTEN, notifications, rows, select, subscribe, wait_until
from tests.durability.crowd import CHANGING, QUERIES, Crowd
from tests.support.oracle import Oracle
from tests.support.server import Server

KILLS = int(os.environ.get("STIP_KILLS", "6"))
SEED = int(os.environ.get("STIP_SEED", "1"))
PUBLISHERS = 4


def test_no_kill_loses_repeats_or_splits_a_commit(tmp_path):
    with Server(tmp_path, *OFTEN) as server:
        for name, query in (QUERIES | {"changing": CHANGING[0]}).items():
            subscribe(server, name, query)
        crowd, random = Crowd(server), Random(SEED)
        with gathered(crowd) as (writers, listeners):
            interrupted = sum(
                kill_and_restart(crowd, random, writers + listeners, at_snapshot=turn % 3 == 1)
                for turn in range(KILLS)
            )
            crowd.stopping.set()
            *_, (last_query, left_behind) = [writer.result() for writer in writers]
            stored = {name: notifications(server, name) for name in crowd.heard}
            wait_for(listeners, lambda: all(len(crowd.heard[n]) >= len(stored[n]) for n in stored))
            graph = select(server, QUERIES["all"])
            listed = server.http.get("/subscriptions").json()["subscriptions"]

    oracle, changes = replay(crowd.publications)
    assert crowd.heard == stored
    assert graph == oracle.rows(QUERIES["all"])
    assert {each["id"] for each in listed} == {*crowd.heard, left_behind}
    for name in QUERIES:
        notes = crowd.heard[name]
        assert [(n["commit"], rows(n["added"]), rows(n["removed"])) for n in notes] == changes[name]
    assert held(crowd.heard["changing"]) == oracle.rows(last_query)
    with closing(database.open_for_reading(tmp_path)) as db:
        assert database.read_head(db).log_start, "the log was never trimmed"
    assert crowd.retries >= KILLS
    print(
        f"{KILLS} kills, {interrupted} of them while a snapshot was written or the log trimmed;"
        f" {len(crowd.publications)} publications, {crowd.retries} retries,"
        f" {sum(map(len, stored.values()))} notifications"
    )


@contextmanager
def gathered(crowd):
    crowd.up.set()
    with ThreadPoolExecutor(PUBLISHERS + 1 + len(crowd.heard)) as pool:
        writers = [pool.submit(crowd.publish, f"p{number}", SEED) for number in range(PUBLISHERS)]
        writers.append(pool.submit(crowd.change_subscriptions))
        listeners = [pool.submit(crowd.listen, name) for name in crowd.heard]
        try:
            yield writers, listeners
        finally:
            for event in (crowd.stopping, crowd.over, crowd.up):
                event.set()
            crowd.server.kill()
    for listener in listeners:
        listener.result()


def wait_for(clients, condition, pause=0.001):
    """A client that fails says why at once."""
    wait_until(lambda: [each.result() for each in clients if each.done()] or condition(), pause)


def kill_and_restart(crowd, random, clients, at_snapshot):
    """Returns whether the kill interrupted a snapshot or the trimming after it."""
    server = crowd.server
    snapshots = server.data / database.SNAPSHOTS
    goal = len(crowd.publications) + random.randint(1, 60)
    wait_for(clients, lambda: len(crowd.publications) >= goal)
    time.sleep(random.uniform(0, 0.005))  # not a wait: it moves the kill within a commit
    if at_snapshot:
        wait_for(clients, (snapshots / "unfinished").exists, pause=0)
    crowd.up.clear()
    server.kill()
    interrupted = (snapshots / "unfinished").exists() or len(list(snapshots.glob("*"))) > 2
    acknowledged = max(each.receipt["commit"] for each in list(crowd.publications))
    server.start()
    assert server.http.get("/health").json()["commit"] >= acknowledged
    crowd.up.set()
    return interrupted


def replay(publications):
    """Oxigraph after each acknowledged transaction, at the commit that its receipt gives it."""
    oracle, previous = Oracle(), 0
    answers, changes = {name: Counter() for name in QUERIES}, {name: [] for name in QUERIES}
    for transactions, receipt in sorted(publications, key=lambda each: each.receipt["commit"]):
        first, added, removed = receipt["commit"] - len(transactions) + 1, 0, 0
        assert first > previous
        for commit, transaction in enumerate(transactions, first):
            before = set(oracle.quads)
            for operation, quad in transaction:
                (oracle.add if operation == "A" else oracle.remove)(*quad)
            added += len(oracle.quads.keys() - before)
            removed += len(before - oracle.quads.keys())
            for name, query in QUERIES.items():
                old, answers[name] = answers[name], oracle.rows(query)
                if answers[name] != old:
                    changes[name].append((commit, answers[name] - old, old - answers[name]))
        assert (receipt["added"], receipt["removed"]) == (added, removed)
        previous = receipt["commit"]
    return oracle, changes


def held(notes):
    result, previous = Counter(), 0
    for note in notes:
        assert note["commit"] > previous
        assert rows(note["removed"]) <= result
        result = Counter() if note.get("initial") else result - rows(note["removed"])
        result += rows(note["added"])
        previous = note["commit"]
    return result
