"""The examples of docs/subscriptions.md and docs/sparql.md."""

import json
import re
from pathlib import Path

import pytest

from stip.errors import QueryError
from stip.matching.spec import Spec
from stip.sparql.expressions import compile_condition
from stip.sparql.parser import parse_query
from stip.terms import literal
from tests.support.stores import Store, trig

DOCS = Path(__file__).parents[2] / "docs"
MANUAL, LANGUAGE = ((DOCS / name).read_text("utf-8") for name in ("subscriptions.md", "sparql.md"))


def test_queries_parse():
    queries = re.findall(r"```sparql\n(.*?)```", MANUAL, re.DOTALL)
    queries += [json.loads(line)["query"] for line in re.findall(r'^\{"id.*', MANUAL, re.MULTILINE)]
    assert {parse_query(query).form for query in queries} == {"SELECT", "ASK"}


@pytest.mark.parametrize(
    ("source", "found", "missed"),
    re.findall(r'^\| `(=?".*)` \| (.*) \| (.*) \|$', MANUAL, re.MULTILINE),
)
def test_word_search_table(source, found, missed):
    (condition,) = parse_query(f"ASK {{ FILTER contains(?t, {source}) }}").pattern.conditions
    holds = compile_condition(condition, {"?t": 0})
    assert holds((literal(found),))
    assert not holds((literal(missed),))


def example(word):
    (found,) = [each for each in re.findall(r"```sparql\n(.*?)```", LANGUAGE, re.S) if word in each]
    return found


LAMPS = trig("""
    :a dcterms:description "A bronze oil lamp, its handle a dolphin" .
    :b dcterms:description "Terracotta <oil> lamps" .
    :c dcterms:description "Replica of a bronze oil lamp, sold in the shop since last winter" .
    :d dcterms:description "Dolphins at play" .
""")


def test_the_similarity_example():
    store, spec = Store(), Spec(example("stip:similarity"), "q")
    held = store.subscribe(spec)
    store.commit(LAMPS + trig("".join(f':e dcterms:description "{n}" .' for n in range(20))))
    assert sorted(held) == sorted(store.query(spec)) == [("<x:a>",), ("<x:b>",), ("<x:c>",)]
    assert "dolphin" in str(store.matcher.explain("q").words)


def test_the_virtuoso_example():
    store, spec = Store(), Spec(example("bif:contains"), "q")
    held = store.subscribe(spec)
    store.commit(LAMPS)
    assert store.query(spec) == (
        ("<x:b>", '"Terracotta &lt;<b>oil</b>&gt; <b>lamps</b>"'),
        ("<x:a>", '"A bronze <b>oil</b> <b>lamp</b>, its handle a dolphin"'),
    )
    assert set(held) == set(store.query(spec))


def test_the_update_example():
    store, data = Store(), ':g {{ :a dcterms:medium "{0}" }} :h {{ :b dcterms:medium "{0}" }}'
    store.commit(trig(data.format("oil on canvass")))
    store.update(example("DELETE"))
    assert store.quads() == set(trig(data.format("oil on canvas")))


def test_describe_follows_blank_nodes_in_the_dataset():
    described = trig(":g { :a :p :b, _:x . _:x :q _:y . _:y :q _:x }")
    store = Store()
    store.commit(described + trig(":g { :b :p :a } :h { :a :p :c }"))
    for query in ("DESCRIBE <x:a> FROM <x:g>", "DESCRIBE ?x FROM <x:g> { <x:b> <x:p> ?x }"):
        assert sorted(store.query(Spec(query))) == sorted(quad[:3] for quad in described)
    assert len(store.query(Spec("DESCRIBE <x:a>"))) == len(described) + 1


@pytest.mark.parametrize(
    ("row", "body"),
    [
        ("`OPTIONAL`, `MINUS`", lambda count: "?s a ?o" + " MINUS { ?o a ?s }" * count),
        ("Groups in braces", lambda count: " UNION ".join(["{}"] * (count - 1))),
        ("Steps and brackets", lambda count: f"?s {'|'.join('a' * count)} ?o"),
    ],
)
def test_a_query_at_a_stated_limit_runs(row, body):
    most = int(re.search(rf"^\| {row}.* \| ([\d,]+) \|$", LANGUAGE, re.M)[1].replace(",", ""))
    store, spec = Store(), Spec(f"ASK {{ {body(most)} }}", "q")
    held = store.subscribe(spec)
    store.commit(trig(":a a :A ."))
    assert list(held) == list(store.query(spec)) == [()]
    with pytest.raises(QueryError, match=f"at most {most:,}"):
        store.query(Spec(f"ASK {{ {body(most + 1)} }}"))
