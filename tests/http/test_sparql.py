from contextlib import ExitStack
from urllib.parse import quote

import pytest
import rdflib

from tests.http.calls import commit, facts, head, objects, ok, problem, raw, stored, values

RESULTS = "application/sparql-results+"
BARE = {"Content-Type": "application/sparql-query"}


def ask(http, pattern, **params):
    answer = ok(http.get("/sparql", params={"query": f"ASK {{ {pattern} }}", **params}))
    assert answer.keys() == {"head", "boolean"}
    return answer["boolean"]


def test_a_query_comes_in_three_ways(http, name):
    commit(http, facts(name, "é+&"))
    query = f'SELECT ?o ?unbound {{ ?s <urn:{name}> ?o FILTER(?o = "é+&") }}'
    for response in [
        http.get("/sparql", params={"query": query, "format": "json", "default-graph-uri": ""}),
        http.post("/sparql", data={"query": query}),
        http.post("/sparql", content=query, headers=BARE),
    ]:
        assert response.headers["content-type"] == "application/sparql-results+json"
        assert ok(response)["head"] == {"vars": ["o", "unbound"]}
        assert values(ok(response)["results"]["bindings"]) == ["é+&"]


def test_construct_gives_n_triples(http, name):
    triples = facts(name, r"é \"quoted\"\n")
    commit(http, triples)
    response = http.get("/sparql", params={"query": f"CONSTRUCT WHERE {{ ?s <urn:{name}> ?o }}"})
    assert (response.headers["content-type"], response.text) == ("application/n-triples", triples)


def test_the_options_apply(http, name):
    commit(http, facts(name, "Edward"), graph="urn:g")
    plain = f"?s <urn:{name}> ?o"
    for pattern, option in [
        (f'{plain} FILTER contains(?o, "war")', {"dialect": "stip"}),
        (plain, {"default_graph": "strict"}),
        (f"{plain}, ?other", {"isomorphic": "true"}),
    ]:
        assert (ask(http, pattern), ask(http, pattern, **option)) == (True, False)


def test_inference_and_window_apply_to_queries_and_subscriptions(http, name):
    commit(http, f"<urn:{name}> <{rdflib.RDFS.subPropertyOf}> <urn:{name}:any> .")
    commit(http, facts(name, "a"), time="2020-01-01T00:00:00Z")
    pattern = f"?s <urn:{name}:any> ?o"
    assert (ask(http, pattern), ask(http, pattern, inference=["ifp", "sameas,rdfs"])) == (
        False,
        True,
    )
    bare = f"#+ inference: rdfs\n#+ window: P36500D\n{objects(name + ':any')}"
    made = ok(http.put(f"/subscriptions/{name}", content=bare, headers=BARE), 201)
    assert (made["inference"], made["window"]) == (["rdfs"], "P36500D")
    assert ok(http.put(f"/subscriptions/{name}", json=made)) == made
    rows = http.get(f"/subscriptions/{name}/results", headers={"Accept": "text/csv"})
    assert rows.text == "o\r\na\r\n"
    http.delete(f"/subscriptions/{name}")


def test_the_protocols_dataset_overrides_the_querys(http, name):
    for graph in "abc":
        commit(http, facts(name, graph, "shared"), graph=f"urn:{graph}")

    def found(pattern, **params):
        query = f"SELECT ?o FROM <urn:b> {{ {pattern} }}"
        return values(
            ok(http.get("/sparql", params={"query": query, **params}))["results"]["bindings"]
        )

    plain = f"?s <urn:{name}> ?o"
    assert found(plain) == ["b", "shared"]
    assert found(plain, **{"default-graph-uri": ["urn:a", "urn:c"]}) == ["a", "c", "shared"]
    assert found(plain, **{"named-graph-uri": "urn:a"}) == []
    assert found(f"GRAPH ?g {{ {plain} }}", **{"named-graph-uri": "urn:a"}) == ["a", "shared"]


