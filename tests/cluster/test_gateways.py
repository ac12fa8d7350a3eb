"""Several gateways are one service."""

import json
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest

from local.process import WORKING
from stip.cluster.entries import encode
from stip.cluster.parts import split
from stip.service.commands import Origin, Publish
from stip.storage.log import Change
from stip.times import now
from tests.cluster.harness import all_notes
from tests.delivery.test_digests import MAIL, shown
from tests.http.calls import (
    commit,
    facts,
    objects,
    ok,
    problem,
    publish,
    replayed,
    stored,
    subscribe,
    until,
    values,
)
from tests.support.server import listen

pytestmark = pytest.mark.xdist_group("kafka")


@pytest.fixture(scope="module")
def other(running):
    return running.gateway()


def long_texts(start):
    """Together they need three records."""
    return [f"{start}{index:02} {'é' * 50_000}" for index in range(20)]


def test_keys_tokens_and_cursors_hold_on_any_gateway(http, other, name):
    token = ok(http.post("/tokens", json={"role": "publisher"}), 201)
    key, once = subscribe(http, objects(name), id=name)["read_key"], {"Idempotency-Key": name}
    with other.client(token["token"]) as there, other.client() as nobody:
        first = ok(publish(there, facts(name, "a"), headers=once))
        commit(http, facts(name, "a"), op="delete")
        as_publisher = once | {"Authorization": f"Bearer {token['token']}"}
        assert ok(publish(http, facts(name, "a"), headers=as_publisher)) == first
        problem(publish(http, facts(name, "b"), headers=as_publisher), 422)
        assert stored(other.http, name) == []
        with listen(http, name) as notes:
            cursor = next(notes)["commit"]
        with listen(nobody, name, {"Last-Event-ID": str(cursor)}, key=key) as notes:
            assert values(next(notes)["removed"]) == ["a"]
        assert http.delete(f"/tokens/{token['id']}").status_code == 204
        problem(publish(there, facts(name, "c")), 401)


def test_one_key_sent_to_both_at_once_applies_once(http, other, name):
    def send(client, index):
        body, once = f"_:new <urn:{name}> {index} .", {"Idempotency-Key": f"{name}-{index}"}
        return ok(publish(client, body, "text/turtle", once))

    with ThreadPoolExecutor(2) as pool:
        for index in range(20):
            here, there = pool.map(send, (http, other.http), (index, index))
            assert here == there
    assert len(stored(http, name)) == 20


def test_an_update_that_draws_lots_gives_every_server_the_same(http, other, name):
    subscribe(http, objects(name), id=name)
    update = f"INSERT {{ [] <urn:{name}> ?o }} WHERE {{ VALUES ?n {{ 1 2 }} BIND(UUID() AS ?o) }}"
    commit(other.http, update, "application/sparql-update")
    assert stored(http, name) == stored(other.http, name) == replayed(all_notes(http, name))
    assert len(stored(http, name)) == 2


def test_search_alerts_and_windows_agree_on_any_gateway(http, other, name):
    def alerts(client):
        return ok(client.get("/api/alerts", params={"subscription": name}))["alerts"]

    label = "<http://www.w3.org/2000/01/rdf-schema#label>"
    subscribe(http, objects(name), id=name)
    commit(http, f'<urn:{name}> {label} "Zeppelins at dusk" .\n{facts(name, "a")}')
    found = ok(other.http.get("/api/search", params={"query": "zeppelin"}))["results"]["bindings"]
    assert [row["result"]["value"] for row in found] == [f"urn:{name}"]

    done = {"alerts": [alert["id"] for alert in alerts(http)], "acknowledged": True}
    assert other.http.post("/api/acknowledgements", json=done).status_code == 204
    assert [alert["state"] for alert in alerts(http)] == ["acknowledged"]

    recent = f"{name}-recent"  # the other gateway does not lead, so does not tick
    subscribe(other.http, objects(recent), id=recent, window="PT1S")
    commit(other.http, facts(recent, "b"))
    with listen(other.http, recent) as notes:
        came, went = islice(notes, 2)
    assert values(came["added"]) == values(went["removed"]) == ["b"]
    assert all_notes(http, recent) == [came, went]


