import json
import re
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import pytest
from rdflib import (
    XSD,
    BNode,
    ConjunctiveGraph,
    Dataset,
    Graph,
    Literal,
    Namespace,
    URIRef,
    Variable,
)
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

import stip
from stip.matching.evaluation import evaluate
from stip.matching.matcher import Matcher

ROOT = Path(__file__).parents[1]
X = Namespace("urn:x:")
OBJECTS = "SELECT ?o { ?s ?p ?o }"
GOOD = (X.s, X.p, X.o)


@pytest.fixture
def engine():
    engine = stip.Engine()
    engine.subscribe(OBJECTS, id="all")
    return engine


def by_graph(engine):
    """The name of the graph that each object is in."""
    default = engine.query(OBJECTS, default_graph="strict")
    named = engine.query("SELECT ?o ?g { GRAPH ?g { ?s ?p ?o } }")
    return {row["o"]: row.get("g") for row in default + named}


def test_rows_come_and_go(engine):
    [came] = engine.publish(add=[GOOD])
    assert engine.publish(add=[GOOD]) == []
    [went] = engine.publish(remove=[GOOD])
    assert (came.subscription, came.added, came.removed) == ("all", [{"o": X.o}], [])
    assert (went.added, went.removed) == ([], [{"o": X.o}])
    assert (came.id, went.commit > came.commit) == (f"all:{came.commit}", True)


def test_removals_come_before_additions(engine):
    assert len(engine.publish(add=[GOOD], remove=[GOOD])) == 1
    assert engine.publish(add=[GOOD], remove=[GOOD]) == []
    assert engine.query(OBJECTS) == [{"o": X.o}]


def test_first_rows_come_with_the_subscription(engine):
    engine.publish([GOOD])
    started = engine.subscribe(OBJECTS)
    assert (started.first.added, started.first.initial) == ([{"o": X.o}], True)
    assert started.first.id == f"{started.id}:{started.first.commit}:initial"
    assert engine.subscribe(OBJECTS, id="quiet", initial=False).first is None
    assert engine.subscribe("ASK { ?s ?p 1 }").first is None
    engine.unsubscribe("all")
    assert [note.subscription for note in engine.publish(remove=[GOOD])] == ["quiet", started.id]


def test_query_forms_and_options(engine):
    engine.publish([(X.s, X.p, X.s), (X.s, X.q, Literal("Edward"))])
    assert engine.query("ASK { ?s ?p ?s }") == [{}]
    assert engine.query("ASK { ?s <urn:x:p> ?o }", isomorphic=True) == []
    assert engine.query("SELECT ?s ?unbound { ?s ?p ?s }") == [{"s": X.s}]
    assert engine.query("CONSTRUCT WHERE { ?s ?p ?s }") == [
        {"subject": X.s, "predicate": X.p, "object": X.s}
    ]
    war = 'ASK { ?s ?p ?o FILTER contains(?o, "war") }'
    assert (engine.query(war), engine.query(war, dialect="sparql")) == ([], [{}])


@pytest.mark.parametrize(
    ("node", "binding"),
    [
        (X["é"], {"type": "uri", "value": "urn:x:é"}),
        (BNode("b.1"), {"type": "bnode", "value": "b.1"}),
        (Literal(""), {"type": "literal", "value": ""}),
        (Literal('" .\n\\u0041\r\0'), {"type": "literal", "value": '" .\n\\u0041\r\0'}),
        (Literal("a", lang="en-GB"), {"type": "literal", "value": "a", "xml:lang": "en-gb"}),
        (
            Literal("01", datatype=XSD.int, normalize=False),
            {"type": "literal", "value": "01", "datatype": str(XSD.int)},
        ),
        (
            Literal("c. 1900", datatype=XSD.date),
            {"type": "literal", "value": "c. 1900", "datatype": str(XSD.date)},
        ),
    ],
)
def test_terms_come_back_as_they_were_sent(node, binding, engine):
    [note] = engine.publish([(X.s, X.p, node)], time=datetime(2020, 1, 2, tzinfo=UTC))
    assert note.added == engine.query(OBJECTS) == [{"o": node}]
    assert json.loads(json.dumps(note.to_json())) == {
        "id": "all:2",
        "subscription": "all",
        "commit": 2,
        "time": "2020-01-02T00:00:00Z",
        "added": [{"o": binding}],
        "removed": [],
    }


