"""SPARQL Update at both its routes, and the clients that people use."""

import pytest
import rdflib
import SPARQLWrapper
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

from tests.http.calls import (
    TOKEN,
    commit,
    facts,
    objects,
    ok,
    poll,
    problem,
    publish,
    stored,
    subscribe,
    values,
)

UPDATE = "application/sparql-update"


def insert(name, *texts):
    return f"INSERT DATA {{ {facts(name, *texts)} }}"


def test_an_update_comes_in_three_ways_and_notifies(http, name):
    subscribe(http, objects(name), id=name)
    rename = "DELETE { ?s ?p ?o } INSERT { ?s ?p ?n } WHERE { ?s ?p ?o BIND (UCASE(?o) AS ?n) }"
    rename = rename.replace("?p", f"<urn:{name}>")
    receipts = [
        ok(http.post("/sparql", data={"update": insert(name, "é+&")})),
        ok(http.post("/sparql", content=insert(name, "b"), headers={"Content-Type": UPDATE})),
        ok(publish(http, rename, UPDATE, time="2020-01-01T00:00:00Z")),
    ]
    notes = poll(http, name)["notifications"]
    assert [each["commit"] for each in notes] == [each["commit"] for each in receipts]
    assert [(each["added"], each["removed"]) for each in receipts] == [(1, 0), (1, 0), (2, 2)]
    assert (values(notes[2]["added"]), notes[2]["time"]) == (["B", "É+&"], "2020-01-01T00:00:00Z")


def test_replacing_a_graph_with_itself_is_silent_and_dropping_it_removes_each_row_once(http, name):
    graph, spare = f"<urn:{name}:graph>", f"<urn:{name}:spare>"
    subscribe(http, f"SELECT ?o {{ GRAPH {graph} {{ ?s ?p ?o, ?any }} }}", id=f"{name}-pairs")
    subscribe(http, objects(name), id=name)
    fill = f"INSERT DATA {{ GRAPH {graph} {{ {facts(name, 'a', 'b')} }} }}"
    everything = f"{{ GRAPH {graph} {{ ?s ?p ?o }} }}"
    first = commit(http, fill, UPDATE)
    for same in [
        f"DROP GRAPH {graph}; {fill}",
        f"MOVE {graph} TO {spare}; MOVE {spare} TO {graph}",
        f"DELETE {everything} INSERT {everything} WHERE {everything}",
    ]:
        assert ok(publish(http, same, UPDATE)).items() >= {"added": 0, "removed": 0}.items()
    last = commit(http, f"DROP GRAPH {graph}", UPDATE)
    for subscription, rows in ((name, "ab"), (f"{name}-pairs", "aabb")):
        [note] = poll(http, subscription, after=first)["notifications"]
        assert (note["commit"], note["added"], values(note["removed"])) == (last, [], list(rows))


def test_a_repeat_is_not_evaluated_again(http, name):
    text, key = (
        f"INSERT {{ <urn:s> <urn:{name}> ?o }} WHERE {{ BIND (STRUUID() AS ?o) }}",
        {"Idempotency-Key": name},
    )
    assert ok(publish(http, text, UPDATE, key)) == ok(publish(http, text, UPDATE, key))
    assert len(stored(http, name)) == 1
    problem(publish(http, text + " ", UPDATE, key), 422)


def test_the_protocol_chooses_the_graphs_that_an_update_reads(http, name):
    for graph in "abc":
        commit(http, facts(f"{name}-old", graph), graph=f"urn:{graph}")
    text = f"INSERT {{ ?s <urn:{name}> ?o }} WHERE {{ ?s <urn:{name}-old> ?o }}"
    ok(http.post("/sparql", data={"update": text, "using-graph-uri": ["urn:a", "urn:c"]}))
    assert stored(http, name) == ["a", "c"]
    twice = {"update": f"WITH <urn:b> {text}", "using-graph-uri": "urn:a"}
    problem(http.post("/sparql", data=twice), 400)


