"""The word index alone decides some `contains`. Reading each literal must give the same."""

from random import Random

import pytest

from stip.kernel import Reader
from stip.matching.evaluation import evaluate
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.terms import XSD, literal
from tests.support.driver import Driver

LONG = "x" * 32
WORDS = f"war wars Wär warm haus häuser 1914 {LONG}a {LONG}b a b c d e f g h".split()


@pytest.fixture(scope="module")
def graph():
    random, driver = Random(1), Driver()
    texts = [" ".join(random.sample(WORDS, random.randint(1, 16))) for _ in range(150)]
    kinds = [{}, {"language": "de"}, {"language": "la"}, {"datatype": XSD + "token"}]
    values = [literal(text, **random.choice(kinds)) for text in texts]
    driver.commit(*(f"+ s p {value}" for value in values), "+ s p war")
    return driver.graph


@pytest.mark.parametrize("subject", ["?s", "<urn:s>"])
@pytest.mark.parametrize(
    "condition",
    [
        'contains(?o, "wars" OR ="wars")',
        'contains(?o, "haus" AND ("1914" OR "war*"))',
        'contains(?o, ="wars" OR "warm")',
        f'contains(?o, "{LONG}a*" OR "1914")',
        'contains(?o, "war" AND NOT "warm")',
        'contains(?o, "war haus" OR "warm")',
        'contains(?o, "a" AND "b" AND "c" AND "d" AND "e" AND "f" AND "g" AND "h" AND "warm")',
        "bif:contains(?o, 'war')",
    ],
)
def test_the_index_gives_what_reading_gives(graph, subject, condition):
    def rows(test):
        plan = make_plan(Spec(f"SELECT ?o {{ {subject} ?p ?o FILTER({test}) }}"), once=True)
        with Reader(graph) as reader:
            return evaluate(plan, graph, reader, None).rows

    assert rows(condition) == rows(f"IF({condition}, true, false)") != ()