def test_spaces_that_rdflib_would_rewrite_are_kept(engine):
    [row] = engine.query('CONSTRUCT { <urn:s> <urn:p> " a  b"^^xsd:token } {}')
    assert (str(row["object"]), row["object"].datatype) == (" a  b", XSD.token)


def test_every_way_to_name_a_graph(engine):
    names = [X.g, BNode("g"), Graph(identifier=X.h), None, DATASET_DEFAULT_GRAPH_ID]
    engine.publish((X.s, X.p, Literal(at), name) for at, name in enumerate(names))
    expected = [X.g, BNode("g"), X.h, None, None]
    assert by_graph(engine) == {Literal(at): name for at, name in enumerate(expected)}


@pytest.mark.filterwarnings("ignore::DeprecationWarning:rdflib", "ignore:ConjunctiveGraph is dep")
@pytest.mark.parametrize("kind", [Dataset, ConjunctiveGraph])
def test_a_dataset_keeps_its_graphs(kind, engine):
    dataset = kind()
    dataset.add((X.s, X.p, X.a))
    dataset.add((X.s, X.p, X.b, X.g))
    engine.publish(dataset)
    assert by_graph(engine) == {X.a: None, X.b: X.g}


def test_a_graph_object_is_its_triples(engine):
    engine.publish(Graph(identifier=X.g).add(GOOD))
    assert by_graph(engine) == {X.o: None}


def test_a_generator_may_call_the_engine(engine):
    engine.publish([GOOD])

    def everything():
        for row in engine.query(OBJECTS):
            yield X.s, X.p, row["o"]

    assert engine.publish(remove=everything())[0].removed == [{"o": X.o}]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ((Literal("s"), X.p, X.o), "the subject must be a URIRef or a BNode, not Literal"),
        ((X.s, BNode(), X.o), "the predicate must be a URIRef, not BNode"),
        ((X.s, X.p, Variable("o")), "the object must be .* not Variable"),
        ((X.s, X.p, "text"), "the object must be .* not str"),
        ((X.s, X.p, None), "the object must be .* not NoneType"),
        ((*GOOD, Literal("g")), "the graph must be .* not Literal"),
        ((X.s, X.p), "expected a triple or a quad"),
        (X.s, "put it in a list"),
        ((URIRef("work"), X.p, X.o), "the IRI 'work' is relative"),
        ((X["a b"], X.p, X.o), "may not contain a space"),
        ((X["a>.\n<urn:s><urn:p><urn:o"], X.p, X.o), "may not contain '>'"),
        ((X["\\u0041"], X.p, X.o), "may not contain"),
        ((BNode("a <urn:p> 1 ."), X.p, X.o), "not valid as a blank node's label"),
        ((X.s, X.p, Literal("a", lang="en\n")), "is not a language tag"),
        ((X.s, X.p, Literal("a", datatype="int")), "the IRI 'int' is relative"),
        ((X.s, X.p, Literal("\ud800")), r"U\+D800 is a lone surrogate"),
        ((X.s, X["\udfff"], X.o), r"U\+DFFF is a lone surrogate"),
    ],
)
@pytest.mark.parametrize("argument", ["add", "remove"])
def test_a_bad_statement_is_named_and_nothing_is_applied(argument, statement, cause, engine):
    engine.publish([GOOD])
    change = {"add": [(X.s, X.p, X.new)], "remove": [GOOD]}
    change[argument].append(statement)
    with pytest.raises(stip.InputError, match=rf"^{argument}\[1\]: .*{cause}") as caught:
        engine.publish(**change)
    assert str(caught.value).isprintable()
    assert (engine.publish(), engine.query(OBJECTS)) == ([], [{"o": X.o}])


