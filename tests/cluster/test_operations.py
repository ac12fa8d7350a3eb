"""A broker that goes away, a log that is trimmed, and topics that are unsafe."""

import time

import pytest

from local.broker import free_port
from local.process import WORKING
from tests.cluster.harness import all_notes
from tests.http.calls import (
    commit,
    facts,
    objects,
    ok,
    poll,
    problem,
    publish,
    replayed,
    stored,
    subscribe,
    until,
    values,
)
from tests.support.server import StartError, listen

pytestmark = pytest.mark.xdist_group("kafka")


def refusal(cluster, *arguments, env=()):
    code, _, errors = cluster.run(*arguments, env=env)
    assert (code, errors.count("\n")) == (1, 1), errors
    return errors


def test_without_the_broker_requests_get_503_at_once_and_then_all_resumes(cluster, name):
    http, once = cluster.start()[1].http, {"Idempotency-Key": name}
    subscribe(http, objects(name), id=name)
    commit(http, facts(name, "before"))
    with listen(http, name) as notes:
        next(notes)
        cluster.broker.kill()
        try:
            start = time.monotonic()
            refused = [publish(http, facts(name, "during"), headers=once) for _ in range(10)]
            assert time.monotonic() - start < 15  # so only the first had to find out
            for response in [*refused, http.get("/health")]:
                detail = problem(response, 503, "unavailable")["detail"]
                assert f"Kafka at {cluster.broker.address}" in detail
            assert http.get("/metrics").is_success
        finally:
            cluster.broker.start()
        until(lambda: http.get("/health").is_success)
        ok(publish(http, facts(name, "during"), headers=once))
        cluster.send("updates", facts(name, "after"))
        assert [values(next(notes)["added"]) for _ in range(2)] == [["during"], ["after"]]
    assert len(all_notes(http, name)) == 3


@pytest.mark.parametrize("command", ["serve --port 0", "worker", "reshard 2", "publish -"])
def test_a_wrong_address_is_one_line(cluster, command):
    nowhere = f"127.0.0.1:{free_port()}"
    assert f"Kafka at {nowhere}" in refusal(cluster, *command.split(), "--kafka", nowhere)


def test_a_trimmed_log_refuses_a_server_that_it_no_longer_reaches(cluster, name):
    worker = cluster.worker("0/1", "--snapshot-after", "1")
    http = cluster.gateway("--trim-log", "1s").http
    away = cluster.gateway()
    worker.says(WORKING)
    subscribe(http, objects(name), id=name)
    assert away.stop() == 0
    first = commit(http, facts(name, 0))
    needed, texts = cluster.extent("log").stop, ["0"]

    def is_trimmed():
        texts.append(f"{len(texts)} {'x' * 20_000}")
        commit(http, facts(name, texts[-1]))
        return cluster.extent("log").start > needed

    until(is_trimmed)
    with pytest.raises(StartError, match="has been trimmed to offset"):
        away.start()
    assert "has been trimmed" in refusal(cluster, "serve", "--port", 0, "--data", "empty")
    assert "no snapshot is here" in refusal(cluster, "worker", "--data", "other")

    # With its own snapshots a worker goes on, and a gateway can start from one of them.
    assert worker.stop() == 0
    snapshot = max((cluster.folder / "workers").glob("*/*.backup"))
    assert cluster.run("restore", snapshot, "--data", "restored")[0] == 0
    worker.start()
    added = cluster.gateway(data=cluster.folder / "restored").http
    worker.says(WORKING)
    last = commit(added, facts(name, "last"))
    assert stored(added, name) == replayed(all_notes(http, name)) == sorted([*texts, "last"])
    problem(added.get(f"/subscriptions/{name}/notifications", params={"after": first}), 410)
    assert poll(added, name, after=last - 1) == poll(http, name, after=last - 1)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"num_partitions": 1}, "retention.ms=604800000"),
        ({"num_partitions": 2, "configs": {"retention.ms": "-1"}}, "exactly one partition"),
    ],
)
def test_a_log_that_kafka_would_drop_or_reorder_is_refused(cluster, settings, cause):
    cluster.admin.create_topics({cluster.topic("log"): settings})
    assert cause in refusal(cluster, "worker")
