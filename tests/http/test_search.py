"""Search and suggestions on a node and on a gateway, and `stip search`."""

import json

import pytest
from typer.testing import CliRunner

from stip.cli.app import app
from tests.http.calls import PATCH, TOKEN, TURTLE, commit, ok, problem
from tests.search.asking import column

NAME = "<http://schema.org/name>"


@pytest.fixture
def works(http, name):
    commit(
        http,
        f"""@prefix : <urn:{name}:> . @prefix schema: <http://schema.org/> .
        :artist schema:name "{name}" .
        :a a :Work ; schema:name "Dance\\u001b[2J" ; schema:creator :artist ;
            schema:dateCreated 1988 .
        :b a :Work ; schema:name "After {name}" .""",
        TURTLE,
    )
    return f"urn:{name}:"


@pytest.mark.parametrize("route", ["/api/search", "/api/autocomplete"])
def test_each_acknowledged_commit_is_seen(http, name, route):
    def triple(number):
        return f'<urn:{name}:{number}> {NAME} "{name} {number}" .'

    for number in range(1, 6):
        made = commit(http, f"D {triple(number - 1)}\nA {triple(number)}\n", PATCH)
        reply = ok(http.get(route, params={"query": name}))
        assert column(reply) == [f"{name}:{number}"]
        assert reply["commit"] >= made
    commit(http, f"D {triple(5)}\n", PATCH)
    assert column(ok(http.get(route, params={"query": name}))) == []


@pytest.mark.parametrize(
    ("route", "bound"), [("/api/search", {"cluster", "path"}), ("/api/autocomplete", set())]
)
def test_replies_are_sparql_results_and_faults_are_problems(http, name, works, route, bound):
    response = http.get(route, params={"query": name})
    assert response.headers["content-type"].startswith("application/sparql-results+json")
    reply = ok(response)
    assert column(reply)[0] == f"{name}:artist"
    for row in reply["results"]["bindings"]:
        assert {"result", "label", "score", *bound} <= set(row) <= set(reply["head"]["vars"])
    assert "'query' is missing" in problem(http.get(route), 400)["detail"]
    assert "limit" in problem(http.get(route, params={"query": name, "limit": "x"}), 400)["detail"]


def test_rank_is_for_one_off_queries(http, works):
    query = f"SELECT ?x {{ VALUES ?x {{ <{works}a> <{works}artist> }} FILTER(stip:rank(?x) > 1) }}"
    answer = ok(http.get("/sparql", params={"query": query}))
    assert [row["x"]["value"] for row in answer["results"]["bindings"]] == [f"{works}artist"]
    refusal = problem(http.post("/subscriptions", json={"query": query}), 400)
    assert "stip:rank is not supported in a subscription" in refusal["detail"]


@pytest.fixture
def stip(base_url):
    def run(*arguments):
        command = ["search", *arguments, "--server", base_url, "--token", TOKEN]
        return CliRunner().invoke(app, command, env={"no_proxy": "*"})

    return run


def test_the_command_lists_clusters_with_their_explanations(stip, name, works):
    run = stip(name, "--filter", f"{works}Work", "--info", "schema:dateCreated", "--format", "text")
    assert (run.exit_code, run.stderr) == (0, "")
    assert run.stdout.splitlines() == [
        "schema:creator/rdfs:label (1)",
        f"  0.63  Dance\\u001B[2J  <{works}a>",
        f"        creator → name “{name}”",
        "        dateCreated: 1988",
        "rdfs:label (1)",
        f"  0.50  After {name}  <{works}b>",
        f"        name “After {name}”",
        "2 of 2 results",
    ]


def test_the_command_passes_on_every_parameter(stip, http, name, works):
    given = {"filter": f"{works}Work", "cluster": "", "sort": "path_length", "view": "timeline"}
    given |= {"lang": "de", "steps": "5", "threshold": "0.1", "limit": "1", "offset": "1"}
    flags = [f"--{key}={value}" for key, value in given.items()]
    run = stip(name, *flags, "--group-by=false", "--no-sameas", "--no-abstract", "--bagify")
    given |= {"query": name, "groupBy": False, "sameas": False, "abstract": False, "bagify": True}
    printed, reply = json.loads(run.stdout), ok(http.get("/api/search", params=given))
    assert printed | {"commit": 0} == reply | {"commit": 0}
    assert column(printed, "date") == ["1988"]


def test_the_command_reports_a_refusal_and_a_search_cut_short(stip, name, works):
    refused, cut = stip(name, "--sort", "name"), stip(name, "--steps", "0")
    assert (refused.exit_code, refused.stdout, cut.exit_code) == (1, "", 0)
    assert "'sort' must be score, path_length or a property" in refused.stderr
    assert "raise --steps" in cut.stderr


def test_a_profile_and_a_lazy_index_after_a_restart(deploy, tmp_path):
    (tmp_path / "search.toml").write_text('labels = { "urn:title" = 1 }')
    with deploy("--search-profile", tmp_path / "search.toml", "--lazy-search") as server:
        commit(server.http, '<urn:a> <urn:title> "Oak" .')
        server.stop()
        server.start()
        reply = ok(server.http.get("/api/autocomplete?query=o"))
        assert column(reply, "label") == ["Oak"]