@pytest.mark.parametrize("statements", [None, "", "<urn:s> <urn:p> <urn:o> .", 3])
def test_statements_must_be_a_collection(statements, engine):
    with pytest.raises(stip.InputError, match="'add' must be an iterable of triples or quads"):
        engine.publish(statements)


def test_an_interrupted_commit_does_not_join_the_next(engine, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Matcher, "apply", interrupt)
        with pytest.raises(KeyboardInterrupt):
            engine.publish([GOOD])
    assert [note.added for note in engine.publish([(X.s, X.p, X.new)])] == [[{"o": X.new}]]


def test_a_commit_has_the_given_time_or_the_clocks(engine):
    before = datetime.now(UTC)
    assert before <= engine.publish([GOOD])[0].time <= datetime.now(UTC)
    soon = datetime.now(timezone(timedelta(hours=9))) + timedelta(seconds=55)
    [note] = engine.delete_resource(X.s, time=soon)
    assert (note.time, note.time.tzinfo) == (soon, UTC)


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        (datetime.now(UTC) + timedelta(days=1), "over a minute in the future"),
        (datetime(2020, 1, 1), "with a time zone"),
        ("2020-01-01T00:00:00Z", "must be a datetime"),
        (datetime(1, 1, 1, tzinfo=timezone(timedelta(hours=1))), "out of range"),
    ],
    ids=["ahead", "naive", "text", "ancient"],
)
def test_a_bad_time_is_refused(time, cause, engine):
    with pytest.raises(stip.InputError, match=cause):
        engine.publish([GOOD], time=time)
    assert engine.query(OBJECTS) == []


@pytest.mark.parametrize("name", [X.v, "urn:x:w", BNode("v")])
def test_deleting_a_resource_removes_its_edges_in_all_graphs(name, engine):
    node = URIRef(name) if type(name) is str else name
    engine.publish([(node, X.p, X.a), (X.s, X.p, node, X.g), GOOD])
    [note] = engine.delete_resource(name)
    assert {row["o"] for row in note.removed} == {X.a, node}
    assert engine.query(OBJECTS) == [{"o": X.o}]


@pytest.mark.parametrize("name", [Literal("urn:x:o"), "relative", "", None])
def test_only_a_resource_can_be_deleted(name, engine):
    with pytest.raises(stip.InputError):
        engine.delete_resource(name)


def test_rows_keep_their_order_and_a_description_is_triples(engine):
    engine.publish([(X.s, X.p, Literal(number)) for number in (9, 10, 2)])
    assert [row["o"].value for row in engine.query(f"{OBJECTS} ORDER BY DESC(?o)")] == [10, 9, 2]
    assert {row["object"].value for row in engine.query("DESCRIBE <urn:x:s>")} == {2, 9, 10}


def test_an_update_is_one_commit_or_none(engine):
    [note] = engine.update("INSERT DATA { <urn:s> <urn:p> 1, 2 }; DELETE WHERE { ?s ?p 1 }")
    assert (note.added, note.removed) == ([{"o": Literal(2)}], [])
    with pytest.raises(stip.QueryError):
        engine.update("CLEAR ALL; DROP GRAPH <urn:missing>; INSERT ?")
    assert engine.query(OBJECTS) == note.added


def test_windows_follow_the_commits_and_not_the_clock(engine):
    noon = datetime(2020, 1, 1, 12, tzinfo=UTC)
    engine.publish([GOOD], time=noon)
    first = engine.subscribe(OBJECTS, id="hour", window="PT1H").first
    assert first.added == engine.query(OBJECTS, window="PT1H") == [{"o": X.o}]
    assert engine.tick(noon + timedelta(minutes=59)) == []
    assert [(note.subscription, note.removed) for note in engine.tick()] == [("hour", first.added)]
    assert (engine.query(OBJECTS, window="PT1H"), engine.query(OBJECTS)) == ([], first.added)


