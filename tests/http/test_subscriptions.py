import pytest

from tests.http.calls import commit, facts, objects, ok, poll, problem, subscribe, values

BARE = {"Content-Type": "application/sparql-query"}


def test_a_subscription_is_created_read_and_deleted(http, name):
    response = http.post("/subscriptions", content=objects(name), headers=BARE)
    made, path = ok(response, 201), response.headers["location"]
    assert path == f"/subscriptions/{made['id']}"
    assert ok(http.get(path)) == made
    assert (made["query"], made["variables"], made["state"]) == (objects(name), ["o"], "active")
    assert http.delete(path).status_code == 204
    for rest in ("", "/notifications", "/results", "/explain"):
        problem(http.get(path + rest), 404, "not-found")
    problem(http.delete(path), 404)


def test_a_bare_query_has_its_options_in_comments(http, name):
    text = f"#+ id: {name}\r\n#+ initial: false\r\n{objects(name)}"
    made = ok(http.post("/subscriptions", content=text.encode("utf-8-sig"), headers=BARE), 201)
    assert (made["id"], made["initial"], made["query"]) == (name, False, text)


def test_an_array_is_created_whole_or_not_at_all(http, name):
    good = [{"id": f"{name}-{index}", "query": objects(name)} for index in range(3)]
    fault = problem(http.post("/subscriptions", json=[*good, {"query": "ASK\n{"}]), 400, "query")
    assert fault["detail"].startswith("subscriptions[3]: ")
    assert (fault["line"], fault["column"]) == (2, 2)
    problem(http.post("/subscriptions", json=[*good, good[0]]), 409, "conflict")
    made = ok(http.post("/subscriptions", json=good), 201)
    assert [each["id"] for each in made] == [each["id"] for each in good]
    assert ok(http.post("/subscriptions", json=[]), 201) == []


def test_the_list_is_paged(issue, name):
    own, ids = issue("subscriber"), [f"{name}-{index}" for index in range(4)]
    ok(
        own.post("/subscriptions", json=[{"id": each, "query": "ASK {}"} for each in ids[::-1]]),
        201,
    )
    first = ok(own.get("/subscriptions?limit=2"))
    second = ok(own.get("/subscriptions", params={"limit": 2, "after": first["next"]}))
    assert [each["id"] for each in first["subscriptions"] + second["subscriptions"]] == ids
    assert second["next"] is None
    problem(own.get("/subscriptions?limit=0"), 400, "input")


def test_replacing_a_query_notifies_the_difference(http, name):
    path = f"/subscriptions/{name}"
    commit(http, facts(name, "a", "b") + facts(f"{name}x", "b", "c"))
    ok(http.put(path, json={"query": objects(name)}), 201)
    ok(http.put(path, content=objects(f"{name}x"), headers=BARE))
    first, second = poll(http, name)["notifications"]
    assert (first["initial"], values(first["added"])) == (True, ["a", "b"])
    assert (values(second["added"]), values(second["removed"])) == (["c"], ["a"])
    problem(http.put(path, json={"id": "another", "query": "ASK {}"}), 400, "query")


def test_what_was_read_can_be_sent_back(http, name):
    # Nothing ever matches, so nothing is sent; and no such name can exist.
    hook = {"type": "webhook", "url": "https://receiver.invalid/hook"}
    made = subscribe(http, objects(name), id=name, deliver=[hook])
    [shown] = made["deliver"]
    assert shown.pop("secret").startswith("whsec_")
    fresh = {"delivered": 0, "failures": 0, "last_error": None, "next_attempt": None}
    assert shown == {**hook, "state": "active", **fresh}
    read = ok(http.get(f"/subscriptions/{name}"))
    assert ok(http.put(f"/subscriptions/{name}", json=read)) == read
    assert http.delete(f"/subscriptions/{name}").status_code == 204


@pytest.mark.parametrize(
    ("body", "kind", "cause"),
    [
        (b"", "input", "invalid JSON"),
        (b'{"query": "caf\xe9"}', "input", "UTF-8"),
        (b"[" * 10_000, "input", "too deep"),
        (b"7", "query", "must be an object"),
        (b"{}", "query", "'query' is missing"),
        (b'{"query": "ASK {}", "qeury": 1}', "query", "unknown field"),
        (b'{"query": "ASK {}", "id": "a\\r\\nb"}', "query", "'id' must be"),
        (b'{"query": "ASK {}", "\\ud800": 1}', "query", "unknown field"),
        (b'{"query": "ASK {%b}"}' % (b" " * 200_000), "query", "200,000"),
        (b'{"query": "ASK %b"}' % (b"{" * 100), "query", "32"),
        (b'{"query": "ASK { SERVICE <urn:x> {} }"}', "unsupported", "SERVICE"),
    ],
    ids=range(11),
)
def test_a_bad_subscription_is_refused(http, body, kind, cause):
    response = http.post(
        "/subscriptions", content=body, headers={"Content-Type": "application/json"}
    )
    assert cause in problem(response, 400, kind)["detail"]


def test_a_webhook_to_loopback_is_refused(http, base_url, name):
    fields = {"query": objects(name), "deliver": [{"type": "webhook", "url": base_url}]}
    problem(http.post("/subscriptions", json=fields), 400, "query")
    problem(http.post("/subscriptions", json=[fields]), 400, "query")
    problem(http.put(f"/subscriptions/{name}", json=fields), 400, "query")


def test_results_come_with_the_cursor_to_follow_them_from(http, name):
    subscribe(http, objects(name), id=name)
    commit(http, facts(name, *range(5000)))
    response = http.get(f"/subscriptions/{name}/results")
    assert response.headers["content-type"] == "application/sparql-results+json"
    assert ok(response)["head"] == {"vars": ["o"]}
    assert values(ok(response)["results"]["bindings"]) == sorted(map(str, range(5000)))
    commit(http, facts(name, "later"))
    [note] = poll(http, name, after=response.headers["stip-commit"])["notifications"]
    assert values(note["added"]) == ["later"]


def test_explain_counts_the_keys(http, name):
    commit(http, facts(name, "a", "b"))
    subscribe(http, objects(name), id=name)
    explanation = ok(http.get(f"/subscriptions/{name}/explain"))
    assert explanation["keys"] == [{"places": ["*", f"<urn:{name}>", "*"], "triples": 2}]
