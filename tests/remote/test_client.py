import re
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from itertools import count, islice

import pytest
from rdflib import RDFS, XSD, BNode, Literal, Namespace

import stip
from tests.cli.conftest import PATIENCE, ROOT
from tests.remote.conftest import EVERYTHING, serving
from tests.support.server import Server

X = Namespace("urn:x:")
NOON = datetime(2020, 1, 1, 12, 0, 0, 5, UTC)
AWKWARD = [
    (X.a, X.p, Literal('a "quoted"\\ line\nend\r\t\x00\u2028 . \U0001f3a8', lang="EN-gb")),
    (X.a, X.p, Literal("01", datatype=XSD.int, normalize=False)),
    (BNode("b1"), X.p, X["é?a=1&b#c"], X.g),
    (X.b, X.p, BNode("b1")),
    (X.b, X.p, Literal("Wars")),
]


@pytest.fixture
def client(watch):
    with stip.Client(watch.server.url) as client:
        yield client


def _content(note):
    return note.subscription, note.time, note.added, note.removed, note.initial


def _sorted(rows):
    return sorted(rows, key=repr)


def test_it_hears_what_an_engine_returns(client):
    engine = stip.Engine()
    assert client.subscribe(EVERYTHING, id="all") == engine.subscribe(EVERYTHING, id="all")
    steps = [
        lambda side: side.publish(add=AWKWARD, time=NOON),
        lambda side: side.publish(add=AWKWARD[:1], remove=AWKWARD[:2], time=NOON),
        lambda side: side.update("INSERT { ?s ?p 7 } WHERE { ?s ?p 'Wars' }", time=NOON),
        lambda side: side.delete_resource(BNode("b1"), time=NOON),
        lambda side: side.delete_resource("urn:x:a", time=NOON),
    ]
    expected = [note for step in steps for note in step(engine)]
    receipts = [step(client) for step in steps]
    heard = list(islice(client.listen("all"), len(steps)))
    assert list(map(_content, heard)) == list(map(_content, expected))
    assert receipts == [
        stip.Receipt(commit=note.commit, added=len(note.added), removed=len(note.removed))
        for note in heard
    ]
    assert next(client.listen("all", after=heard[1].commit)) == heard[2]


@pytest.mark.parametrize(
    ("query", "options"),
    [
        (EVERYTHING, {}),
        (EVERYTHING, {"default_graph": "strict"}),
        ("SELECT ?s ?unbound { ?s ?p ?o . ?t ?p ?u }", {"isomorphic": True}),
        (EVERYTHING, {"window": "P1D"}),
        ("SELECT ?s ?o { ?s <urn:x:any> ?o }", {"inference": ["rdfs"]}),
        ("ASK { ?s ?p ?o }", {}),
        ("ASK { ?s ?p ?s }", {}),
        ("CONSTRUCT { ?s <urn:x:q> ?o } WHERE { ?s ?p ?o }", {}),
        ("CONSTRUCT WHERE { ?s ?p ?s }", {}),
        ('SELECT ?s { ?s ?p ?o FILTER contains(?o, "war") }', {}),
        ('SELECT ?s { ?s ?p ?o FILTER contains(?o, "war") }', {"dialect": "sparql"}),
    ],
)
def test_queries_and_first_rows_are_an_engines(client, query, options):
    engine = stip.Engine()
    for side in (engine, client):
        side.publish(add=[*AWKWARD, (X.p, RDFS.subPropertyOf, X.any)])
    expected = _sorted(engine.query(query, **options))
    assert _sorted(client.query(query, **options)) == expected
    first = client.subscribe(query, **options).first
    assert (_sorted(first.added), first.initial) == (expected, True) if expected else first is None


@pytest.mark.parametrize(
    "call",
    [
        lambda side: side.subscribe("SELECT ?s {\n ?s ?p }"),
        lambda side: side.subscribe("SELECT ?s { ?s ?p ?o FILTER (RAND() < 0.5) }"),
        lambda side: side.subscribe(EVERYTHING, id="a/b"),
        lambda side: side.subscribe(EVERYTHING, window="an hour"),
        lambda side: [side.subscribe(EVERYTHING, id="twice") for _ in range(2)],
        lambda side: side.query("SELECT ?s {\n ?s ?p }"),
        lambda side: side.query("ASK { SERVICE <urn:x:a> {} }"),
        lambda side: side.query(EVERYTHING, inference=["owl"]),
        lambda side: side.update("CLEAR ALL;\nINSERT ?"),
        lambda side: side.update("LOAD <urn:x:a>"),
        lambda side: side.query(EVERYTHING, dialect="other"),
        lambda side: side.unsubscribe("missing"),
        lambda side: side.unsubscribe("../health"),
        lambda side: side.publish(add=[(X.a, X.p, 1)]),
        lambda side: side.publish(time=datetime(2020, 1, 1)),
        lambda side: side.delete_resource("relative"),
    ],
    ids=map(str, count()),
)
def test_errors_are_an_engines(client, call):
    errors = []
    for side in (stip.Engine(), client):
        with pytest.raises(stip.StipError) as caught:
            call(side)
        errors.append((type(caught.value), caught.value.line, caught.value.column))
    assert errors[0] == errors[1]


