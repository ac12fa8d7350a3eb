"""`stip query`, on files and on a server."""

import json

import pytest

DATA = """@prefix x: <urn:x:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
x:title rdfs:subPropertyOf x:name .
x:a x:title "Wars"@en . x:b x:title "=1+1" . x:c x:title "日本\\u001B" ."""
TITLES = "PREFIX x: <urn:x:> SELECT ?title ?s { ?s x:title ?title } ORDER BY DESC(?s)"


@pytest.fixture(params=["files", "server"])
def query(request, stip, tmp_path):
    (tmp_path / "data.ttl").write_text(DATA, "utf-8")
    where = ["data.ttl"]
    if request.param == "server":
        server = request.getfixturevalue("watch").server
        server.http.post("/updates", content=DATA).raise_for_status()
        where = ["--server", server.url]
    return lambda text, *flags, **options: tuple(stip("query", text, *where, *flags, **options))


def test_the_formats(query):
    def output(text, *flags):
        status, printed, errors = query(text, *flags)
        assert (status, errors) == (0, "")
        return printed.replace("\r\n", "\n")

    rows = json.loads(output(TITLES))["results"]["bindings"]
    assert [row["s"]["value"] for row in rows] == ["urn:x:c", "urn:x:b", "urn:x:a"]
    assert output(TITLES, "--format", "text").splitlines() == [
        "?title        ?s",
        '"日本\\u001B"  x:c',
        '"=1+1"        x:b',
        '"Wars"@en     x:a',
    ]
    assert "\n'=1+1,urn:x:b\n" in output(TITLES, "--format", "csv")
    assert output("ASK { ?s ?p ?s }", "--format", "text") == "false\n"
    assert output("DESCRIBE <urn:x:a>") == '<urn:x:a> <urn:x:title> "Wars"@en .\n'
    turtle = output("PREFIX x: <urn:x:> DESCRIBE x:a", "--format", "turtle")
    assert turtle == '@prefix x: <urn:x:> .\n\nx:a\n    x:title "Wars"@en .\n'


def test_options_come_from_the_file_and_flags_win(query, tmp_path):
    text = '#+ inference: rdfs\r\nASK { [] <urn:x:name> ?n FILTER contains(?n, "war") }'
    (tmp_path / "my query.RQ").write_text(text, "utf-16")
    assert json.loads(query("my query.RQ")[1])["boolean"]
    assert json.loads(query("-", input=text.encode())[1])["boolean"]
    assert not json.loads(query("my query.RQ", "--dialect", "sparql")[1])["boolean"]
    assert not json.loads(query("my query.RQ", "--inference", "ifp")[1])["boolean"]


def test_a_timeout_fails_at_once_or_is_marked_partial(query):
    numbers = " ".join(map(str, range(300)))
    tables = " ".join(f"VALUES ?{name} {{ {numbers} }}" for name in "abc")
    slow = f"SELECT (SUM(?a * ?b * ?c) AS ?n) {{ {tables} }}"
    status, output, errors = query(slow, "--timeout", "1")
    assert (status, output, errors.count("\n")) == (1, "", 1)
    status, output, errors = query(slow, "--timeout", "1", "--partial")
    assert (status, json.loads(output)["head"]["vars"], "partial" in errors) == (0, ["n"], True)


def test_faults_are_named(query, tmp_path):
    (tmp_path / "bad.rq").write_text("SELECT *\n{ ?s }")
    for arguments, cause in [
        (["bad.rq"], "bad.rq, line 2, column 6: "),
        (["missing.rq"], "missing.rq: No such file"),
        ([TITLES, "--inference", "owl"], "'inference' must be"),
        ([TITLES, "--format", "turtle"], "is for CONSTRUCT"),
    ]:
        status, output, errors = query(*arguments)
        assert (status, output, cause in errors) == (1, "", True), errors
