import queue
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from stip.remote.results import to_term
from tests.cli.conftest import PATIENCE, start  # noqa: F401
from tests.remote.forks import Forks
from tests.support.server import Server

EVERYTHING = "SELECT ?s ?p ?o { ?s ?p ?o }"


class Watch:
    """What a server holds, and every change that it has made since the test began."""

    def __init__(self, server):
        self.server = server
        fields = {"id": "watch", "query": EVERYTHING, "initial": False}
        server.http.post("/subscriptions", json=fields).raise_for_status()

    def rows(self, query=EVERYTHING):
        answer = self.server.http.get(
            "/sparql", params={"query": query, "default_graph": "strict"}
        ).json()
        return _lines(answer["results"]["bindings"], answer["head"]["vars"])

    def notifications(self):
        notes, cursor = [], {}
        path = "/subscriptions/watch/notifications"
        while (page := self.server.http.get(path, params=cursor).json())["notifications"]:
            notes, cursor = notes + page["notifications"], {"after": page["next"]}
        return notes

    def changes(self):
        notes = self.notifications()
        return [(_lines(note["added"], "spo"), _lines(note["removed"], "spo")) for note in notes]

    def publish(self, patch):
        headers = {"Content-Type": "application/rdf-patch"}
        return self.server.http.post("/updates", content=patch, headers=headers).raise_for_status()


def _lines(rows, variables):
    return {" ".join(to_term(row[name]) for name in variables) for row in rows}


@pytest.fixture(scope="session")
def lasting_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as server:
        yield server


@pytest.fixture
def watch(lasting_server):
    """On a server that is emptied after each test, which is faster than starting another."""
    http = lasting_server.http
    yield (watch := Watch(lasting_server))
    while subscriptions := http.get("/subscriptions").json()["subscriptions"]:
        for each in subscriptions:
            http.delete(f"/subscriptions/{each['id']}")
    quads = watch.rows() | watch.rows("SELECT ?s ?p ?o ?g { GRAPH ?g { ?s ?p ?o } }")
    watch.publish("".join(f"D {quad} .\n" for quad in quads))


@pytest.fixture
def own_server(tmp_path):
    with Server(tmp_path / "data") as server:
        yield server


@contextmanager
def serving(handle):
    """A server on loopback that gives each request to `handle`. Yields its address."""

    class Handler(BaseHTTPRequestHandler):
        do_GET = do_POST = do_PUT = do_DELETE = lambda request: handle(request)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


class Relay:
    """Stands before a server. `plan` has a step for each write to come, or None to let it pass."""

    def __init__(self, target, http):
        self.target, self.plan, self._http = target, [], http
        self.victims = queue.SimpleQueue()

    def handle(self, request):
        body = request.rfile.read(int(request.headers.get("Content-Length", 0)))
        headers = {name: value for name, value in request.headers.items() if name != "Host"}
        is_write = request.command != "GET" and not request.path.startswith("/sparql")
        step = (self.plan.pop(0) if is_write and self.plan else None) or ""
        if not step.endswith("request"):
            url = self.target + request.path
            answer = self._http.request(request.command, url, content=body, headers=headers)
        if step.startswith("kill"):
            self.victims.get(timeout=PATIENCE).kill()
        if not step:
            request.send_response(answer.status_code)
            request.send_header("Content-Type", answer.headers.get("Content-Type", ""))
            request.end_headers()
            request.wfile.write(answer.content)


@pytest.fixture
def relay(watch):
    with httpx.Client(trust_env=False) as http:
        relay = Relay(watch.server.url, http)
        with serving(relay.handle) as relay.url:
            yield relay


@pytest.fixture
def flags(relay, tmp_path):
    return "--server", relay.url, "--state", tmp_path / "state"


@pytest.fixture(scope="session")
def forks():
    with (forks := Forks()).parent:
        yield forks


@pytest.fixture
def stip(forks, tmp_path):
    """Runs `stip` to its end, and gives (exit code, output, errors)."""

    def run(*arguments, input=b"", env=()):
        forks.start(tmp_path, arguments, input, dict(env))
        return forks.finish()

    return run


@pytest.fixture
def publish(stip, flags):
    return lambda *arguments, **options: stip("publish", *arguments, *flags, **options)


@pytest.fixture
def interrupt(forks, relay, flags, tmp_path):
    """Runs `stip publish` until the relay kills it, at the last step of the plan."""

    def run(plan, *arguments, input=b""):
        relay.plan = list(plan)
        forks.start(tmp_path, ["publish", *arguments, *flags], input, {})
        relay.victims.put(forks)
        code, _, errors = forks.finish()
        assert code == -9, errors

    return run
