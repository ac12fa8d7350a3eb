"""SEPA's protocol on a real server, by hand and with SEPA-js."""

import json
import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from threading import Event, Timer
from time import monotonic

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from stip.http.sepa import MAX_MESSAGE
from tests.support.server import TIMEOUT, Server

ROOT = Path(__file__).parents[2]
ADMIN = "the-admin-token-of-this-test"
_numbers = count()


@pytest.fixture(scope="module")
def server(deploy):
    with deploy(token=ADMIN) as running:
        yield running


class Topic:
    """A predicate of its own, so that tests can share a server."""

    def __init__(self, server):
        self.http, self.predicate = server.http, f"<urn:p{next(_numbers)}>"
        self.query = f"SELECT ?o {{ ?s {self.predicate} ?o }}"

    def publish(self, add=(), remove=()):
        rows = [("D", value) for value in remove] + [("A", value) for value in add]
        patch = "".join(f"{op} <urn:s> {self.predicate} {json.dumps(v)} .\n" for op, v in rows)
        headers = {"content-type": "application/rdf-patch"}
        self.http.post("/updates", content=patch, headers=headers).raise_for_status()


@pytest.fixture
def topic(server):
    return Topic(server)


def open_socket(server, token=ADMIN):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return connect(
        f"ws://127.0.0.1:{server.port}/subscribe", additional_headers=headers, proxy=None
    )


@pytest.fixture
def socket(server):
    with open_socket(server) as opened:
        yield opened


def read(socket):
    return json.loads(socket.recv(TIMEOUT))


def ask(socket, **message):
    socket.send(json.dumps(message))
    return read(socket)


def change(note):
    sides = (note[side]["results"]["bindings"] for side in ("addedResults", "removedResults"))
    return note["sequence"], *([row["o"]["value"] for row in rows] for rows in sides)


def issue(server, role, **fields):
    return server.http.post("/tokens", json={"role": role, **fields}).raise_for_status().json()


def test_sequence_0_comes_with_no_rows_and_any_text_survives(socket, topic):
    first = ask(socket, subscribe={"sparql": topic.query, "alias": 'a "b"'})["notification"]
    assert (first["alias"], change(first)) == ('a "b"', (0, [], []))
    assert first["addedResults"]["head"] == first["removedResults"]["head"] == {"vars": ["o"]}
    awkward = '"added": [é], "removed": [\\"}'
    topic.publish([awkward])
    topic.publish(["b"], [awkward])
    notes = [read(socket)["notification"] for _ in range(2)]
    assert list(map(change, notes)) == [(1, [awkward], []), (2, ["b"], [awkward])]
    assert {note["spuid"] for note in notes} == {first["spuid"]}


def test_subscribing_while_updates_flow_leaves_no_gap_or_overlap(socket, topic):
    done, held = Event(), {}

    def publish():
        values = []
        while not done.is_set():
            values.append(str(len(values)))
            topic.publish(values[-1:])
        topic.publish(["end"])
        return [*values, "end"]

    with ThreadPoolExecutor(1) as pool:
        publishing = pool.submit(publish)
        try:
            for _ in range(20):
                socket.send(json.dumps({"subscribe": {"sparql": topic.query}}))
            while len(held) < 20 or not all("end" in rows for rows in held.values()):
                note = read(socket)["notification"]
                held.setdefault(note["spuid"], []).extend(change(note)[1])
                if len(held) == 20:
                    done.set()
        finally:
            done.set()
    assert all(sorted(rows) == sorted(publishing.result()) for rows in held.values())


def test_the_dialect_is_sparql_unless_asked(socket, topic):
    topic.publish(["Edward", "Two Wars"])
    query = topic.query.replace("}", 'FILTER contains(?o, "war") }')
    assert change(ask(socket, subscribe={"sparql": query})["notification"])[1] == ["Edward"]
    note = ask(socket, subscribe={"sparql": query, "dialect": "stip"})["notification"]
    assert change(note)[1] == ["Two Wars"]


@pytest.mark.parametrize(
    ("members", "status", "words"),
    [
        ({"sparql": "SELECT {"}, 400, "expected"),
        ({"sparql": 7}, 400, "'sparql'"),
        ({"default-graph-uri": ["urn:g"]}, 400, "'default-graph-uri'"),
        ({"named-graph-uri": "urn:g"}, 400, "'named-graph-uri'"),
        ({"deliver": [{"type": "webhook"}]}, 400, "'deliver'"),
        ({"dialect": []}, 400, "'dialect'"),
        ({"authorization": 7}, 401, "'authorization'"),
        ({"authorization": "Bearer wrong"}, 401, "token"),
    ],
)
def test_a_refusal_echoes_the_alias_and_names_the_cause(socket, members, status, words):
    error = ask(socket, subscribe={"sparql": "ASK { ?s <urn:none> ?o }", "alias": "a", **members})
    assert (error["alias"], error["status_code"], bool(error["error"])) == ("a", status, True)
    assert words in error["error_description"]


