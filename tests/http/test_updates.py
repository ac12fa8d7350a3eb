import bz2
import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.http.calls import (
    NTRIPLES,
    PATCH,
    TURTLE,
    commit,
    facts,
    head,
    objects,
    ok,
    poll,
    problem,
    publish,
    raw,
    response_on,
    stored,
    subscribe,
)

DOCUMENTS = {
    PATCH: 'TX .\nA <urn:s> <urn:NAME> "café" .\nTC .\n',
    NTRIPLES: '<urn:s> <urn:NAME> "café" .\n',
    "application/n-quads": '<urn:s> <urn:NAME> "café" <urn:g> .\n',
    TURTLE: '@prefix u: <urn:> .\nu:s u:NAME "café" .',
    "application/trig": '@prefix u: <urn:> .\nu:g { u:s u:NAME "café" }',
    "application/rdf+xml": '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
    ' xmlns:u="urn:"><rdf:Description rdf:about="urn:s"><u:NAME>café</u:NAME></rdf:Description>'
    "</rdf:RDF>",
    "application/ld+json": '{"@id": "urn:s", "urn:NAME": "café"}',
}
# How the text is made bytes, the Content-Type, and other headers.
FORMS = {
    "plain": (str.encode, "{}", {}),
    "mark": (lambda text: text.encode("utf-8-sig"), '{}; Charset="UTF-8"', {}),
    "utf-16": (lambda text: text.encode("utf-16"), "{};charset=utf-16", {}),
    "code-page": (lambda text: text.encode("cp1252"), "{}; charset=windows-1252", {}),
    "mark-wins": (lambda text: text.encode("utf-8-sig"), "{}; charset=iso-8859-1", {}),
    "gzip": (lambda text: gzip.compress(text.encode()), "{}", {"Content-Encoding": "gzip"}),
    "detected": (lambda text: bz2.compress(text.encode()), "application/octet-stream", {}),
}


@pytest.mark.parametrize("media", DOCUMENTS)
def test_each_syntax_is_read_in_each_form(http, name, media):
    for index, (encode, header, more) in enumerate(FORMS.values()):
        body = encode(DOCUMENTS[media].replace("NAME", f"{name}{index}"))
        assert ok(publish(http, body, header.format(media), more))["added"] == 1
        assert stored(http, f"{name}{index}") == ["café"]


def test_a_receipt_counts_what_changed(http, name):
    first = ok(publish(http, facts(name, "a", "b")))
    second = ok(publish(http, facts(name, "b", "c")))
    third = ok(publish(http, facts(name, "a", "z"), op="delete"))
    receipts = [first, second, third]
    assert [(each["added"], each["removed"]) for each in receipts] == [(2, 0), (1, 0), (0, 1)]
    assert first["commit"] < second["commit"] < third["commit"]
    assert stored(http, name) == ["b", "c"]


def test_each_transaction_is_a_commit_with_its_own_time(http, name):
    subscribe(http, objects(name), id=name)
    patch = f'H time "2020-01-01T00:00:00Z" .\nTX .\nA {facts(name, "a")}TC .\n'
    patch += f"TX .\nA {facts(name, 'aborted')}TA .\nTX .\nA {facts(name, 'b')}TC .\n"
    last = commit(http, patch, PATCH, time="2021-01-01T01:00:00+01:00")
    notes = poll(http, name)["notifications"]
    assert [note["time"] for note in notes] == ["2020-01-01T00:00:00Z", "2021-01-01T00:00:00Z"]
    assert notes[-1]["commit"] == last


def test_a_fault_anywhere_applies_nothing_and_is_placed(http, name):
    patch = f"TX .\nA {facts(name, 'a')}TC .\nTX .\nA <urn:s> oops .\nTC .\n"
    fault = problem(publish(http, patch, PATCH), 400, "input")
    assert (fault["line"], fault["column"]) == (5, 11)
    assert stored(http, name) == []


def test_graph_and_base_apply(http, name):
    commit(http, f"<s> <urn:{name}> <o> .", TURTLE, graph="urn:é", base="http://example.org/")
    query = f"SELECT ?g ?o {{ GRAPH ?g {{ ?s <urn:{name}> ?o }} }}"
    [row] = ok(http.get("/sparql", params={"query": query}))["results"]["bindings"]
    assert (row["g"]["value"], row["o"]["value"]) == ("urn:é", "http://example.org/o")


