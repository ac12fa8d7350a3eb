"""The Graph Store Protocol."""

import gzip

import pytest
import rdflib
from rdflib.compare import isomorphic

from tests.http.calls import (
    NTRIPLES,
    PATCH,
    TURTLE,
    commit,
    facts,
    objects,
    ok,
    poll,
    problem,
    stored,
    subscribe,
    values,
)


@pytest.fixture
def store(http, name):
    """Sends a request about the test's own graph."""

    def send(method, body=None, media=TURTLE, headers=(), **params):
        headers = {"Content-Type": media, **dict(headers)}
        params = {"graph": f"http://example.org/{name}/", **params}
        return http.request(method, "/store", content=body, headers=headers, params=params)

    return send


def changes(http, name):
    notes = poll(http, name)["notifications"]
    return [(values(note["added"]), values(note["removed"])) for note in notes]


def test_the_life_of_a_graph(http, store, name):
    subscribe(http, objects(name), id=name)
    assert [store(method).status_code for method in ("GET", "HEAD", "DELETE")] == [404] * 3
    ok(store("PUT", facts(name, "a", "b")), 201)
    assert ok(store("PUT", facts(name, "b", "a"))).items() >= {"added": 0, "removed": 0}.items()
    ok(store("PUT", gzip.compress(facts(name, "b", "c").encode())))
    ok(store("POST", facts(name, "d")))
    assert store("GET", headers={"Accept": NTRIPLES}).text == facts(name, "b", "c", "d")
    head = store("HEAD")
    assert (head.status_code, head.headers["content-type"]) == (200, f"{TURTLE}; charset=utf-8")
    commit(http, facts(name, "d"), graph="urn:elsewhere")
    assert ok(store("DELETE"))["removed"] == 3
    problem(store("GET"), 404, "not-found")
    assert changes(http, name) == [(["a", "b"], []), (["c"], ["a"]), (["d"], []), ([], ["b", "c"])]


@pytest.mark.parametrize("media", [TURTLE, NTRIPLES, "application/ld+json", "application/rdf+xml"])
def test_a_graph_with_blank_nodes_is_replaced_by_itself_in_silence(store, media):
    text = '<a> <p> [ <q> "01"^^<t>, "é _:b ."@en ], [ <q> 1 ], [ <q> 1 ], (1 1 [ <q> <a> ]) .'
    size = ok(store("PUT", text), 201)["added"]
    copy = store("GET", headers={"Accept": media})
    wanted = rdflib.Graph().parse(data=text, publicID=copy.url.params["graph"])
    assert len(wanted) == size
    if media != "application/ld+json":  # whose parser in rdflib warns
        assert isomorphic(rdflib.Graph().parse(data=copy.text, format=media), wanted)
    for body, syntax in ((copy.content, media), (text, TURTLE)):
        receipt = ok(store("PUT", body, syntax))
        assert (receipt["added"], receipt["removed"]) == (0, 0)
    receipt = ok(store("PUT", text.replace("[ <q> 1 ], (", "[ <q> 2 ], (")))
    assert (receipt["added"], receipt["removed"]) == (2, 2)


def test_a_bad_body_changes_nothing(http, store, name):
    ok(store("PUT", facts(name, "a")), 201)
    assert problem(store("PUT", facts(name, "b") + "<a> <b> ."), 400, "input")["line"] == 2
    elsewhere = f"<urn:other> {{ {facts(name, 'b')} }}"
    assert "urn:other" in problem(store("PUT", elsewhere, "application/trig"), 400)["detail"]
    problem(store("PUT", "D " + facts(name, "a"), PATCH), 415)
    problem(store("PUT", "", default=""), 400, "input")
    problem(store("DELETE", time="2999-01-01T00:00:00Z"), 400, "input")
    problem(http.delete("/store"), 400, "input")
    problem(http.get("/store?graph=relative"), 400, "input")
    assert stored(http, name) == ["a"]
    assert ok(store("PUT", ""))["removed"] == 1


def test_a_repeat_gets_the_first_answer(http, store, name):
    ok(store("PUT", facts(name, "a")), 201)
    key = {"Idempotency-Key": name}
    first = ok(store("DELETE", headers=key))
    ok(store("PUT", facts(name, "b")), 201)
    assert ok(store("DELETE", headers=key)) == first
    problem(store("PUT", "", headers=key), 422)
    assert stored(http, name) == ["b"]


def test_a_post_that_names_no_graph_makes_one(http, name):
    headers = {"Content-Type": TURTLE, "Idempotency-Key": name}
    made, again = (http.post("/store", content=facts(name, "a"), headers=headers) for _ in "12")
    assert (made.status_code, made.headers["location"]) == (201, again.headers["location"])
    found = http.get(made.headers["location"], headers={"Accept": NTRIPLES})
    assert found.text == facts(name, "a")


def test_the_default_graph_is_apart_from_the_named_ones(http, name):
    headers = {"Content-Type": NTRIPLES, "Accept": NTRIPLES}
    commit(http, facts(name, "named"), graph="urn:g")
    for text in "ab":
        ok(http.put("/store?default", content=facts(name, text), headers=headers))
    assert http.get("/store?default", headers=headers).text == facts(name, "b")
    assert [ok(http.delete("/store?default"))["removed"] for _ in "12"] == [1, 0]
    assert http.get("/store?default", headers=headers).text == ""
    assert stored(http, name) == ["named"]
