"""Forgotten visitors are looked for in the bytes of every file."""

import socket
import subprocess
import sys
from contextlib import suppress

from tests.http.calls import metric, objects, ok, problem, subscribe, until
from tests.support.push import PushService
from tests.support.server import Server
from tests.support.visitors import FEED, ME, VISITORS, Visitor, concept, state, words

PLACE = {"latitude": 12.34, "longitude": 56.78, "radius": 25}
TRACES = {b"xylophones", b"secret-passion", b"12.34", b"56.78", b"own-phone"}


def traces(folder, sought=TRACES):
    found = set()
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError, IsADirectoryError):
            content = path.read_bytes()
            found |= {each for each in sought if each in content}
    return found


def confide(server, service):
    visitor, push = Visitor(server), service.subscription("own-phone")
    visitor.choose(words("xylophones"), concept("secret-passion"), location=PLACE, push=push)
    return visitor


def test_forget_me_ends_service_at_once_and_leaves_no_trace(deploy):
    flags = *VISITORS, "--forget-within", "1s", "--snapshot-after", 1
    with PushService() as service, deploy(*flags, *service.flags) as server:
        visitor, other = confide(server, service), Visitor(server)
        others = other.choose(words("harps"))
        key = ok(server.http.get("/api/visit"))["push_key"]
        state(server, ':solo s:name "A snapshot follows this" .')
        until(lambda: list(server.data.glob("snapshots/*.snapshot")))
        visitor.choose(words("xylophones"), push=service.subscription("own-phone"))
        assert traces(server.data) == TRACES  # even what has been dropped
        visitor.forget()
        for response in (visitor.get(ME), visitor.get(FEED), visitor.put(words("dog"))):
            problem(response, 401)
        assert metric(server.http, "stip_subscriptions") == 1
        until(lambda: not traces(server.data))
        assert traces(server.data, {b"harps"})
        server.kill()
        server.start()
        assert ok(other.get(ME)) == others
        other.choose(words("harps"), push=service.subscription("other-phone"))
        state(server, ':duet s:name "Harps and xylophones" .')
        assert service.receive(key)["path"] == "/other-phone"
        assert len(service.seen) == 1


def test_a_crash_does_not_cancel_the_erasing_and_a_stop_does_not_delay_it(tmp_path):
    with PushService() as service, Server(tmp_path, "--visitors", *service.flags) as server:
        confide(server, service).forget()
        server.kill()
        assert traces(tmp_path) == TRACES
        server.flags = []  # no longer open to visitors
        server.start()
        server.stop()
        assert traces(tmp_path) == set()


def test_a_visitor_who_stays_away_is_forgotten(deploy):
    flags = "--visitor-idle", "3s", "--forget-within", "1s", "--visitor-rate", 100_000
    with PushService() as service, deploy(*VISITORS, *flags, *service.flags) as server:
        regular = Visitor(server)  # the older, so the first to go if visits did not count
        away = confide(server, service)
        assert traces(server.data) == TRACES
        until(lambda: ok(regular.get(ME)) and not traces(server.data))
        problem(away.get(ME), 401)


def stip(*arguments):
    command = [sys.executable, "-m", "stip", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_cluster_that_keeps_its_log_for_ever_admits_no_visitors(tmp_path):
    with socket.socket() as held:  # so that no broker is there
        held.bind(("127.0.0.1", 0))
        brokers = f"127.0.0.1:{held.getsockname()[1]}"
        run = stip("serve", "--data", tmp_path, "--visitors", "--kafka", brokers)
    assert (run.returncode, "--trim-log" in run.stderr) == (2, True)


def test_an_export_has_push_targets_but_no_visitors(tmp_path):
    data, listed = tmp_path / "data", tmp_path / "subscriptions.jsonl"
    with PushService() as service, Server(data, "--visitors", *service.flags) as server:
        confide(server, service)
        target = {"type": "webpush", "subscription": service.subscription("curator")}
        made = subscribe(server.http, objects("p"), id="own", initial=False, deliver=[target])
        stip("export", "--data", data, "--subscriptions", listed, "--webhooks").check_returncode()
        [line] = listed.read_text().splitlines()
        ok(server.http.put("/subscriptions/own", json={"query": "ASK { <urn:no> ?p ?o }"}))
        headers = {"Content-Type": "application/json"}
        again = ok(server.http.put("/subscriptions/own", content=line, headers=headers))
        assert again["deliver"][0]["subscription"] == made["deliver"][0]["subscription"]
