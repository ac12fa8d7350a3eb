"""Short forms of the server's routes, and of its JSON."""

import time
from collections import Counter

from stip.terms import XSD_STRING, literal

PATIENCE = 60  # seconds; only a failing test waits this long
PATCH = {"Content-Type": "application/rdf-patch"}
SUBJECTS = "SELECT ?s { ?s <urn:p> ?o }"
OFTEN = ("--snapshot-after", "1")


def wait_until(condition, pause=0.005):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return result


def send(server, *rows, key=None, value=""):
    """Each row is like "A a", for a triple with that subject."""
    body = "".join(f'{row[0]} <urn:{row[2:]}> <urn:p> "{value}" .\n' for row in rows)
    headers = PATCH | ({"Idempotency-Key": key} if key else {})
    return server.http.post("/updates", content=body, headers=headers)


def publish(server, *rows, **options):
    receipt = send(server, *rows, **options).raise_for_status().json()
    return receipt["commit"], receipt["added"], receipt["removed"]


def subscribe(server, name="q", query=SUBJECTS, **fields):
    answer = server.http.put(f"/subscriptions/{name}", json={"query": query, **fields})
    return answer.raise_for_status().json()


def notifications(server, name="q"):
    notes, cursor = [], {}
    path = f"/subscriptions/{name}/notifications"
    while (page := server.http.get(path, params=cursor).raise_for_status().json())["notifications"]:
        notes += page["notifications"]
        cursor = {"after": page["next"]}
    return notes


def heard(server, name="q"):
    """Such as ["+a", "-b"]."""
    return [
        sign + row["s"]["value"].removeprefix("urn:")
        for note in notifications(server, name)
        for sign, field in (("-", "removed"), ("+", "added"))
        for row in note[field]
    ]


def term(binding):
    if binding["type"] == "literal":
        language, datatype = binding.get("xml:lang", ""), binding.get("datatype", XSD_STRING)
        return literal(binding["value"], language, datatype)
    return ("<{}>" if binding["type"] == "uri" else "_:{}").format(binding["value"])


def rows(bindings):
    """As a multiset, with each row's terms in the order of their variables' names."""
    return Counter(tuple(term(row[name]) for name in sorted(row)) for row in bindings)


def select(server, query):
    answer = server.http.get("/sparql", params={"query": query}).raise_for_status()
    return rows(answer.json()["results"]["bindings"])


def subjects(server):
    return sorted(subject[5:-1] for [subject] in select(server, SUBJECTS).elements())