def test_a_lost_answer_repeats_nothing(relay, watch):
    with stip.Client(relay.url) as client:
        relay.plan = ["lose answer", "lose request"]
        assert client.publish(add=AWKWARD).added == 5
        relay.plan = ["lose answer"]
        assert client.delete_resource(X.a).removed == 2
        relay.plan = ["lose answer"]
        started = client.subscribe(EVERYTHING)
        assert len(started.first.added) == 3
        relay.plan = ["lose answer"]
        client.unsubscribe(started.id)
    assert len(watch.changes()) == 2
    listed = watch.server.http.get("/subscriptions").json()["subscriptions"]
    assert [each["id"] for each in listed] == ["watch"]


def test_listening_and_publishing_outlive_the_server(own_server):
    with stip.Client(own_server.url) as client, ThreadPoolExecutor() as pool:
        client.subscribe(EVERYTHING, id="all")
        client.publish(add=[(X.a, X.p, Literal(0))])
        with closing(client.listen("all")) as notes:
            heard = [next(notes)]
            for number, end in [(1, own_server.kill), (2, own_server.stop)]:
                end()
                waiting = pool.submit(next, notes)
                sent = pool.submit(client.publish, [(X.a, X.p, Literal(number))])
                own_server.start()
                heard.append(waiting.result(PATIENCE))
                assert heard[-1].commit == sent.result(PATIENCE).commit
    assert [note.added[0]["o"].value for note in heard] == [0, 1, 2]


def test_a_gap_or_a_deletion_ends_the_listening(client):
    client.subscribe(EVERYTHING, id="all")
    commit = client.publish(add=AWKWARD).commit
    notes = client.listen("all")
    next(notes)
    client.unsubscribe("all")
    with pytest.raises(stip.QueryError, match="'all'"):
        next(notes)
    client.subscribe(EVERYTHING, id="all")
    with pytest.raises(stip.GapError):
        next(client.listen("all", after=commit))


def test_tokens_budgets_and_resuming(tmp_path):
    costly = "SELECT * { ?a ?b ?c . ?d ?e ?f }"
    triples = [(X.a, X.p, Literal(number)) for number in range(30)]
    with Server(tmp_path, "--max-rows", "10", token="a-long-enough-secret") as server:
        with stip.Client(server.url) as client, pytest.raises(stip.ServerError) as caught:
            client.publish(add=triples)
        assert caught.value.status == 401
        with stip.Client(server.url, "a-long-enough-secret") as client:
            client.publish(add=triples)
            with pytest.raises(stip.BudgetError):
                client.query(costly)
            assert client.subscribe(costly, id="pairs").first.suspended
            client.publish(remove=triples[1:])
            first = client.subscribe(costly, id="pairs").first
            assert (first.initial, first.suspended, len(first.added)) == (True, None, 1)


def test_a_wrong_address_is_a_server_error(monkeypatch):
    monkeypatch.setattr("stip.remote.connection.FIRST_PATIENCE", 0)
    with pytest.raises(stip.ServerError, match="expected an address"):
        stip.Client("localhost:8470")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        with stip.Client(url) as client, pytest.raises(stip.ServerError, match="no answer from"):
            client.query(EVERYTHING)
    with serving(lambda request: request.send_error(404)) as url, stip.Client(url) as client:
        for call in (client.unsubscribe, lambda name: next(client.listen(name))):
            with pytest.raises(stip.ServerError, match="answered 404"):
                call("any")


def test_the_manuals_example_prints_what_it_says(watch):
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    program, output = re.search(r"```py\n(.*?)```\s*```\n(.*?)```", manual, re.DOTALL).groups()
    command = [sys.executable, "-c", program.replace("http://127.0.0.1:8470", watch.server.url)]
    assert subprocess.check_output(command, cwd=ROOT, text=True, timeout=PATIENCE) == output
