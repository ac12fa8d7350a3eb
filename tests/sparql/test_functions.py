"""The functions that Oxigraph cannot check: of chance and time, text, place and other packages."""

import re
import sys
from decimal import Decimal
from uuid import UUID

import pytest
import rdflib

from stip.errors import QueryError, UnsupportedError
from stip.sparql.context import Context, check_standing, is_volatile
from stip.sparql.expressions import compile_value
from stip.sparql.functions import extensions
from stip.sparql.parser import parse_query
from stip.sparql.selection import similarity_clause
from stip.terms import literal, split_literal
from stip.times import parse_time


def parse(source):
    return parse_query(f"ASK {{ FILTER({source}) }}").pattern.conditions[0]


def value(source, context=None):
    return compile_value(parse(source), {}, context)(())


def text(source, context=None):
    return split_literal(value(source, context)).text


@pytest.mark.parametrize("time", ["2026-12-21T10:00:00Z", "1969-01-01T00:00:10.25Z"])
def test_now_is_the_time_of_the_context(time):
    assert value("NOW()", Context(time=parse_time(time))) == parse(f'"{time}"^^xsd:dateTime')


@pytest.mark.parametrize("call", ["RAND()", "UUID()", "STRUUID()", "BNODE()"])
def test_chance_follows_the_seed(call):
    def draw(seed):
        evaluate = compile_value(parse(call), {}, Context(seed=seed))
        return [evaluate(()) for _ in range(20)]

    assert draw(1) == draw(1)
    assert len({*draw(1), *draw(2), *draw(None), *draw(None)}) == 80
    assert is_volatile(parse(f"?a || EXISTS {{ BIND({call} AS ?b) }}"))
    assert not is_volatile(parse("NOW()"))


def test_the_values_of_chance():
    assert 0 <= float(text("RAND()")) < 1
    assert UUID(text("STRUUID()")).version == UUID(value("UUID()")[1:-1]).version == 4


@pytest.mark.parametrize(
    "query",
    [
        "ASK { FILTER(?t > NOW()) }",
        "SELECT * {} ORDER BY RAND()",
        "SELECT (SAMPLE(UUID()) AS ?u) {}",
        "ASK { OPTIONAL { FILTER NOT EXISTS { { SELECT (BNODE('a') AS ?b) {} } } } }",
    ],
)
def test_a_subscription_cannot_change_by_itself(query):
    with pytest.raises(UnsupportedError, match="'window'"):
        check_standing(parse_query(query))


FAR = "oil " + "x " * 98


@pytest.mark.parametrize(
    ("words", "found", "missed"),
    [
        ("'oil lamp' AND (bronze OR 'terra*') AND NOT replica", "Terracotta oil lamps", "oil lamp"),
        ("oil and not replica", "Oil", "oil, a replica"),
        ('"oil lamp"', "an oil-lamp", "lamp oil"),
        ("oil & lamp | wick", "wick", "oil"),
        ("lamp NEAR oil", FAR + "lamp", FAR + "x lamp"),
        ("'and'", "oil and wick", "oil"),
    ],
)
def test_bif_contains(words, found, missed):
    assert text(f"bif:contains({literal(found)}, {literal(words)})") == "true"
    assert text(f"bif:contains({literal(missed)}, {literal(words)})") == "false"
    as_predicate = parse_query(f"ASK {{ ?t bif:contains {literal(words)} }}")
    assert as_predicate == parse_query(f"ASK {{ FILTER bif:contains(?t, {literal(words)}) }}")


def test_bif_contains_matches_only_strings():
    assert [
        text(f"bif:contains({term}, '1889')") for term in ("'1889'@fr", "1889", "<x:1889>")
    ] == ["true", "false", "false"]


def test_search_excerpt():
    source = "bif:search_excerpt(bif:vector('lamp', 'OIL'), '<i>Oil</i> lamps')"
    assert text(source) == "&lt;i&gt;<b>Oil</b>&lt;/i&gt; <b>lamps</b>"


@pytest.mark.parametrize(
    ("condition", "needs_a_word"),
    [("{} > 0", True), ("{} >= 0.2", True), ("0.5 < {}", True), ("{} = 1", True)]
    + [
        (each, False) for each in ("{} >= 0", "{} > -1", "{} < 0.5", "0 <= {}", "{} > ?x", "0 = {}")
    ],
)
def test_similarity_is_selected_by_words_only_where_zero_fails(condition, needs_a_word):
    found = similarity_clause(parse(condition.format("stip:similarity(?t, 'Oil lamps')")))
    words = found and (found[0], [word.text for word in found[1]])
    assert words == (("?t", ["oil", "lamps"]) if needs_a_word else None)


@pytest.mark.parametrize(
    ("arguments", "kilometres"),
    [
        ("51.5074, -0.1278, '48.8566', '2.3522'", 343.6),  # London to Paris
        ("90, 0, -90, 0", 20_015.1),
        ("0, 179.5, 0, -179.5", 111.2),
        ("41.9, 12.5, 41.9e0, 12.5", 0),
    ],
)
def test_distance(arguments, kilometres):
    assert float(text(f"stip:distance({arguments})")) == pytest.approx(kilometres, abs=0.05)


@pytest.mark.parametrize("latitude", ["91", "'north'", "true", "'NaN'^^xsd:double", "<x:a>"])
def test_distance_needs_coordinates(latitude):
    assert value(f"stip:distance({latitude}, 0, 0, 0)") is None


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Makes a package that gives these functions, or that fails to import."""

    def make(name, functions):
        folder = tmp_path / f"{name}-1.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (folder / "entry_points.txt").write_text(f"[stip.functions]\n{name} = {name}:FUNCTIONS\n")
        if functions:
            module = type(sys)(name)
            module.FUNCTIONS = functions
            monkeypatch.setitem(sys.modules, name, module)
        monkeypatch.syspath_prepend(tmp_path)
        extensions.installed.cache_clear()

    yield make
    extensions.installed.cache_clear()


@pytest.mark.parametrize("term", ["<x:a>", "01", "'a\\n'@en", "'a'", "'1'^^<x:t>"])
def test_an_added_function_gets_and_gives_terms_as_they_are(install, term):
    install("one", {"x:same": lambda node: node})
    assert value(f"<x:same>({term})") == parse(term)


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (True, "true"),
        (7, "7"),
        (Decimal("1.50"), "1.5"),
        (1.5e10, "1.5E10"),
        ('"', "'\"'"),
        *((bad, None) for bad in (None, [], "\ud800", rdflib.URIRef("a"), rdflib.BNode("new"))),
    ],
    ids=ascii,
)
def test_the_results_of_added_functions(install, result, expected):
    install("one", {"x:f": lambda: result})
    assert value("<x:f>()") == (expected and parse(expected))


def test_faults_of_added_functions_stay_small(install, caplog):
    install("absent", None)
    install("one", {"x:f": lambda a, b=0: 1 / 0, "x:twice": str, "urn:stip:near": str})
    install("two", {"x:twice": str})
    assert text("COALESCE(<x:f>(1), 'none')") == "none"
    assert "absent:FUNCTIONS" in caplog.text
    for source, cause in [
        ("<x:f>()", "takes 1 or 2 arguments"),
        ("<x:twice>(1)", "one:FUNCTIONS and two:FUNCTIONS"),
        ("stip:near(1)", "not supported"),
    ]:
        with pytest.raises(QueryError, match=re.escape(cause)):
            parse(source)
