import json
import re
from pathlib import Path

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect as open_socket

from stip.http.app import ROUTES
from tests.http.calls import TOKEN, TURTLE, commit, facts, objects, ok, problem, subscribe, values
from tests.support.server import TIMEOUT, listen

PAGE = (Path(__file__).parents[2] / "docs" / "access.md").read_text("utf-8")
ROLES = re.search(r"^\| Route \| (.*) \|$", PAGE, re.MULTILINE)[1].split(" | ")
TABLE = {
    (method, path): dict(zip(ROLES, cells.split(" | "), strict=True))
    for method, path, cells in re.findall(r"^\| `(\w+) (/\S*)` \| (.*) \|$", PAGE, re.MULTILINE)
}
REQUESTS = {
    ("DELETE", "/resource"): {"params": {"iri": "urn:nothing"}},
    ("GET", "/resource"): {"params": {"iri": "urn:s"}},
    ("POST", "/api/preview"): {"json": {"query": "ASK {}"}},
    ("POST", "/api/facets"): {"json": {"conditions": [{"text": "war"}]}},
    ("POST", "/api/documents"): {"json": {"query": "ASK { ?s <urn:p> ?o }"}},
    ("POST", "/subscriptions"): {"json": {"query": "ASK {}"}},
    ("PUT", "/subscriptions/{id}"): {"json": {"query": "ASK {}"}},
    ("GET", "/sparql"): {"params": {"query": "ASK {}"}},
    ("POST", "/sparql"): {"data": {"query": "ASK {}"}},
    **{
        (method, "/store"): {"params": {"default": ""}, "headers": {"Content-Type": TURTLE}}
        for method in ("GET", "HEAD", "PUT", "POST", "DELETE")
    },
    ("GET", "/api/search"): {"params": {"query": "war"}},
    ("GET", "/api/autocomplete"): {"params": {"query": "war"}},
    ("POST", "/api/acknowledgements"): {"json": {"alerts": [], "acknowledged": True}},
    ("POST", "/tokens"): {"json": {"role": "publisher"}},
    ("POST", "/api/labels"): {"json": {"resources": []}},
}


def new_token(http, role):
    return ok(http.post("/tokens", json={"role": role}), 201)


def bearer(token):
    return {"Authorization": f"Bearer {token}"} if token else {}


def socket_status(url, headers, fields=None, **options):
    address = url.replace("http", "ws", 1)
    try:
        with open_socket(address, additional_headers=headers, proxy=None, **options) as socket:
            socket.send(json.dumps({"subscribe": {"sparql": "ASK {}", **(fields or {})}}))
            return json.loads(socket.recv(TIMEOUT)).get("status_code", 200)
    except InvalidStatus as refusal:
        return refusal.response.status_code


@pytest.fixture(scope="module", params=[False, True], ids=["private", "public"])
def is_public(request):
    return request.param


@pytest.fixture(scope="module")
def guarded(deploy, is_public):
    with deploy(env={"STIP_PUBLIC": str(is_public).lower()}) as server, server.client() as nobody:
        yield server, nobody


def test_the_table_has_every_route():
    served = {
        (method, route.path)
        for route in ROUTES
        for method in getattr(route, "methods", ["WebSocket"])
        if not route.path.startswith("/api/visit")  # they have a table in visitors.md
    }
    assert served == TABLE.keys()


@pytest.mark.parametrize(("method", "path"), TABLE)
def test_the_table_is_true(guarded, is_public, method, path):
    server, nobody = guarded
    tokens = {role: new_token(server.http, role)["token"] for role in ("publisher", "subscriber")}
    tokens["admin"] = TOKEN
    commit(server.http, facts("known", "to /resource"))

    def call(role, owner):
        headers, request = bearer(tokens.get(role)), REQUESTS.get((method, path), {})
        fields = {"json": {"query": "ASK {}"}, "headers": bearer(tokens[owner])}
        mine = ok(nobody.post("/subscriptions", **fields), 201)
        key = {"key": mine["read_key"]} if role == "read key" else {}
        if method == "WebSocket":
            return socket_status(f"{server.url}{path}?key={key.get('key', '')}", headers)
        target = new_token(server.http, "publisher") if path.startswith("/tokens/") else mine
        if path.startswith("/api/alerts/"):
            listed = server.http.get("/api/alerts", params={"subscription": mine["id"]})
            [target] = ok(listed)["alerts"]
        if is_public and TABLE[method, path][role] == "if public":
            key = {}  # it opens nothing more, and some routes refuse unknown parameters
        params, headers = request.get("params", {}) | key, request.get("headers", {}) | headers
        request = request | {"params": params, "headers": headers}
        return nobody.request(method, path.format(id=target["id"]), **request).status_code

    for role, cell in TABLE[method, path].items():
        status = call(role, "subscriber")
        if cell in ("yes", "own") or (cell == "if public" and is_public):
            assert status in (200, 201, 204), role
        else:
            assert status == (403 if role in tokens else 401), role
        if cell == "own" and role == "subscriber" and "{id}" in path:
            assert call(role, "admin") == (409 if method == "PUT" else 404)


def test_nobody_may_update_through_the_form_that_takes_queries(guarded):
    problem(guarded[1].post("/sparql", data={"update": "CLEAR ALL"}), 401)