@pytest.mark.parametrize(
    ("query", "accept", "media"),
    [
        ("ASK {}", "", RESULTS + "json"),
        ("ASK {}", "application/json", RESULTS + "json"),
        ("ASK {}", "text/html,application/xml;q=0.9,*/*;q=0.8", RESULTS + "json"),
        ("ASK {}", f"*/*, {RESULTS}XML", RESULTS + "xml"),
        ("ASK {}", f"{RESULTS}json;q=0, */*", RESULTS + "xml"),
        ("ASK {}", "text/csv;q=.5, text/*;q=0.6", "text/tab-separated-values"),
        ("ASK {}", "image/png", RESULTS + "json"),
        ("ASK {}", f"{RESULTS}json;q=0", "application/problem+json"),
        ("CONSTRUCT {} {}", "application/json", "application/n-triples"),
        ("DESCRIBE <urn:x>", "*/*", "application/n-triples"),
        ("DESCRIBE <urn:x>", RESULTS + "json", "application/n-triples"),
        ("DESCRIBE <urn:x>", "application/x-turtle", "text/turtle"),
        ('SELECT ("\\b" AS ?x) {}', f"{RESULTS}xml, text/csv;q=0.1", "text/csv"),
        ('SELECT ("\\b" AS ?x) {}', RESULTS + "xml", "application/problem+json"),
    ],
)
def test_the_format_is_negotiated(http, query, accept, media):
    response = http.get("/sparql", params={"query": query}, headers={"Accept": accept})
    assert response.headers["content-type"].partition(";")[0] == media
    assert response.status_code == (406 if "problem" in media else 200)


def test_csv_is_exact_unless_it_is_for_a_spreadsheet(http):
    def table(**params):
        params["query"] = 'SELECT ("=1+1" AS ?x) {}'
        return http.get("/sparql", params=params, headers={"Accept": "text/csv"}).content.decode()

    assert (table(), table(spreadsheet="true")) == ("x\r\n=1+1\r\n", "\ufeffx\r\n'=1+1\r\n")


def test_the_service_describes_itself(http, base_url):
    graph = rdflib.Graph().parse(data=http.get("/sparql").text)
    sd = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
    service = graph.value(None, sd.endpoint, rdflib.URIRef(f"{base_url}/sparql"))
    assert (service, sd.supportedLanguage, sd.SPARQL11Update) in graph


@pytest.fixture(scope="module")
def endless(deploy):
    """A server, and a query that would keep it busy for hours."""
    with deploy("--max-steps", 10**15, "--max-rows", 10**15) as server:
        commit(server.http, facts("p", *range(1000)))
        patterns = ". ".join(f"[] <urn:p> ?{name}" for name in "abcd")
        condition = "STRLEN(CONCAT(?a, ?b, ?c, ?d)) > 3"
        yield server.http, f"SELECT (COUNT(*) AS ?o) {{ {patterns} FILTER ({condition}) }}"
    assert server.log.count("\n") == 1


def test_past_its_timeout_a_query_fails_or_gives_what_it_has(endless):
    http, query = endless
    problem(http.get("/sparql", params={"query": query, "timeout": 50}), 504, "timeout")
    response = http.get("/sparql", params={"query": query, "timeout": 500, "partial": "true"})
    assert response.headers["stip-partial"] == "true"
    assert 0 < int(*values(ok(response)["results"]["bindings"])) < 1000**4
    whole = http.get("/sparql", params={"query": "ASK {}", "timeout": 60_000, "partial": "true"})
    assert (ok(whole)["boolean"], "stip-partial" in whole.headers) == (True, False)


def test_queries_hold_up_no_publisher_and_end_when_their_clients_leave(endless):
    http, query = endless
    with ExitStack() as stack:
        for _ in range(8):  # more than it has threads
            stack.enter_context(raw(http, head(f"GET /sparql?query={quote(query)}")))
        commit(http, facts("q", "a"))
        problem(http.get("/sparql", params={"query": query, "timeout": 50}), 504, "timeout")
    assert stored(http, "q") == ["a"]


def test_a_bad_request_is_refused(http):
    fault = problem(http.get("/sparql", params={"query": "SELECT *\n{ ?s }"}), 400, "query")
    assert (fault["line"], fault["column"]) == (2, 6)
    problem(http.get("/sparql?dialect=stip"), 400, "input")
    problem(http.get("/sparql?query=ASK{}&isomorphic=perhaps"), 400, "query")
    problem(http.post("/sparql?query=ASK{}", content="ASK {}", headers=BARE), 400, "input")
    for parameter in ("timeout=soon", "partial=1", "named-graph-uri=a", "using-graph-uri=urn:a"):
        problem(http.get(f"/sparql?query=ASK{{}}&{parameter}"), 400, "input")
    problem(http.get("/sparql?query=ASK{}&inference=owl"), 400, "query")
    problem(http.get("/sparql?query=ASK{SERVICE<urn:s>{}}"), 400, "unsupported")
    problem(http.post("/sparql", content="ASK {}", headers={"Content-Type": "text/plain"}), 415)
