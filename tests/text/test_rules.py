"""The kernel decides what has a rule, and must agree with the matcher in Python."""

from random import Random

import pytest

from stip.kernel import Analyser, Graph
from stip.matching.matcher import Matcher
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.terms import literal
from stip.text.match import matches
from stip.text.stems import stem, stemmer_name
from stip.text.words import words
from tests.support.driver import Driver
from tests.support.texts import STEMMERS, WORDS

FEW = WORDS[:5] + WORDS[-2:]
GAPS = [
    "NEAR",
    "NEAR[0,0]",
    "NEAR[0,2]",
    "NEAR[2,5]",
    "NEAR[1,999999999]",
    "NEAR[999999999,999999999]",
]


def expression(rng, depth=2):
    kind = rng.choice(["chain"] * 3 + ["NOT", "AND", "OR"] * bool(depth))
    if kind == "NOT":
        return f"(NOT {expression(rng, depth - 1)})"
    if kind != "chain":
        return f"({expression(rng, depth - 1)} {kind} {expression(rng, depth - 1)})"
    phrases = [
        f'"{" ".join(rng.choices([*FEW, "la*"], k=rng.choice([1, 1, 2, 3])))}"'
        for _ in range(rng.randint(1, 3))
    ]
    return phrases[0] + "".join(f" {rng.choice(GAPS)} {each}" for each in phrases[1:])


def query(text):
    return f"SELECT ?t {{ ?s <urn:p> ?t FILTER contains(?t, {text}) }}"


def is_left_to_python(text):
    return make_plan(Spec(query(text))).outlet("q", ()) is None


@pytest.mark.parametrize("seed", range(3))
def test_subscriptions_hold_the_literals_that_match(seed):
    rng, driver = Random(seed), Driver()
    texts = {f"q{number}": expression(rng) for number in range(150)}
    literals = [
        literal(", ".join(rng.choices(FEW, k=rng.randint(0, 25))), rng.choice(list(STEMMERS)))
        for _ in range(60)
    ]
    first, later = sorted(set(literals[:30])), sorted(set(literals[30:]) - set(literals[:30]))
    driver.publish("+ s p lamp", *(f"+ s p {each}" for each in first))
    notes = [driver.subscribe(query(text), name) for name, text in texts.items()]
    for each in later:
        notes += driver.publish(f"+ s p {each}").values()
    found = [(note.subscription, row[0]) for note in notes if note for row in note.added]
    expected = [
        (name, each)
        for name, text in texts.items()
        for condition in make_plan(Spec(query(text))).flat.conditions
        for each in first + later
        if matches(condition.text, each)
    ]
    assert sorted(found) == sorted(expected)
    assert len(expected) > 1000
    assert 75 < sum(not is_left_to_python(text) for text in texts.values()) < 150


def test_a_verdict_is_not_kept_for_the_literal_that_takes_anothers_place():
    driver = Driver()
    driver.subscribe(query('"oil lamp"'))
    for start, expected in [("oil lamp", True), ("lamp oil", False)] * 3:
        text = f'"{start}{" and so on" * 50}"'
        assert bool(driver.commit(f"+ s p {text}")) == expected
        assert bool(driver.commit(f"- s p {text}")) == expected
        driver.commit()  # which frees its id


def test_a_long_literal_is_read_once_however_many_triples_have_it():
    readings = []

    def counted(text):
        readings.append(text)
        return words(text)

    driver = Driver()
    driver.matcher = Matcher(graph=Graph(Analyser(counted, stemmer_name, stem)))
    texts = [f'"é {start}{" and so on" * 50}"' for start in ("oil lamp", "lamp oil")]
    driver.publish(*(f"+ s{number} q {texts[number % 2]}" for number in range(40)))
    driver.publish(*(f"+ hub p s{number}" for number in range(40)))
    pattern = '?s ^:p :hub ; ?q ?t FILTER contains(?t, NOT "oil lamp")'
    assert len(driver.subscribe(f"SELECT * {{ {pattern} }}").added) == 20
    assert len(readings) <= 2 * len(texts)  # once for the index, and once for the order
