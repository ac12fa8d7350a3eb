import gzip
import json
import shutil
from pathlib import Path

import pyoxigraph as ox
import pytest

import stip as api
from tests.cli.conftest import PATIENCE
from tests.remote.conftest import serving

FEEDS = Path(__file__).parent / "feeds"
EVENTS = (FEEDS / "wikidata.jsonl").read_text("utf-8").splitlines()
PREFIXES = """
PREFIX wd: <http://www.wikidata.org/entity/>  PREFIX s: <http://www.wikidata.org/entity/statement/>
PREFIX p: <http://www.wikidata.org/prop/>  PREFIX ontolex: <http://www.w3.org/ns/lemon/ontolex#>
PREFIX schema: <http://schema.org/>  PREFIX ex: <http://example.org/>
PREFIX dbr: <http://dbpedia.org/resource/>
"""


def _triples(turtle):
    return {str(quad) for quad in ox.parse(PREFIXES + turtle, ox.RdfFormat.TURTLE)}


def _changes(*pairs):
    return [(_triples(added), _triples(removed)) for added, removed in pairs]


ONE = """wd:Q1 schema:name "Café"@fr ; p:P1 s:Q1-a ; ex:depicts wd:Q2 .
    ex:page1 schema:about wd:Q1 ; schema:name "Page" ."""
LEXEME = """wd:L3 ontolex:lexicalForm wd:L3-F1 ; ontolex:sense wd:L3-S1 .
    wd:L3-F1 p:P1 s:L3-F1-a . s:L3-F1-a ex:value 3 . wd:L3-S1 schema:name "Sense" ."""
STATEMENT = "wd:Q2 p:P1 s:Q2-a . s:Q2-a ex:value ex:shared ."
EDIT = 'wd:Q1 schema:name "One" . s:Q1-a ex:value ex:other .'
WIKIDATA = _changes(
    (ONE + "s:Q1-a ex:value ex:shared . ex:shared ex:amount 1 .", ""),
    (STATEMENT + 'wd:Q2 schema:name "Two" ; ex:depicts wd:Q1 .', ""),
    (EDIT + "ex:other ex:amount 2 .", "s:Q1-a ex:value ex:shared ."),
    (LEXEME, ""),
    ('wd:Q2 schema:name "Deux"@fr .', STATEMENT),
    ("", ONE + EDIT),
    ("", LEXEME),
)
LOUVRE = 'dbr:Louvre schema:name "wrong" ; schema:about dbr:Café .'
DBPEDIA = _changes(
    (LOUVRE + 'dbr:Café schema:name "old", "kept" .', ""),
    ('dbr:Louvre schema:name "both" .', 'dbr:Louvre schema:name "wrong" .'),
    ('dbr:Café schema:name "new" .', 'dbr:Café schema:name "old" .'),
    ("", 'dbr:Louvre schema:name "both" .'),
)


def _sse(numbers):
    text = "".join(
        f'event: message\nid: [{{"offset": {n}}}]\ndata: {EVENTS[n]}\n\n' for n in numbers
    )
    return f":ok\n\n{text}".encode()


