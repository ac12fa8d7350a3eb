"""Thirteen years of real edits, through a cluster whose parts are killed in turn."""

import gzip
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, timedelta
from itertools import cycle

import httpx
import pytest

from local.process import WORKING
from stip.cluster.layout import shard_of
from tests.cluster.harness import all_notes
from tests.http.calls import PATCH, commit, ok, publish, until
from tests.matching.test_history import OURS, PREFIXES
from tests.support.server import TIMEOUT, Server, listen

pytestmark = pytest.mark.xdist_group("kafka")

NAMES = ["ground", "old-and-new-types", "star", "chain", "cycle", "construct", "prefix", "phrase"]
COMMITS_A_REQUEST, BY_HTTP = 10, 600  # the commits after these go to the input topic


def begin(http, shared):
    wanted = [{"id": name, "query": PREFIXES + OURS[name]} for name in NAMES]
    ok(http.post("/subscriptions", json=wanted), 201)
    commit(
        http, (shared / "data" / "history-start.nt.gz").read_bytes(), time="2012-01-01T00:00:00Z"
    )


def dated_commits(shared):
    """With times of their own, so that two servers' notifications are the same in every field."""
    history = gzip.decompress((shared / "data" / "history.rdfp.gz").read_bytes())
    for number, rows in enumerate(history.split(b"\nTC .\n")[:-1]):
        day = date(2013, 1, 1) + timedelta(days=number)
        yield f'H time "{day}T00:00:00Z" .\n'.encode() + rows + b"\nTC .\n"


def undisturbed(folder, shared, requests):
    """Each subscription's notifications."""
    with Server(folder) as node:
        begin(node.http, shared)
        for body in requests:
            commit(node.http, body, PATCH)
        return {name: all_notes(node.http, name) for name in NAMES}


def in_turn(gateways):
    """Their clients, for one attempt each, for as long as a recovery may take."""
    deadline = time.monotonic() + 5 * TIMEOUT
    for gateway in cycle(gateways):
        yield gateway.http
        assert time.monotonic() < deadline
        time.sleep(0.1)


def send_all(gateways, requests, sent):
    for body in requests:
        for http in in_turn(gateways):
            with suppress(httpx.TransportError):
                response = publish(http, body, PATCH, {"Idempotency-Key": str(len(sent))})
                if response.status_code != 503:
                    break
        sent.append(ok(response))


def hear(gateways, name, last):
    """As a listener that goes to another gateway whenever its stream breaks."""
    heard = []
    for http in in_turn(gateways):
        cursor = {"Last-Event-ID": str(heard[-1]["commit"])} if heard else {}
        with suppress(httpx.HTTPError), listen(http, name, cursor) as notes:
            for note in notes:
                heard.append(note)
                if note["commit"] >= last:
                    return heard
    return None


def test_listeners_get_what_an_undisturbed_single_node_gives(cluster, shared):
    commits = list(dated_commits(shared))
    starts = range(0, len(commits), COMMITS_A_REQUEST)
    requests = [b"".join(commits[start : start + COMMITS_A_REQUEST]) for start in starts]
    (cluster.folder / "rest.rdfp").write_bytes(b"".join(commits[BY_HTTP:]))
    workers = [cluster.worker(f"{index}/2", "--snapshot-after", "32MiB") for index in range(2)]
    expected = undisturbed(cluster.folder / "node", shared, requests)
    assert (len(commits), {shard_of(name, 2) for name in NAMES}) == (1018, {0, 1})

    gateways, sent = [cluster.gateway(), cluster.gateway()], []
    begin(gateways[0].http, shared)
    pool = ThreadPoolExecutor(len(NAMES) + 1)
    cluster.callback(pool.shutdown, wait=False)
    heard = {n: pool.submit(hear, gateways, n, expected[n][-1]["commit"]) for n in NAMES}
    sending = pool.submit(send_all, gateways, requests[: BY_HTTP // COMMITS_A_REQUEST], sent)
    for victim in (workers[0], gateways[0], cluster.broker):
        due = len(sent) + 5
        until(lambda due=due: len(sent) >= due or (sending.done() and sending.result()))
        assert not sending.done()
        victim.kill()
        if victim is gateways[0]:  # it stays away, or the publisher would be done before it is back
            continue
        victim.start()
    gateways[0].start()
    sending.result()

    publisher = cluster.popen("publish", "rest.rdfp")
    until(lambda: gateways[1].http.get("/health").json().get("updates"))
    gateways[1].kill()  # the older, which forwards the input topic
    assert publisher.wait(TIMEOUT) == 0
    gateways[1].start()
    workers[0].says(WORKING)
    for name in NAMES:
        assert heard[name].result() == expected[name], name
    for gateway in gateways:
        cluster.settle(gateway.http)
        assert {name: all_notes(gateway.http, name) for name in NAMES} == expected
    assert sum(len(note["removed"]) for notes in expected.values() for note in notes) > 1000