def test_blank_nodes_are_local_to_a_request_except_in_a_patch(http, name):
    triple = f'_:b <urn:{name}> "x" .\n'
    assert [ok(publish(http, triple))["added"] for _ in range(2)] == [1, 1]
    assert [ok(publish(http, f"A {triple}", PATCH))["added"] for _ in range(2)] == [1, 0]


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ("op=remove", "add or delete"),
        ("op=add&op=delete", "given twice"),
        ("grahp=urn:g", "unknown parameter 'grahp'"),
        ("graph=", "absolute IRI"),
        ("graph=relative", "absolute IRI"),
        ("graph=urn:g%3E%20.%0AA%20%3Curn:x", "may not contain '>'"),
        ("graph=urn:%5Cu003E", "may not contain"),
        ("graph=urn:caf%E9", "UTF-8"),
        ("time=yesterday", "expected a time"),
        ("time=2999-01-01T00:00:00Z", "in the future"),
    ],
)
def test_a_bad_parameter_is_refused(http, name, parameters, cause):
    response = http.post(f"/updates?{parameters}", content=facts(name, "a"))
    assert cause in problem(response, 400, "input")["detail"]
    assert stored(http, name) == []


@pytest.mark.parametrize("media", [PATCH, "text/plain"])
def test_a_patch_is_not_added_when_deletion_was_asked(http, name, media):
    problem(publish(http, f"A {facts(name, 'a')}", media, op="delete"), 400)
    assert stored(http, name) == []


@pytest.mark.parametrize(
    ("media", "headers", "cause"),
    [
        ("application/x-www-form-urlencoded", {}, "text/turtle"),
        ("text/turtle; charset=rot13", {}, "charset 'rot13'"),
        (TURTLE, {"Content-Encoding": "br"}, "gzip"),
    ],
)
def test_other_types_are_refused(http, name, media, headers, cause):
    assert cause in problem(publish(http, facts(name, "a"), media, headers), 415)["detail"]


def test_a_truncated_archive_applies_nothing(http, name):
    body = gzip.compress(facts(name, *range(1000)).encode())[:-4]
    assert "truncated" in problem(publish(http, body), 400)["detail"]
    assert stored(http, name) == []


def test_a_body_too_large_for_memory_is_read_from_chunks(http, name):
    chunks = (facts(name, f"{index} {'x' * 100_000}").encode() for index in range(50))
    assert ok(publish(http, chunks, headers={"Idempotency-Key": name}))["added"] == 50


def test_an_offer_of_http_2_does_not_lose_the_body(http, name):
    offer = ["Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABk"]
    with raw(http) as connection:
        for body in (facts(name, "a"), facts(name, "b")):
            start = head("POST /updates", *offer, f"Content-Length: {len(body)}")
            connection.sendall((start + body).encode())
            with response_on(connection) as response:
                assert json.load(response)["added"] == 1


def test_a_repeated_key_gets_the_first_answer(http, name):
    once = {"Idempotency-Key": name}
    bodies = [gzip.compress(facts(name, "a").encode(), mtime=time) for time in range(8)]
    with ThreadPoolExecutor(8) as pool:
        receipts = list(pool.map(lambda body: ok(publish(http, body, headers=once)), bodies))
    assert receipts == [{**receipts[0], "added": 1}] * 8
    commit(http, facts(name, "a"), op="delete")
    assert ok(publish(http, bodies[0], headers=once)) == receipts[0]
    assert stored(http, name) == []


def test_a_key_is_for_one_request_of_one_token(http, issue, name):
    once, body = {"Idempotency-Key": name}, facts(name, "a")
    problem(publish(http, "invalid", headers=once), 400)
    first = ok(publish(http, body, headers=once))
    for response in [
        publish(http, facts(name, "b"), headers=once),
        publish(http, body, TURTLE, once),
        publish(http, body, headers=once, op="delete"),
        publish(http, body, headers=once, graph="urn:g"),
        publish(http, body, headers=once, time="2020-01-01T00:00:00Z"),
        http.delete("/resource", params={"iri": "urn:s"}, headers=once),
    ]:
        problem(response, 422, "key-reused")
    assert ok(publish(issue("publisher"), body, headers=once))["commit"] > first["commit"]
    problem(publish(http, body, headers={"Idempotency-Key": "k" * 256}), 400)


def test_deleting_a_vertex_removes_its_edges_in_every_graph(http, name):
    vertex, edge = f"<urn:{name}:v>", f"<urn:{name}>"
    quads = f'{vertex} {edge} "out" .\n<urn:s> {edge} {vertex} <urn:g> .\n' + facts(name, "kept")
    commit(http, quads, "application/n-quads")
    request = {"params": {"iri": vertex[1:-1]}, "headers": {"Idempotency-Key": name}}
    receipt = ok(http.delete("/resource", **request))
    assert receipt["removed"] == 2
    assert ok(http.delete("/resource", **request)) == receipt
    assert stored(http, name) == ["kept"]
    for params in ({}, {"iri": vertex}, {"iri": "urn:a b"}):
        problem(http.delete("/resource", params=params), 400, "input")
