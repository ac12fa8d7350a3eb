import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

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
    raw,
    replayed,
    response_on,
    stored,
    subscribe,
    until,
    values,
)
from tests.support.server import listen, read_events

STREAM = {"Accept": "text/event-stream"}


@pytest.fixture
def commits(http, name):
    subscribe(http, objects(name), id=name)
    return [commit(http, facts(name, text)) for text in "abc"]


def test_polling_goes_on_from_the_cursor(http, name, commits):
    first = poll(http, name, limit=2)
    second = poll(http, name, after=first["next"])
    assert [note["commit"] for note in first["notifications"]] == commits[:2]
    assert [note["id"] for note in second["notifications"]] == [f"{name}:{commits[2]}"]
    assert poll(http, name, after=second["next"]) == {"notifications": [], "next": commits[2]}


def test_a_stream_catches_up_and_then_follows(http, name, commits):
    with listen(http, name, after=commits[0]) as notes:
        assert [note["commit"] for note in islice(notes, 2)] == commits[1:]
        commit(http, facts(name, r"line\nbreak\u2028"))
        assert values(next(notes)["added"]) == ["line\nbreak\u2028"]


def test_last_event_id_wins_over_after(http, name, commits):
    with listen(http, name, {"Last-Event-ID": str(commits[1])}, after=0) as notes:
        assert next(notes)["commit"] == commits[2]


def test_an_idle_stream_has_comments(http, name):
    subscribe(http, objects(name), id=name)
    with http.stream("GET", f"/subscriptions/{name}/notifications", headers=STREAM) as response:
        assert response.headers["content-type"] == "text/event-stream"
        assert list(islice(response.iter_lines(), 4)) == [": keep-alive", ""] * 2


@pytest.mark.parametrize("headers", [{}, STREAM])
def test_a_bad_cursor_gets_a_status(http, name, commits, headers):
    path = f"/subscriptions/{name}/notifications"
    for after in ("-1", "x", "²", "9" * 19):
        problem(http.get(path, params={"after": after}, headers=headers), 400, "input")
    problem(http.get(path, params={"after": 2**62}, headers=headers), 410, "gone")
    http.delete(f"/subscriptions/{name}")
    problem(http.get(path, headers=headers), 404)
    subscribe(http, objects(name), id=name)
    problem(http.get(path, params={"after": commits[0]}, headers=headers), 410, "gone")


def test_deleting_a_subscription_ends_its_stream(http, name, commits):
    with listen(http, name, after=commits[-1]) as notes:
        http.delete(f"/subscriptions/{name}")
        assert list(notes) == []


def test_a_listener_that_leaves_is_forgotten(http, name, commits):
    with listen(http, name), listen(http, name):
        assert metric(http, "stip_http_open_requests") >= 3
    assert until(lambda: metric(http, "stip_http_open_requests") == 1)


def test_past_retention_a_cursor_is_gone_and_a_fresh_start_has_the_rows(deploy, name):
    with deploy("--retention", "200ms") as server:
        http, path = server.http, f"/subscriptions/{name}/notifications"
        subscribe(http, objects(name), id=name)
        first, _ = commit(http, facts(name, "a")), commit(http, facts(name, "b"))
        until(lambda: http.get(path, params={"after": first}).status_code == 410)
        problem(http.get(path, headers={**STREAM, "Last-Event-ID": str(first)}), 410, "gone")
        with listen(http, name) as notes:
            note = next(notes)
            assert (note["initial"], values(note["added"])) == (True, ["a", "b"])


def test_subscribing_while_updates_flow_leaves_no_gap_and_no_overlap(http, name):
    progress, done = threading.Semaphore(0), threading.Event()

    def churn(worker):
        for index in count():
            new, old = facts(name, f"{worker}-{index}"), facts(name, f"{worker}-{index - 3}")
            commit(http, f"A {new}D {old}", PATCH)
            progress.release()
            if done.is_set():
                return

    with ThreadPoolExecutor(3) as pool:
        workers, made = [pool.submit(churn, worker) for worker in range(3)], []
        try:
            for _ in range(15):
                assert all(progress.acquire(timeout=60) for _ in range(4))
                made.append(subscribe(http, objects(name)))
        finally:
            done.set()
    assert [worker.result() for worker in workers] == [None] * 3
    commit(http, facts(name, "last"))
    for each in made:
        notes = poll(http, each["id"], limit=10_000)["notifications"]
        assert notes[0]["id"] == f"{each['id']}:{each['commit']}:initial"
        assert replayed(notes) == stored(http, name)


def test_a_listener_that_stops_reading_harms_no_other_and_misses_nothing(http, name):
    subscribe(http, objects(name), id=name)
    texts = [f"{index} {'x' * 1000}" for index in range(10_000)]  # far more than sockets hold
    request = head(f"GET /subscriptions/{name}/notifications", "Accept: text/event-stream")
    with raw(http, request) as connection, response_on(connection) as stalled:
        with listen(http, name) as notes:
            for start in range(0, len(texts), 1000):
                part = texts[start : start + 1000]
                commit(http, "".join(f"TX .\nA {facts(name, text)}TC .\n" for text in part), PATCH)
                assert [values(note["added"])[0] for note in islice(notes, 1000)] == part
        late = read_events(line.decode().removesuffix("\n") for line in stalled)
        assert [values(note["added"])[0] for note in islice(late, len(texts))] == texts
    assert ok(http.get("/health"))["status"] == "ok"