def test_a_subscriber_lists_only_its_own_and_has_a_quota(http, issue, name):
    ada, bob = issue("subscriber", quota=1), issue("subscriber")
    made = subscribe(ada, "ASK {}")
    assert ok(ada.get("/subscriptions"))["subscriptions"] == [made]
    assert ok(bob.get("/subscriptions"))["subscriptions"] == []
    problem(ada.post("/subscriptions", json={"query": "ASK {}"}), 403, "quota")
    problem(ada.put(f"/subscriptions/{name}", json={"query": "ASK {}"}), 403, "quota")
    problem(bob.post("/subscriptions", json=[{"query": "ASK {}"}] * 101), 403, "quota")
    ok(ada.put(f"/subscriptions/{made['id']}", json=made))


def test_a_read_key_opens_one_stream(http, connect, name):
    key, browser = subscribe(http, objects(name), id=name)["read_key"], connect()
    with listen(browser, name, key=key) as notes:
        commit(http, facts(name, "a"))
        assert values(next(notes)["added"]) == ["a"]
    other = subscribe(http, "ASK {}")["id"]
    for target, given in [(other, key), ("missing", key), (name, ""), (name, "é")]:
        problem(browser.get(f"/subscriptions/{target}/results", params={"key": given}), 401)


def test_revoking_a_token_ends_its_streams(http, connect, name):
    token = new_token(http, "subscriber")
    own = connect(token.pop("token"))
    assert token in ok(http.get("/tokens"))["tokens"]
    key = subscribe(own, objects(name), id=name)["read_key"]
    with listen(own, name) as by_token, listen(connect(), name, key=key) as by_key:
        assert http.delete(f"/tokens/{token['id']}").status_code == 204
        assert list(by_token) == list(by_key) == []
    problem(own.get("/subscriptions"), 401, "credentials")
    problem(http.delete(f"/tokens/{token['id']}"), 404)
    assert token not in ok(http.get("/tokens"))["tokens"]


@pytest.mark.parametrize(
    "fields",
    [
        [],
        {},
        {"role": "admin"},
        *(
            {"role": "subscriber", **more}
            for more in [
                {"quota": -1},
                {"quota": True},
                {"name": "\ud800"},
                {"\ud800": 1},
                {"rôle": 1},
            ]
        ),
    ],
)
def test_a_bad_token_is_not_issued(http, fields):
    headers = {"Content-Type": "application/json"}
    problem(http.post("/tokens", content=json.dumps(fields), headers=headers), 400, "input")


@pytest.mark.parametrize("value", [b"Bearer wrong", b"Bearer", b"Bearer \xe9", f"Basic {TOKEN}"])
def test_wrong_credentials_get_a_challenge(connect, value):
    response = connect().get("/subscriptions", headers={"Authorization": value})
    problem(response, 401, "credentials")
    assert response.headers["www-authenticate"] == "Bearer"


def test_a_socket_takes_the_token_in_a_message(base_url):
    for token, status in [(TOKEN, 200), ("wrong", 401)]:
        assert (
            socket_status(f"{base_url}/subscribe", {}, {"authorization": f"Bearer {token}"})
            == status
        )


def test_only_listed_origins_pass_cors(connect):
    asked = {
        "Access-Control-Request-Method": "PUT",
        "Access-Control-Request-Headers": "authorization",
    }
    for origin, allowed in [("https://museum.example", True), ("https://other.example", False)]:
        preflight = connect().options("/subscriptions/a", headers={"Origin": origin, **asked})
        refusal = connect().get("/subscriptions", headers={"Origin": origin})
        for response in (preflight, refusal):
            assert (response.headers.get("access-control-allow-origin") == origin) is allowed


@pytest.fixture(scope="module")
def tokenless(deploy):
    with deploy("--cors-origins", "https://Museum.example/", token=None) as server:
        yield server


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "localhost:9", 200),
        ("Host", "[::1]", 200),
        ("Host", "rebound.example", 403),
        ("Host", "127.0.0.1.example", 403),
        ("Origin", "{url}", 200),
        ("Origin", "https://museum.example", 200),
        ("Origin", "https://other.example", 403),
        ("Origin", "http://127.0.0.1:9", 403),
        ("Origin", "null", 403),
        ("Authorization", "Bearer wrong", 401),
    ],
)
def test_with_no_token_only_this_machine_is_trusted(tokenless, header, value, status):
    headers = {header: value.format(url=tokenless.url)}
    assert tokenless.http.post("/updates", headers=headers).status_code == status
    if header != "Host":  # which the socket's client sets itself
        assert socket_status(f"{tokenless.url}/subscribe", headers) == status


def test_a_form_on_another_site_cannot_update_a_server_with_no_token(tokenless):
    form = {"update": f"INSERT DATA {{ {facts('form', 'a')} }}"}
    for origin in ("https://elsewhere.example", "null"):
        problem(tokenless.http.post("/sparql", data=form, headers={"Origin": origin}), 403)
    made = ok(tokenless.http.post("/sparql", data=form, headers={"Origin": tokenless.url}))
    assert made["added"] == 1


def test_with_no_admin_token_an_issued_one_has_only_its_role(tokenless):
    headers = bearer(new_token(tokenless.http, "subscriber")["token"])
    problem(tokenless.http.post("/updates", headers=headers), 403, "forbidden")