@pytest.fixture
def mirror(tmp_path):
    """The sample changesets, compressed as DBpedia's are."""
    folder = shutil.copytree(FEEDS / "dbpedia", tmp_path / "mirror")
    for path in list(folder.rglob("*.nt")):
        path.with_suffix(".nt.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    return folder


def test_changesets_apply_in_order_and_a_feed_goes_on_from_the_last(mirror, publish, watch):
    assert publish(mirror, "--feed", "live")[0] == 0
    assert watch.changes() == DBPEDIA[:3]
    (mirror / "lastPublishedFile.txt").write_text("2020-02-01-00-000001")
    assert publish(mirror / "2020", "--feed", "live")[1].startswith("published 1 commit:")
    assert watch.changes() == DBPEDIA


@pytest.mark.parametrize("step", ["kill at request", "kill at answer"])
def test_a_clear_is_applied_once(step, mirror, interrupt, publish, watch):
    interrupt([None, step], mirror)
    assert publish(mirror)[0] == 0
    assert watch.changes() == DBPEDIA[:3]
    assert publish(mirror)[1].startswith("published 3 commits")  # it has no name, so it is new


def test_a_feed_clears_only_its_own_graph(mirror, publish, watch):
    [triple] = _triples('dbr:Café schema:name "old" .')
    watch.publish(f"A {triple} .\nA {triple} <urn:other> .")
    assert publish(mirror, "--graph", "urn:live")[0] == 0
    assert triple in watch.rows()
    assert watch.rows('SELECT ?g { GRAPH ?g { ?s ?p "old" } }') == {"<urn:other>"}
    assert watch.rows('SELECT ?g { GRAPH ?g { ?s ?p "kept" } }') == {"<urn:live>"}


def test_a_subject_cannot_change_the_query_that_clears_it(mirror, publish, watch):
    clear = mirror / "2020/02/01/00/000000.clear.nt.gz"
    clear.write_text("# comment\n<urn:a\\u003E\\u0020?p\\u0020?o\\u007D#> ?p ?o .\n")
    code, _, errors = publish(mirror)
    assert (code, f"{clear}, line 2" in errors) == (1, True)
    assert watch.changes() == DBPEDIA[:2]


@pytest.mark.parametrize("form", ["file", "recording", "pipe"])
def test_each_change_is_one_commit(form, publish, watch, tmp_path):
    (tmp_path / "events.sse.gz").write_bytes(gzip.compress(_sse(range(len(EVENTS))).strip()))
    arguments = {
        "file": [FEEDS / "wikidata.jsonl"],
        "recording": ["events.sse.gz"],
        "pipe": ["-", "--input-format", "wikidata"],
    }
    code, _, errors = publish(*arguments[form], input="\n".join(EVENTS).encode())
    assert (code, errors) == (0, "")
    assert watch.changes() == WIKIDATA
    times = [note["time"] for note in watch.notifications()]
    assert times == [f"2025-03-01T10:00:0{second}Z" for second in range(1, 8)]


def test_a_growing_file_of_events_is_resumed(interrupt, publish, watch, tmp_path):
    (tmp_path / "a.jsonl").write_text("\n".join(EVENTS[:3]), "utf-8")
    code, _, errors = publish("a.jsonl", "--feed", "wd")
    assert (code, errors) == (1, "stip: a.jsonl, line 3: this change to Q1 lacks chunk 2 of 2\n")
    (tmp_path / "a.jsonl").write_text("\n".join(EVENTS), "utf-8")
    interrupt([None, None, "kill at answer"], "a.jsonl", "--feed", "wd")
    assert publish("a.jsonl", "--feed", "wd")[1].startswith("published 2 commits")
    assert watch.changes() == WIKIDATA


def test_bad_events_are_placed_and_can_be_skipped(publish, watch, tmp_path):
    event = json.loads(EVENTS[0])
    faults = {
        "invalid JSON": "{",
        "an entity's id": json.dumps(event | {"entity_id": "Q1> ?p ?o"}),
        "unknown operation": json.dumps(event | {"operation": "merge"}),
        "must be a whole number": json.dumps(event | {"sequence": "0"}),
        "in rdf_added_data, line 2": json.dumps(
            event | {"rdf_added_data": {"data": "\n<urn:s> ."}}
        ),
        "lacks chunk 1 of 2": EVENTS[3],
    }
    (tmp_path / "a.jsonl").write_text("\n".join([EVENTS[0], *faults.values(), EVENTS[1]]), "utf-8")
    assert publish("a.jsonl")[0] == 1
    assert watch.changes() == WIKIDATA[:1]
    code, _, errors = publish("a.jsonl", "--skip-invalid")
    assert (code, watch.changes()) == (0, WIKIDATA[:2])
    skipped = [line for line in errors.splitlines() if "skipped" in line]
    for number, (cause, line) in enumerate(zip(faults, skipped, strict=True), 2):
        assert (f"a.jsonl, line {number}: " in line, cause in line) == (True, True)


class _Stream:
    """Gives each connection the next answer: a status, or the bytes of events."""

    def __init__(self, *answers):
        self.answers, self.cursors, self.credentials = list(answers), [], set()

    def __call__(self, request):
        cursor = request.headers["Last-Event-ID"]
        self.cursors.append(cursor and json.loads(cursor)[0]["offset"])
        self.credentials.add(request.headers["Authorization"])
        answer = self.answers.pop(0)
        request.send_response(answer if isinstance(answer, int) else 200)
        request.send_header("Content-Type", "text/event-stream; charset=utf-8")
        request.end_headers()
        if isinstance(answer, bytes):
            request.wfile.write(answer)
        elif callable(answer):
            answer(request)


def test_a_stream_resumes_after_the_last_whole_change(interrupt, publish, watch):
    stream = _Stream(_sse([0, 1, 2]), 503, _sse([2, 3, 4, 5])[:-20], _sse(range(4, 9)), 204, 404)
    token = watch.server.http.post("/tokens", json={"role": "publisher", "name": "feed"}).json()
    with serving(stream) as url:
        arguments = url, "--feed", "wd", "--token", token["token"]
        interrupt([None, "kill at answer"], *arguments)
        assert publish(*arguments)[0] == 0
        assert publish(*arguments) == (1, "", f"stip: {url} answered 404 Not Found\n")
    assert (stream.cursors, stream.credentials) == ([None, 1, 1, 3, 8, 8], {None})
    assert watch.changes() == WIKIDATA


def test_a_stream_is_published_as_it_comes_and_may_be_joined_midway(start, flags, watch):
    def hold(request):
        request.wfile.write(_sse([3, 5]))
        request.rfile.read()  # until the command has gone

    with serving(_Stream(hold)) as url, api.Client(watch.server.url) as client:
        process = start("publish", url, *flags)
        next(client.listen("watch"))
        process.kill()
        process.wait(PATIENCE)
    assert watch.changes() == WIKIDATA[3:4]
