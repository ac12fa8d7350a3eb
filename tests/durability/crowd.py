"""Clients that carry on through a server's deaths, as well-behaved ones would."""

from itertools import count
from random import Random
from threading import Event
from typing import NamedTuple

import httpx

from tests.durability.calls import PATCH, PATIENCE
from tests.support.server import read_events

# Variables are in alphabetical order, as `calls.rows` gives them.
QUERIES = {
    "all": "SELECT ?a ?b ?c { ?a ?b ?c }",
    "paths": "SELECT ?a ?b { ?a <urn:p> ?via . ?via <urn:q> ?b }",
    "sources": "SELECT DISTINCT ?a ?b { GRAPH ?a { ?b <urn:p> ?o } }",
}
CHANGING = ["SELECT ?a ?b { ?a <urn:p> ?b }", "SELECT ?a ?b { ?a <urn:q> ?b }"]
_NODES = [*(f"<urn:n{number}>" for number in range(5)), "_:b"]


class Publication(NamedTuple):
    transactions: list  # each a list of ("A" or "D", quad)
    receipt: dict


class Crowd:
    def __init__(self, server):
        self.server = server
        self.up = Event()
        self.stopping = Event()  # ends the writers once they have their answers
        self.over = Event()  # ends everybody, when the server next dies
        self.publications = []
        self.retries = 0
        self.heard = {name: [] for name in [*QUERIES, "changing"]}

    def publish(self, name, seed):
        random = Random(f"{seed} {name}")
        with httpx.Client(timeout=PATIENCE, trust_env=False) as http:
            for number in count():
                if self.stopping.is_set():
                    return
                parts = range(random.choice([1, 1, 2, 4]))
                transactions = [_transaction(random, name, number, part) for part in parts]
                headers = PATCH | {"Idempotency-Key": f"{name}-{number}"}
                body = "".join(map(_patch, transactions))
                answer = self._insist(http, "POST", "/updates", content=body, headers=headers)
                self.publications.append(
                    Publication(transactions, answer.raise_for_status().json())
                )

    def change_subscriptions(self):
        """Returns the last query of "changing", and the id of the one that it left behind."""
        with httpx.Client(timeout=PATIENCE, trust_env=False) as http:
            numbers = count()
            while True:
                number = next(numbers)
                fields = {"query": CHANGING[number % 2]}
                for name in ("changing", f"passing-{number}"):
                    answer = self._insist(http, "PUT", f"/subscriptions/{name}", json=fields)
                    answer.raise_for_status()
                if self.stopping.is_set():
                    return fields["query"], name
                retries = self.retries
                answer = self._insist(http, "DELETE", f"/subscriptions/{name}")
                assert answer.is_success or (answer.status_code == 404 and self.retries > retries)

    def listen(self, name):
        notes = self.heard[name]
        with httpx.Client(timeout=PATIENCE, trust_env=False) as http:
            while not self.over.is_set():
                headers = {"Accept": "text/event-stream"}
                headers |= {"Last-Event-ID": str(notes[-1]["commit"])} if notes else {}
                url = self._url(f"/subscriptions/{name}/notifications")
                try:
                    with http.stream("GET", url, headers=headers) as stream:
                        notes.extend(read_events(stream.raise_for_status().iter_lines()))
                except (httpx.NetworkError, httpx.RemoteProtocolError):
                    continue

    def _insist(self, http, method, path, **request):
        while True:
            try:
                return http.request(method, self._url(path), **request)
            except (httpx.NetworkError, httpx.RemoteProtocolError):
                if self.over.is_set():
                    raise
                self.retries += 1

    def _url(self, path):
        assert self.up.wait(PATIENCE), "the server did not come back"
        return self.server.url + path


def _transaction(random, name, number, part):
    """Random changes, and one that no other transaction makes, so that each can be traced."""
    rows = [
        (
            random.choice("AD"),
            (
                random.choice(_NODES),
                random.choice(["<urn:p>", "<urn:q>"]),
                random.choice(_NODES),
                random.choice([None, "<urn:g>"]),
            ),
        )
        for _ in range(random.randint(1, 8))
    ]
    mark = f"<urn:{name}>", "<urn:sent>"
    rows += [("D", (*mark, f'"{number - 1}.{each}"', None)) for each in range(4) if not part]
    return [*rows, ("A", (*mark, f'"{number}.{part}"', None))]


def _patch(transaction):
    lines = [f"{operation} {' '.join(filter(None, quad))} .\n" for operation, quad in transaction]
    return f"TX .\n{''.join(lines)}TC .\n"
