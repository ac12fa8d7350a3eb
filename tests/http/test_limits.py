import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tests.http.calls import (
    PATCH,
    commit,
    facts,
    head,
    metric,
    objects,
    ok,
    poll,
    problem,
    publish,
    raw,
    response_on,
    stored,
    subscribe,
    until,
)
from tests.support.server import listen


@pytest.fixture(scope="module")
def strict(deploy):
    flags = ["--max-body", "6MiB", "--stall-timeout", "1s", "--max-rows", "100"]
    with deploy(*flags) as server:
        yield server
    assert server.log.count("\n") == 1


@pytest.fixture
def limited(strict):
    """A new client, since the server soon closes an idle connection."""
    with strict.client(strict.token) as http:
        yield http


def answer_on(connection):
    with response_on(connection) as response:
        assert response.headers["content-type"] == "application/problem+json"
        return json.load(response)


def test_a_body_is_limited_however_it_comes(limited, name):
    body = facts(name, "a").encode() + b"\n" * (6 << 20)
    for form in (body, iter([body]), gzip.compress(body)):
        assert "6,291,456" in problem(publish(limited, form), 413, "too-large")["detail"]
    packed = {"content": gzip.compress(body), "headers": {"Content-Type": "application/json"}}
    problem(limited.post("/subscriptions", **packed), 413)
    assert stored(limited, name) == []
    assert ok(publish(limited, body[: 6 << 20]))["added"] == 1


def test_a_body_that_says_it_is_too_large_is_not_waited_for(http):
    request = head("POST /updates", f"Content-Length: {1 << 30}", "Expect: 100-continue")
    with raw(http, request) as connection:
        assert answer_on(connection)["status"] == 413


def test_more_large_uploads_than_have_a_turn_all_get_through(http, name):
    bodies = [facts(name, index).ljust(200_000) for index in range(24)]
    with ExitStack() as stack:
        start = head("POST /updates", "Content-Length: 200000")
        uploads = [stack.enter_context(raw(http, start + body[:70_000])) for body in bodies]
        until(lambda: metric(http, "stip_http_open_requests") == len(bodies) + 1)
        commit(http, facts(name, "small"))  # needs no turn
        with ThreadPoolExecutor(len(bodies)) as pool:
            list(
                pool.map(
                    lambda upload, body: upload.sendall(body[70_000:].encode()), uploads, bodies
                )
            )
        for upload in uploads:
            with response_on(upload) as response:
                assert json.load(response)["added"] == 1


def test_clients_that_stall_are_dropped(limited, name):
    subscribe(limited, objects(name), id=name)
    for index in range(3):
        commit(limited, facts(name, f"{index}{'x' * (4 << 20)}"))
    requests = [
        "",
        "GET /health HTTP/1.1\r\nHost: local",
        head("POST /updates", "Content-Length: 999") + facts(name, "half"),
        head(f"GET /subscriptions/{name}/notifications", "Accept: text/event-stream"),
    ]
    with ExitStack() as stack:
        silent, in_head, in_body, deaf = [
            stack.enter_context(raw(limited, each)) for each in requests
        ]
        assert deaf.recv(12) == b"HTTP/1.1 200"
        assert until(lambda: metric(limited, "stip_http_open_requests") == 1)
        assert answer_on(in_body)["status"] == 408
        assert silent.recv(1) == in_head.recv(1) == b""
    assert "half" not in stored(limited, name)


def test_an_idle_stream_is_not_a_stalled_one(limited, strict, name):
    subscribe(limited, objects(name), id=name)
    with listen(limited, name) as notes:
        with raw(limited) as later:
            assert later.recv(1) == b""
        published = commit(limited, facts(name, "a"))
        assert next(notes)["commit"] == published


def test_an_upload_that_is_cut_off_applies_nothing(http, name):
    with raw(http, head("POST /updates", "Content-Length: 999") + facts(name, "half")):
        until(lambda: metric(http, "stip_http_open_requests") == 2)
    until(lambda: metric(http, "stip_http_open_requests") == 1)
    assert stored(http, name) == []


def test_what_is_not_a_request_gets_a_problem(http):
    endless = "GET /health HTTP/1.1\r\nCookie: ".ljust((64 << 10) + 1, "x")
    for text, status in [
        ("hello\r\n\r\n", 400),
        (head("CONNECT localhost:9"), 400),
        (endless, 431),
    ]:
        with raw(http, text) as connection:
            assert answer_on(connection)["status"] == status


def test_a_connection_too_many_is_told_so(deploy):
    with deploy("--max-connections", "2") as server:
        with raw(server.http), raw(server.http):
            response = server.http.get("/health")
            assert "2 connections" in problem(response, 503, "unavailable")["detail"]
        assert until(lambda: server.http.get("/health").is_success)


def test_over_its_budget_a_subscription_is_suspended_until_it_is_put(limited, name):
    pairs, path = f"SELECT * {{ ?s <urn:{name}> ?a, ?b }}", f"/subscriptions/{name}"
    subscribe(limited, pairs, id=name)
    commit(limited, facts(name, *range(100)))
    [last], shown = poll(limited, name)["notifications"], ok(limited.get(path))
    assert (shown["state"], shown["suspended"]) == ("suspended", last["suspended"])
    problem(limited.get(f"{path}/results"), 409, "conflict")
    problem(limited.get("/sparql", params={"query": pairs}), 400, "budget")
    commit(limited, facts(name, *range(2, 100)), op="delete")
    assert ok(limited.put(path, json=shown))["state"] == "active"
    [note] = poll(limited, name, after=last["commit"])["notifications"]
    assert (note["initial"], len(note["added"])) == (True, 4)


def test_the_largest_real_transaction_leaves_health_and_streams_alive(deploy, shared):
    with gzip.open(shared / "data" / "history.rdfp.gz") as file:
        *earlier, largest, _ = file.read(48 << 20).split(b"TC .\n", 113)
    assert largest.count(b"\n") == 1 + 174_758
    with deploy("--keep-alive", "10ms") as server, ThreadPoolExecutor(1) as pool:
        http = server.http
        commit(http, (shared / "data" / "history-start.nt.gz").read_bytes())
        before = commit(http, b"TC .\n".join([*earlier, b""]), PATCH)
        subscribe(http, "SELECT * { ?s skos:prefLabel ?l }", id="labels", initial=False)
        subscribe(http, "ASK { <urn:never> ?p ?o }", id="idle")
        stream = {"Accept": "text/event-stream"}
        with http.stream("GET", "/subscriptions/idle/notifications", headers=stream) as idle:
            upload = pool.submit(publish, http, largest + b"TC .\n", PATCH)
            comments, rounds = filter(None, idle.iter_lines()), 0
            while not upload.done():
                assert next(comments) == ": keep-alive"
                rounds += ok(http.get("/health"))["commit"] == before + 2
        receipt = ok(upload.result())
        assert (receipt["added"] + receipt["removed"], receipt["removed"]) == (174_758, 115_112)
        assert rounds >= 5  # each needed a turn of the server's loop
        assert poll(http, "labels")["next"] == receipt["commit"]
