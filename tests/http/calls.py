"""Requests that many tests make."""

import socket
import time
from collections import Counter
from contextlib import contextmanager
from http.client import HTTPResponse

from tests.support.server import TIMEOUT

TOKEN = "the-admin-token"
NTRIPLES, PATCH, TURTLE = "application/n-triples", "application/rdf-patch", "text/turtle"


def publish(http, body, media=NTRIPLES, headers=None, **params):
    headers = {"Content-Type": media, **(headers or {})}
    return http.post("/updates", content=body, headers=headers, params=params)


def commit(http, body, media=NTRIPLES, **params):
    return ok(publish(http, body, media, **params))["commit"]


def subscribe(http, query, **fields):
    return ok(http.post("/subscriptions", json={"query": query, **fields}), 201)


def objects(name):
    """A query for what `facts` states."""
    return f"SELECT ?o {{ ?s <urn:{name}> ?o }}"


def facts(name, *texts):
    return "".join(f'<urn:s> <urn:{name}> "{text}" .\n' for text in texts)


def stored(http, name):
    return values(ok(http.get("/sparql", params={"query": objects(name)}))["results"]["bindings"])


def values(rows):
    return sorted(row["o"]["value"] for row in rows)


def poll(http, name, **params):
    return ok(http.get(f"/subscriptions/{name}/notifications", params=params))


def replayed(notes):
    """The values held after these notifications. Each must be new, or there to be removed."""
    held = Counter()
    for note in notes:
        held.update(values(note["added"]))
        held.subtract(values(note["removed"]))
        assert set(held.values()) <= {0, 1}
    return sorted(+held)


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def problem(response, status, kind=None):
    assert response.headers["content-type"] == "application/problem+json", response.text
    document = ok(response, status)
    assert document["status"] == status
    assert kind is None or document["type"] == f"urn:stip:problem:{kind}"
    return document


def until(condition):
    """For a state that no event announces."""
    deadline = time.monotonic() + TIMEOUT
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def metric(http, name):
    lines = http.get("/metrics").text.splitlines()
    return next(float(line.split()[-1]) for line in lines if line.startswith(f"{name} "))


@contextmanager
def raw(http, text=""):
    """A connection that has sent this, and whose small buffer soon fills if it is not read."""
    with socket.socket() as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.settimeout(TIMEOUT)
        connection.connect((http.base_url.host, http.base_url.port))
        connection.sendall(text.encode())
        yield connection


def head(line, *headers):
    start = [f"{line} HTTP/1.1", "Host: localhost", f"Authorization: Bearer {TOKEN}"]
    return "\r\n".join([*start, *headers, "", ""])


@contextmanager
def response_on(connection):
    with HTTPResponse(connection) as response:
        response.begin()
        yield response
