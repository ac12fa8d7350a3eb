import pytest

from tests.http.calls import commit, facts, objects, ok, problem, values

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


@pytest.mark.parametrize("parameter", ["default-graph-uri", "named-graph-uri", "update", "timeout"])
def test_what_is_not_honoured_is_refused_by_name(http, name, parameter):
    response = http.post("/sparql", data={"query": objects(name), parameter: "urn:x"})
    assert parameter in problem(response, 400, "unsupported")["detail"]


def test_a_bad_request_is_refused(http):
    fault = problem(http.get("/sparql", params={"query": "SELECT *\n{ ?s }"}), 400, "query")
    assert (fault["line"], fault["column"]) == (2, 6)
    problem(http.get("/sparql"), 400, "input")
    problem(http.get("/sparql?query=ASK{}&isomorphic=perhaps"), 400, "query")
    problem(http.post("/sparql?query=ASK{}", content="ASK {}", headers=BARE), 400, "input")
    update = {"Content-Type": "application/sparql-update"}
    problem(http.post("/sparql", content="CLEAR ALL", headers=update), 415)
