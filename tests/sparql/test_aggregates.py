"""Aggregates and the order of terms."""

import math
import random
from itertools import combinations

import pyoxigraph as ox
import pytest

from stip.sparql.aggregates import accumulator
from stip.sparql.algebra import Aggregate
from stip.sparql.expressions import compile_condition
from stip.sparql.ordering import descending_key, term_key
from stip.sparql.parser import parse_query
from stip.terms import XSD, literal, split_literal
from tests.support.oracle import answer

NAMES = ["COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"]


def terms(text):
    return [row[0] for row in parse_query(f"ASK {{ VALUES ?v {{ {text} }} }}").pattern.rows]


NUMBERS = terms('1 2 -7 0.5 2.25 "4.5"^^xsd:float "-0.125"^^xsd:double')
ASCENDING = [
    None,
    "_:b",
    *terms(r"""<x:a> <x:a!> <x:b> "-INF"^^xsd:double -10 -2.5 01 1 1.0 "1"^^xsd:decimal 1e1
    9007199254740992e0 9007199254740993 "NaN"^^xsd:double "-0500"^^xsd:gYear "1889"^^xsd:gYear
    "1889-06-01"^^xsd:date "2020-03-01T01:00:00+05:30"^^xsd:dateTime
    "2020-02-29T23:30:05.5Z"^^xsd:dateTime false true "" "\u0000" "\n" "A" "a" "a"@en "a b" "ab"@de
    "é" "\uFFFD" "🎨" "a"^^<x:t> "x"^^xsd:integer"""),
]
ASCENDING[9:12] = sorted(ASCENDING[9:12])  # equal values go by their spelling


def aggregated(name, values, distinct=False):
    total = accumulator(Aggregate(name, "?v", distinct, "|"))()
    for value in values:
        total.add(value, 1)
    return total.result()


def test_the_order_of_terms():
    shuffled = random.Random(1).sample(ASCENDING, len(ASCENDING))
    assert sorted(shuffled, key=term_key) == ASCENDING
    assert sorted(shuffled, key=descending_key) == ASCENDING[::-1]
    assert len(set(map(term_key, ASCENDING))) == len(ASCENDING)


def test_the_order_never_contradicts_less_than():
    (condition,) = parse_query("ASK { FILTER(?a < ?b) }").pattern.conditions
    is_less = compile_condition(condition, {"?a": 0, "?b": 1})
    assert not any(is_less((late, early)) for early, late in combinations(ASCENDING, 2))


@pytest.mark.parametrize("name", NAMES[:5])
@pytest.mark.parametrize("distinct", ["", "DISTINCT"])
def test_agrees_with_oxigraph(name, distinct):
    rng, store = random.Random(2), ox.Store()
    for _ in range(100):
        pool = NUMBERS + rng.choice([[], [], ['"a"', "<x:a>"], [None]])
        values = rng.choices(pool, k=rng.choice([0, 1, 2, 4] if distinct else [0, 1, 2, 4, 8]))
        table = " ".join(value or "UNDEF" for value in values)
        # The FILTER keeps Oxigraph from dropping the one group of no rows.
        where = f"VALUES ?v {{ {table} <x:none> }} FILTER(!BOUND(?v) || !sameTerm(?v, <x:none>))"
        ((theirs,),) = answer(store, f"SELECT ({name}({distinct} ?v) AS ?r) {{ {where} }}")
        ours = aggregated(name, values, bool(distinct))
        if name == "AVG" and ours and theirs:  # it keeps 18 decimals
            ours, theirs = split_literal(ours), split_literal(theirs)
            assert ours.datatype == theirs.datatype
            assert float(ours.text) == pytest.approx(float(theirs.text), rel=1e-6)
        else:
            assert ours == theirs, values


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("distinct", [False, True])
def test_the_result_depends_only_on_what_is_there(name, distinct):
    rng = random.Random(3)
    odd = terms('1e300 -1e300 0.1e0 1e-300 "INF"^^xsd:double "NaN"^^xsd:float 01 "a"@en')
    total, held = accumulator(Aggregate(name, "?v", distinct, "|"))(), []
    for _ in range(600):
        if held and rng.random() < len(held) / 8:
            total.add(held.pop(rng.randrange(len(held))), -1)
        else:
            held += [rng.choice([*NUMBERS * 3, *odd, None])] * (copies := rng.choice([1, 1, 2]))
            total.add(held[-1], copies)
        assert total.result() == aggregated(name, rng.sample(held, len(held)), distinct)


def test_a_sum_of_doubles_is_rounded_once():
    rng = random.Random(4)
    numbers = [rng.uniform(-1, 1) * 10 ** rng.randrange(-20, 20) for _ in range(500)]
    total = aggregated("SUM", [literal(repr(each), datatype=XSD + "double") for each in numbers])
    assert float(split_literal(total).text) == math.fsum(numbers)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("GROUP_CONCAT", '"b"@en <x:a> 1 "b"@en', '"1|b|b|x:a"'),
        ("GROUP_CONCAT", "", '""'),
        ("GROUP_CONCAT", '"a" UNDEF', "UNDEF"),
        ("SAMPLE", "UNDEF 2 1", "1"),
        ("SAMPLE", "UNDEF", "UNDEF"),
        ("MIN", "01 2", "01"),
        ("SUM", '"INF"^^xsd:double "-INF"^^xsd:double', '"NaN"^^xsd:double'),
        ("SUM", "1.7e308 1.7e308", '"INF"^^xsd:double'),
        ("AVG", "1.7e308 1.7e308", "1.7E308"),
        ("SUM", "9" * 100 + " 1", "UNDEF"),
    ],
)
def test_specified_results(name, values, expected):
    assert [aggregated(name, terms(values))] == terms(expected)