def test_nonsense_leaves_the_socket_usable(socket, topic):
    wrong_alias = json.dumps({"subscribe": {"sparql": topic.query, "alias": {}}})
    surrogate = json.dumps({"subscribe": {"sparql": 'ASK { ?s ?p "\ud800" }'}})
    for text in ["", "[]", "[" * 100_000, b"\xff", '{"subscribe": 1}', wrong_alias, surrogate]:
        socket.send(text)
        assert read(socket)["status_code"] == 400
    assert "notification" in ask(socket, subscribe={"sparql": topic.query, "named-graph-uri": []})


def test_a_message_past_the_limit_is_refused(socket):
    try:
        refusal = ask(socket, subscribe={"sparql": " " * MAX_MESSAGE})["status_code"]
    except ConnectionClosed as closed:
        refusal = closed.rcvd and closed.rcvd.code
    assert refusal in (413, 1009)


def test_only_its_own_socket_can_unsubscribe(server, socket, topic):
    spuid = ask(socket, subscribe={"sparql": topic.query})["notification"]["spuid"]
    with open_socket(server) as other:
        assert ask(other, unsubscribe={"spuid": spuid})["status_code"] == 404
    assert ask(socket, unsubscribe={"spuid": spuid}) == {"unsubscribed": {"spuid": spuid}}
    assert server.http.get(f"/subscriptions/{spuid.rpartition('/')[2]}").status_code == 404


def test_subscriptions_end_with_the_socket(server, socket, topic):
    spuid = ask(socket, subscribe={"sparql": topic.query})["notification"]["spuid"]
    path = f"/subscriptions/{spuid.rpartition('/')[2]}"
    assert server.http.get(path).status_code == 200
    socket.close()
    deadline = monotonic() + TIMEOUT
    while server.http.get(path).status_code != 404:
        assert monotonic() < deadline


def test_a_token_is_needed_has_a_quota_and_can_be_revoked(server, topic):
    publisher, subscriber = issue(server, "publisher"), issue(server, "subscriber", quota=1)
    with open_socket(server, token=None) as socket:

        def subscribe(token):
            authorization = token and f"Bearer {token['token']}"
            request = {"sparql": topic.query, "alias": "a", "authorization": authorization}
            return ask(socket, subscribe=request)

        assert [subscribe(token)["status_code"] for token in (None, publisher)] == [401, 403]
        spuid = subscribe(subscriber)["notification"]["spuid"]
        assert subscribe(subscriber)["error"] == "quota"
        server.http.delete(f"/tokens/{subscriber['id']}").raise_for_status()
        error = read(socket)
        assert (error["status_code"], error["alias"], error["spuid"]) == (404, "a", spuid)


@contextmanager
def node(*arguments):
    modules = [os.environ.get("NODE_PATH"), str(ROOT / ".venv" / "sepa" / "node_modules")]
    found = [path for path in modules if path and Path(path, "@arces-wot", "sepa-js").is_dir()]
    if not (found and shutil.which("node")):
        pytest.skip("SEPA-js is missing: install Node.js and npm, and run make test")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    environment = os.environ | {"NODE_PATH": found[0]}
    with subprocess.Popen(["node", *map(str, arguments)], env=environment, **pipes) as process:
        watchdog = Timer(TIMEOUT, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def test_sepa_js_shares_a_socket_among_subscriptions(server):
    works, people = Topic(server), Topic(server)
    works.publish(["old"])
    script = Path(__file__).with_name("sepa") / "client.js"
    with node(script, "127.0.0.1", server.port, f"Bearer {ADMIN}") as client:

        def command(alias, query=None):
            print(json.dumps({"alias": alias, "query": query}), file=client.stdin)

        def expect(*alias_and_event):
            *found, data = json.loads(client.stdout.readline())
            assert tuple(found) == alias_and_event, data
            return data

        for alias, topic, rows in [("works", works, ["old"]), ("people", people, [])]:
            command(alias, topic.query)
            assert expect(alias, "subscribed") == (first := expect(alias, "notification"))
            assert change(first) == (0, rows, [])
        command("broken", "SELECT")
        assert expect("broken", "error")["status_code"] == 400
        works.publish(["new"], ["old"])
        assert change(expect("works", "notification")) == (1, ["new"], ["old"])
        command("works")
        expect("works", "unsubscribed")
        works.publish(["unheard"])
        people.publish(["Ada"])
        assert change(expect("people", "notification")) == (1, ["Ada"], [])


def test_the_manuals_script_prints_rows(tmp_path):
    [script] = re.findall(r"```js\n(.*?)```", (ROOT / "docs/sepa.md").read_text("utf-8"), re.DOTALL)
    assert script.count("8470") == 1
    with Server(tmp_path) as server, node("-e", script.replace("8470", str(server.port))) as client:
        assert client.stdout.readline() == "0 []\n"
        triple = '<urn:work:7> <http://purl.org/dc/terms/title> "Two Wars" .'
        server.http.post("/updates", content=triple, headers={"content-type": "text/turtle"})
        assert client.stdout.readline() == "1 [ 'Two Wars' ]\n"