def test_a_query_reads_its_own_commit_while_another_is_made(engine, monkeypatch):
    def evaluate_later(*arguments, **options):
        with ThreadPoolExecutor(1) as other:
            other.submit(engine.publish, [(X.s, X.p, X.new)], [GOOD]).result(60)
        return evaluate(*arguments, **options)

    engine.publish([GOOD])
    monkeypatch.setattr("stip.engine.evaluate", evaluate_later)
    assert engine.query(OBJECTS) == [{"o": X.o}]


def test_faults_in_subscriptions(engine):
    with pytest.raises(stip.QueryError) as caught:
        engine.subscribe("ASK {\n  ?s no:p ?o }")
    assert (caught.value.line, caught.value.column) == (2, 6)
    with pytest.raises(stip.QueryError, match="already"):
        engine.subscribe(OBJECTS, id="all")
    with pytest.raises(stip.QueryError, match="unknown field 'name'"):
        engine.subscribe(OBJECTS, name="a")
    with pytest.raises(stip.UnsupportedError, match="deliver"):
        engine.subscribe(OBJECTS, deliver=[{"type": "channel", "name": "a"}])
    with pytest.raises(stip.QueryError, match="no subscription with the id 'gone'"):
        engine.unsubscribe("gone")


def test_a_subscription_past_its_budget_is_suspended_until_it_is_started_again():
    engine = stip.Engine(max_rows=5)
    pairs = "SELECT * { ?s ?p ?one, ?other }"
    engine.subscribe(pairs, id="pairs")
    many = [(X.s, X.p, Literal(number)) for number in range(10)]
    [note] = engine.publish(many)
    assert "too many matches" in note.suspended
    assert note.to_json()["suspended"] == note.suspended
    with pytest.raises(stip.BudgetError):
        engine.query(pairs)
    assert engine.publish(remove=many[1:]) == []
    resumed = engine.subscribe(pairs, id="pairs").first
    assert (len(resumed.added), resumed.to_json()["initial"]) == (1, True)


def test_the_law_holds_across_threads(engine):
    query = 'SELECT ?s { ?s ?p ?o FILTER contains(?o, "word") }'

    def work(worker):
        notes = []
        for step in range(100):
            triple = (X[str(step % 7)], X.p, Literal(f"word {worker} {step}"))
            notes += engine.publish(add=[triple])
            notes += engine.publish(remove=[triple] if step % 3 else [])
            if step == 50:
                notes.append(engine.subscribe(query, id=f"w{worker}").first)
        return notes

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            notes = [note for each in pool.map(work, range(4)) for note in each]
    finally:
        sys.setswitchinterval(interval)
    held = {f"w{worker}": Counter() for worker in range(4)}
    for note in notes:
        if note.subscription in held:
            held[note.subscription].update(row["s"] for row in note.added)
            held[note.subscription].subtract(row["s"] for row in note.removed)
    expected = Counter(row["s"] for row in engine.query(query))
    assert (expected.total(), list(held.values())) == (4 * 34, [expected] * 4)


def test_the_public_names():
    assert all(isinstance(getattr(stip, name), type) for name in stip.__all__)
    assert set(stip.__all__) <= set(dir(stip))
    assert not hasattr(stip, "Matcher")


def test_the_manuals_examples_print_what_it_says():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    program, output = (
        "".join(re.findall(rf"```{kind}\n(.*?)```", manual, re.DOTALL))
        for kind in ("python", "text")
    )
    command = [sys.executable, "-W", "error", "-c", program]
    assert subprocess.check_output(command, cwd=ROOT, encoding="utf-8") == output != ""
