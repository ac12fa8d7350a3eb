"""Producers and consumers that know nothing of STIP."""

import json
from contextlib import closing

import pytest

from tests.cluster.harness import all_notes, kafka
from tests.http.calls import commit, facts, objects, replayed, stored, subscribe, until, values
from tests.support.server import TIMEOUT

pytestmark = pytest.mark.xdist_group("kafka")


def test_a_stock_client_publishes_a_patch_and_reads_the_notification(running, http, name):
    subscribe(http, objects(name), id=name)
    running.send("updates", f"TX .\nA {facts(name, 'Two Wars')}TC .\n")
    consumer = kafka.KafkaConsumer(
        running.topic("notifications"),
        bootstrap_servers=running.broker.address,
        group_id=name,
        auto_offset_reset="earliest",
        consumer_timeout_ms=1000 * TIMEOUT,
    )
    with closing(consumer):
        record = next(each for each in consumer if each.key == name.encode())
    note = json.loads(record.value)
    assert values(note["added"]) == ["Two Wars"]
    assert all_notes(http, name) == [note]


def test_each_record_is_a_commit_in_any_form(running, http, name):
    subscribe(http, objects(name), id=name)
    running.send("updates", facts(name, "triples"))
    running.send("updates", f'<urn:s> <urn:{name}> "quads" <urn:g> .')
    running.send("updates", facts(name, "windows").replace("\n", "\r\n").encode("utf-16"))
    running.send("updates", f"[] <urn:{name}> 1 .", [("Content-Type", b"text/turtle")])
    running.send("updates", f"D {facts(name, 'triples')}")
    running.settle(http)
    changes = [(values(note["added"]), values(note["removed"])) for note in all_notes(http, name)]
    added = [([text], []) for text in ("triples", "quads", "windows", "1")]
    assert changes == [*added, ([], ["triples"])]


def test_a_bad_record_is_a_dead_letter_with_its_cause_and_the_stream_goes_on(running, http, name):
    start, good = running.extent("dead").stop, facts(name, "bad").encode()
    running.send("updates", facts(name, "first"), [("idempotency-key", name.encode())])
    faults = [
        (good + b"<urn:s> <urn:p> .\n", [("content-type", b"application/n-triples")], "line 2"),
        (b"TX .\nA " + good, [], "TC"),
        (b"\xff\x00\x01", [], "line 1"),
        (b'H time "2999-01-01T00:00:00Z" .\nTX .\nA %sTC .\n' % good, [], "in the future"),
        (good, [("content-type", b"image/png")], "image/png"),
        (good, [("idempotency-key", name.encode())], "Idempotency-Key"),
        (good, [("stip-part", b"half")], "stip-part"),
        (good, [("stip-version", b"2")], "version 2"),
    ]
    topic, producer = running.topic("updates"), running.producer  # at once, to be read together
    sendings = [producer.send(topic, value, b"k", headers) for value, headers, _ in faults]
    offsets = [sending.get(TIMEOUT).offset for sending in sendings]
    running.send("updates", None, key=b"a tombstone")
    running.send("updates", facts(name, "last"))
    running.settle(http)
    assert stored(http, name) == ["first", "last"]
    letters = [(dict(each.headers), each) for each in running.records("dead", start)]
    assert [int(headers["stip-offset"]) for headers, _ in letters] == offsets
    for (headers, letter), (value, _, cause) in zip(letters, faults, strict=True):
        assert (letter.key, letter.value, headers["stip-partition"]) == (b"k", value, b"0")
        assert cause in headers["stip-cause"].decode()


def test_a_record_that_comes_or_is_forwarded_twice_brings_nothing_back(running, http, name):
    subscribe(http, objects(name), id=name)
    start, once = running.extent("log").stop, [("idempotency-key", name.encode())]
    running.send("updates", facts(name, "plain"))
    running.send("updates", facts(name, "keyed"), once)
    running.settle(http)
    commit(http, facts(name, "plain", "keyed"), op="delete")
    log = running.records("log", start)
    forwards = [each for each in log if ("stip-kind", b"Forward") in each.headers]
    assert len(forwards) == 2
    for record in forwards:  # as from a gateway that crashed before it saw them applied
        running.send("log", record.value, record.headers)
    running.send("updates", facts(name, "keyed"), once)
    running.send("updates", facts(name, "last"))
    running.settle(http)
    notes = all_notes(http, name)
    assert (len(notes), replayed(notes), stored(http, name)) == (4, ["last"], ["last"])


def test_every_partition_is_applied_in_its_own_order(cluster, name):
    cluster.admin.create_topics({cluster.topic("updates"): {"num_partitions": 3}})
    for step in range(20):
        for partition in range(3):
            new, old = (facts(name, f"{partition}-{each}") for each in (step, step - 1))
            cluster.send("updates", f"A {new}D {old}", partition=partition)
    http = cluster.gateway().http
    until(lambda: http.get("/health").json()["updates"] == dict.fromkeys("012", 20))
    assert stored(http, name) == ["0-19", "1-19", "2-19"]