def test_a_refused_update_changes_nothing(http, issue, name):
    text = insert(name, "a")
    assert problem(publish(http, f"{text};\nINSERT ?", UPDATE), 400, "query")["line"] == 3
    problem(publish(http, f"{text}; LOAD <urn:data>", UPDATE), 400, "unsupported")
    problem(publish(http, text, UPDATE, time="2999-01-01T00:00:00Z"), 400, "input")
    problem(publish(http, text, UPDATE, graph="urn:g"), 400, "input")
    problem(http.get("/sparql", params={"update": text}), 400, "input")
    problem(http.post("/sparql", data={"update": text, "query": "ASK {}"}), 400, "input")
    problem(http.post("/sparql", data={"query": text}), 400)
    for parameter in ("default-graph-uri", "timeout", "inference"):
        fault = problem(http.post("/sparql", data={"update": text, parameter: "x"}), 400)
        assert parameter in fault["detail"]
    subscriber = issue("subscriber")
    problem(subscriber.post("/sparql", data={"update": text}), 403)
    problem(subscriber.post("/sparql", content=text, headers={"Content-Type": UPDATE}), 403)
    assert stored(http, name) == []
    assert ok(issue("publisher").post("/sparql", data={"update": text}))["added"] == 1


@pytest.fixture
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.mark.parametrize("method", [SPARQLWrapper.URLENCODED, SPARQLWrapper.POSTDIRECTLY])
@pytest.mark.usefixtures("no_proxy")
def test_sparqlwrapper(base_url, name, method):
    def run(text, form=SPARQLWrapper.JSON, verb=SPARQLWrapper.GET):
        wrapper = SPARQLWrapper.SPARQLWrapper(f"{base_url}/sparql", returnFormat=form)
        wrapper.addCustomHttpHeader("Authorization", f"Bearer {TOKEN}")
        wrapper.setMethod(verb)
        wrapper.setRequestMethod(method)
        wrapper.setQuery(text)
        return wrapper.queryAndConvert()

    assert run(insert(name, "é,1"), verb=SPARQLWrapper.POST)["added"] == 1
    assert values(run(objects(name), verb=SPARQLWrapper.POST)["results"]["bindings"]) == ["é,1"]
    [literal] = run(objects(name), SPARQLWrapper.XML).getElementsByTagName("literal")
    assert literal.firstChild.data == "é,1"
    assert run(objects(name), SPARQLWrapper.CSV).decode() == 'o\r\n"é,1"\r\n'
    assert run(objects(name), SPARQLWrapper.TSV).decode() == '?o\n"é,1"\n'
    turtle = run(f"CONSTRUCT WHERE {{ ?s <urn:{name}> ?o }}", SPARQLWrapper.TURTLE)
    assert list(rdflib.Graph().parse(data=turtle).objects()) == [rdflib.Literal("é,1")]


@pytest.mark.parametrize("form", ["xml", "json"])
@pytest.mark.usefixtures("no_proxy")
def test_rdflibs_store(base_url, name, form):
    url, art = f"{base_url}/sparql", rdflib.Namespace(f"urn:{name}:")
    store = SPARQLUpdateStore(
        url, url, returnFormat=form, headers={"Authorization": f"Bearer {TOKEN}"}
    )
    graph, other = rdflib.Graph(store, art.graph), rdflib.Graph(store, art.other)
    title = rdflib.Literal('"Wars"\nà deux', lang="fr")
    graph.add((art.work, art.title, title)).add((art.work, art.year, rdflib.Literal(1810)))
    other.add((art.work, art.year, rdflib.Literal(1)))
    assert (len(graph), graph.value(art.work, art.title)) == (2, title)
    graph.set((art.work, art.year, rdflib.Literal(1820)))
    graph.update("INSERT { ?s <urn:next> ?n } WHERE { ?s ?p ?y BIND (?y + 1 AS ?n) }")
    assert [row.n.value for row in graph.query("SELECT ?n { [] <urn:next> ?n }")] == [1821]
    graph.remove((None, art.title, None))
    assert (art.work, art.title, None) not in graph
    assert {art.graph, art.other} <= set(store.contexts())
    store.remove_graph(graph)
    assert (len(graph), len(other)) == (0, 1)
