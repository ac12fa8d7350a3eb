"""The command: starting, stopping and starting again."""

import signal

from tests.http.calls import (
    commit,
    facts,
    head,
    objects,
    ok,
    poll,
    publish,
    raw,
    subscribe,
    values,
)
from tests.support.server import TIMEOUT, listen


def test_everything_outlives_a_stop_and_a_kill(deploy, name):
    with deploy() as server:
        http, once = server.http, {"Idempotency-Key": "first"}
        made = subscribe(http, objects(name), id=name)
        token = ok(http.post("/tokens", json={"role": "publisher"}), 201)["token"]
        receipt = ok(publish(http, facts(name, "old"), headers=once))
        cursor = receipt["commit"]
        for index, end in enumerate([server.stop, server.kill]):
            end()
            server.start()
            assert ok(http.get(f"/subscriptions/{name}")) == made
            assert ok(publish(http, facts(name, "old"), headers=once)) == receipt
            with server.client(token) as publisher, listen(http, name, after=cursor) as notes:
                assert cursor < commit(publisher, facts(name, "old"))
                cursor = commit(publisher, facts(name, index))
                assert values(next(notes)["added"]) == [str(index)]
        assert not any(
            token.encode() in file.read_bytes() for file in server.data.glob("*.sqlite*")
        )


def test_ctrl_c_ends_streams_and_stalled_clients_quietly(deploy, name):
    with deploy("--stall-timeout", "1h") as server:
        http = server.http
        key = subscribe(http, objects(name), id=name)["read_key"]
        last = commit(http, facts(name, "x" * (8 << 20)))
        deaf = head(f"GET /subscriptions/{name}/notifications", "Accept: text/event-stream")
        unfinished = head("POST /updates", "Content-Length: 99")
        with (
            raw(http, unfinished),
            raw(http, deaf) as stalled,
            listen(http, name, after=last, key=key) as notes,
        ):
            assert stalled.recv(12) == b"HTTP/1.1 200"
            server.process.send_signal(signal.SIGINT)
            assert list(notes) == []
            assert server.process.wait(TIMEOUT) == 0
    assert server.log == f"stip: listening on {server.url}\n"


def test_files_of_subscriptions_are_put_only_when_they_differ(deploy, tmp_path):
    (tmp_path / "kept.rq").write_text(objects("never"))
    (tmp_path / "edited.rq").write_text(objects("one"))
    with deploy("--subscriptions", tmp_path) as server:
        http = server.http
        # Nothing ever matches, so nothing is sent; and no such name can exist.
        hook = {"type": "webhook", "url": "https://receiver.invalid/hook"}
        kept = ok(
            http.put("/subscriptions/kept", json={"query": objects("never"), "deliver": [hook]})
        )
        last = commit(http, facts("one", "a") + facts("two", "b"))
        server.stop()
        server.start()
        assert ok(http.get("/health"))["commit"] == last
        server.stop()
        (tmp_path / "kept.rq").write_text(objects("never-either"))
        (tmp_path / "edited.rq").write_text(objects("two"))
        server.start()
        assert ok(http.get("/subscriptions/kept")) == {**kept, "query": objects("never-either")}
        [note] = poll(http, "edited", after=last)["notifications"]
        assert (values(note["added"]), values(note["removed"])) == (["b"], ["a"])
