"""The examples of docs/subscriptions.md."""

import json
import re
from pathlib import Path

import pytest

from stip.sparql.expressions import compile_condition
from stip.sparql.parser import parse_query
from stip.terms import literal

MANUAL = (Path(__file__).parents[2] / "docs" / "subscriptions.md").read_text(encoding="utf-8")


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
