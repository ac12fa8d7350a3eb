"""Saving a commit as flat arrays, and loading it."""

from array import array

import pytest

from stip.kernel import Reader, load_graph, save_graph
from stip.matching.features import ANALYSER
from tests.support.driver import Driver, contents

NAMES = ["terms", "sizes", "quads", "commits", "moments", "commit"]


@pytest.fixture
def driver():
    driver = Driver()
    driver.publish("+ a p b", "+ gone p b", '+ _:n p "東京"@ja g', time=10)
    driver.publish("+ a p b g", "x gone", time=-20)
    return driver


@pytest.fixture
def arrays(driver):
    return save_graph(Reader(driver.graph))


def test_quads_commits_and_times_come_back(driver, arrays):
    graph = load_graph(arrays, ANALYSER)
    assert sorted(Reader(graph).quads([None] * 4)) == sorted(Reader(driver.graph).quads([None] * 4))
    assert (graph.commit, graph.size, graph.time(1), graph.time(2)) == (2, 3, 10, -20)
    assert save_graph(Reader(graph)) == arrays
    assert b"gone" not in arrays["terms"]


def test_an_empty_graph():
    graph = load_graph(save_graph(Reader(Driver().graph)), ANALYSER)
    assert (graph.commit, graph.size, contents(Reader(graph))) == (0, 0, [])


def test_a_pinned_commit_is_saved_as_it_was(driver, arrays):
    with Reader(driver.graph) as reader:
        for number in range(5):
            driver.publish("x a", f"+ later p n{number}", time=number)
        assert save_graph(reader) == arrays


def test_the_past_is_not_saved(arrays):
    with pytest.raises(ValueError, match="not among 2 to 2"):
        Reader(load_graph(arrays, ANALYSER), 1)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("damage", ["empty", "short", "long", "doubled"])
def test_an_array_of_the_wrong_length_is_refused(arrays, name, damage):
    data = arrays[name]
    arrays[name] = {"empty": b"", "short": data[:-1], "long": data + b"x", "doubled": 2 * data}[
        damage
    ]
    with pytest.raises(ValueError, match=r"damaged|whole"):
        load_graph(arrays, ANALYSER)


@pytest.mark.parametrize(
    ("name", "index", "value"),
    [
        ("sizes", 1, 2**32 - 1),
        ("quads", 0, 0),
        ("quads", 0, 1),  # the default graph's name, as a subject
        ("quads", 2, 1000),
        ("quads", 3, 0),
        ("commits", 0, 3),
        ("moments", 0, 1),
        ("moments", 2, 2),
        ("moments", 4, 3),
        ("commit", 0, 2**64 - 1),
    ],
)
def test_a_number_out_of_place_is_refused(arrays, name, index, value):
    numbers = array("I" if name in ("sizes", "quads") else "Q", arrays[name])
    numbers[index] = value
    with pytest.raises(ValueError, match=f"'{name}' is damaged"):
        load_graph({**arrays, name: numbers.tobytes()}, ANALYSER)


def test_a_repeated_term_or_quad_is_refused(arrays):
    with pytest.raises(ValueError, match="'terms' is damaged"):
        load_graph({**arrays, "terms": arrays["terms"].replace(b":b>", b":a>")}, ANALYSER)
    with pytest.raises(ValueError, match="'quads' is damaged"):
        load_graph({**arrays, "quads": arrays["quads"][:16] * 3}, ANALYSER)


def test_a_term_that_is_not_utf8_is_refused(arrays):
    """Otherwise each later commit that reports the term would fail."""
    with pytest.raises(ValueError, match="'terms' is damaged"):
        load_graph({**arrays, "terms": arrays["terms"].replace(b":b>", b":\xff>")}, ANALYSER)