def test_large_commits_and_notifications_arrive_whole(running, http, other, name):
    subscribe(http, objects(name), id=name)
    start, sent = running.extent("notifications").stop, [long_texts("a"), long_texts("b")]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(commit, (http, other.http), [facts(name, *texts) for texts in sent]))
    notes = all_notes(http, name)
    assert sorted(values(note["added"]) for note in notes) == sent
    assert all_notes(other.http, name) == notes
    wholes = {}
    for record in running.records("notifications", start):
        whole = dict(record.headers)["stip-part"].split()[0]
        wholes[whole] = wholes.get(whole, b"") + record.value
    assert list(map(json.loads, wholes.values())) == notes


def test_interleaved_parts_apply_whole_across_a_restart_and_a_dead_gateways_never(running, name):
    def parts(sender):
        rows = "".join(f"A {facts(name, text)}" for text in long_texts(sender))
        change = Change("patch", f"TX .\n{rows}TC .\n".encode())
        return split(*encode(f"{sender}.0", Publish(Origin(None, 0, now()), change, None, None)))

    gateway, worker = running.gateways[0], running.workers[0]
    subscribe(gateway.http, objects(name), id=name)
    slow, quick, dying = parts("slow"), parts("quick"), parts("dying")
    for sender in (slow, dying, quick, quick, slow, dying, quick):
        running.send("log", *next(sender))
    commit(gateway.http, facts(name, "between"))
    assert len(all_notes(gateway.http, name)) == 2
    assert (worker.stop(), gateway.stop()) == (0, 0)  # each with a snapshot
    worker.start()
    gateway.start()
    worker.says(WORKING)
    running.send("log", *next(slow))
    added = [values(note["added"]) for note in all_notes(gateway.http, name)]
    assert added == [long_texts("quick"), ["between"], long_texts("slow")]
    assert len(stored(gateway.http, name)) == 41


def test_one_gateway_sends_messages_and_the_next_goes_on_from_there(cluster, mailbox, name):
    flags = "--channel", mailbox.url, "--channel-digest", "mail=1s"
    (_, first), second = cluster.start(*flags), cluster.gateway(*flags)
    subscribe(second.http, objects(name), id=name, deliver=MAIL)
    for texts, alerts in (("a", "1 new alert"), ("bc", "2 new alerts")):
        last = commit(second.http, facts(name, *texts))
        assert mailbox.next()[0] == f"{name}: {alerts}"
        until(lambda last=last: shown(second.http, name)["delivered"] == last)
        first.kill()
    assert mailbox.messages.empty()


def test_one_gateway_sends_webhooks_and_another_takes_over(cluster, receiver, name):
    def delivered(gateway):
        return ok(gateway.http.get(f"/subscriptions/{name}"))["deliver"][0]["delivered"]

    flags = "--allow-private-webhooks", "--webhook-delays", "0.1,0.1,0.1"
    (_, first), second = cluster.start(*flags), cluster.gateway(*flags)
    hook = {"type": "webhook", "url": receiver.url}
    secret = subscribe(second.http, objects(name), id=name, deliver=[hook])["deliver"][0]["secret"]
    for text in "123":
        last = commit(second.http, facts(name, text))
        receiver.take().answer(204)
    until(lambda: delivered(second) == last)
    commit(second.http, facts(name, "4"))
    unanswered = receiver.take()
    first.kill()
    assert receiver.take().answer(204).id == unanswered.id
    first.start()
    last = commit(first.http, facts(name, "5"))
    receiver.take().answer(204)
    until(lambda: delivered(first) == last)
    assert second.stop() == 0
    commit(first.http, facts(name, "6"))
    receiver.take().answer(204)
    assert [request.added[0] for request in receiver.seen] == list("1234456")
    with listen(first.http, name) as notes:
        signed = {request.id: request.verify(secret) for request in receiver.seen}
        assert list(signed.values()) == list(islice(notes, 6))
