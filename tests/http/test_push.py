import pytest

from tests.http.calls import commit, facts, objects, ok, problem, subscribe, until, values
from tests.support.push import PushService
from tests.support.visitors import ART, LONDON, ME, VISITORS, Visitor, load_collection, state, words

CONTACT = "mailto:desk@museum.example"


@pytest.fixture(scope="module")
def service():
    with PushService() as service:
        yield service


@pytest.fixture(scope="module")
def server(deploy, service):
    flags = "--push-contact", CONTACT, "--webhook-delays", "10ms", "--visitor-rate", 100_000
    with deploy(*VISITORS, *service.flags, *flags) as server:
        load_collection(server)
        yield server


@pytest.fixture
def receive(server, service):
    key = ok(server.http.get("/api/visit"))["push_key"]
    assert ok(server.http.get("/api/push")) == {"key": key}
    yield lambda status=201: service.receive(key, status)
    assert service.requests.empty()


def test_a_visitor_gets_a_signed_and_encrypted_notice(server, service, receive, name):
    Visitor(server).choose(words(name), push=service.subscription(name))
    state(server, f':{name} s:name "Café {name}" ; s:creator :goya .')
    message = receive()
    assert (message["path"], message["claims"]["sub"]) == (f"/{name}", CONTACT)
    assert (message["title"], message["body"]) == (name, f"Café {name} · Francisco de Goya")
    assert message["url"] == f"/visit#/exhibit?iri=http%3A%2F%2Fexample.org%2Fart%2F{name}"
    assert name.encode() not in service.seen[-1].body


def test_a_phone_is_not_woken_for_the_past_the_far_or_the_gone(server, service, receive, name):
    visitor, push = Visitor(server), service.subscription()
    visitor.choose(words(name))
    state(server, f':{name}1 s:name "{name} past" .')
    visitor.choose(words(name), location=LONDON, push=push)
    state(server, "".join(f':{name}f{n} s:name "{name}" ; s:location :prado .' for n in range(20)))
    ok(server.http.delete("/resource", params={"iri": f"{ART}{name}1"}))
    state(server, f':{name}2 s:name "{name} near" ; s:location :imperial-war-museum .')
    assert receive()["body"] == f"{name} near · Imperial War Museum"


def test_an_import_is_one_notice_that_fits(server, service, receive, name):
    Visitor(server).choose(words(name), push=service.subscription())
    state(server, "".join(f':{name}{n} s:name "{name} {"𝔁" * 300}" .' for n in range(200)))
    message = receive()
    assert (message["truncated"], message["url"]) == (True, "/visit")
    assert message["body"].endswith(" and more")


def test_a_failure_is_retried_and_a_410_removes_the_target(server, service, receive, name):
    visitor = Visitor(server)
    chosen = visitor.choose(words(name), words("unicorn"), push=service.subscription("old"))
    assert chosen["push"] == f"{service.origin}/old"
    state(server, f':{name}1 s:name "{name} 1" .')
    assert receive(503)["id"] == receive(410)["id"]
    until(lambda: ok(visitor.get(ME))["push"] is None)
    state(server, f':{name}2 s:name "{name} 2" .')
    visitor.sees(f"{name} 2", f"{name} 1")
    visitor.choose(words(name), push=service.subscription("new"))
    state(server, f':{name}3 s:name "{name} 3" .')
    message = receive()
    assert (message["path"], message["body"]) == ("/new", f"{name} 3")


def test_any_subscription_can_be_pushed(server, service, receive, name):
    target = {"type": "webpush", "subscription": service.subscription()}
    made = subscribe(server.http, objects(name), id=name, deliver=[target], initial=False)
    ok(server.http.put(f"/subscriptions/{name}", json=made))
    commit(server.http, facts(name, "a"))
    message = receive(410)
    assert (message["title"], message["body"]) == (f"{name}: 1 new alert", "o: a")
    assert values(message["added"]) == ["a"]
    until(lambda: ok(server.http.get(f"/subscriptions/{name}"))["deliver"] == [])


def test_an_endpoint_must_be_at_a_listed_service(server, service):
    """Nothing matches these subscriptions, so nothing could be sent."""
    push = service.subscription() | {"endpoint": f"http://localhost:{service.port}/device"}
    refusal = problem(Visitor(server).put(words("unicorn"), push=push), 400)
    assert service.origin in refusal["detail"]
    fields = {"query": objects("never"), "initial": False}
    target = {"type": "webpush", "subscription": push}
    problem(server.http.post("/subscriptions", json=fields | {"deliver": [target]}), 400)
    target = {"type": "webhook", "url": f"webpush:{service.origin}/device"}
    problem(server.http.post("/subscriptions", json=fields | {"deliver": [target]}), 400)


@pytest.mark.parametrize("keys", [{"auth": "short"}, {"p256dh": "B" + "A" * 86}, {"auth": 1}])
def test_bad_keys_are_refused(server, service, keys):
    push = service.subscription()
    push["keys"] |= keys
    problem(Visitor(server).put(words("unicorn"), push=push), 400)
