"""Readers keep seeing their commit while the writer goes on."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count, product
from random import Random
from threading import Event

import pytest

from stip.kernel import Pattern, Reader, Search
from tests.support.driver import Driver, contents, terms

PATHS = [(0, "<urn:p>", 1, None), (1, "<urn:p>", 2, None)]


def ring(generation, size=40):
    return [f"n{generation}.{at} p n{generation}.{(at + 1) % size}" for at in range(size)]


def replace_ring(driver, generation):
    old, new = ring(generation - 1), ring(generation)
    driver.commit(*[f"- {edge}" for edge in old], *[f"+ {edge}" for edge in new])


def paths(generation, size=40):
    names = [f"<urn:n{generation}.{at % size}>" for at in range(size + 2)]
    return sorted(tuple(names[at : at + 3]) for at in range(size))


def search_in_slices(graph, reader, between):
    search, found = Search(graph), []
    search.start(reader, Pattern(graph, PATHS, 3))
    while not search.finished:
        found += search.take(3)
        between()
    return sorted(found)


def test_each_reader_sees_its_own_life_of_a_quad():
    driver, readers = Driver(), []
    for operation in ["+ a p b", "+ a p b g", "- a p b", "- a p b g", "+ a p b", "x b"]:
        driver.commit(operation)
        readers.append(Reader(driver.graph))
    seen = [sorted((quad[3], added) for quad, added in each.quads([None] * 4)) for each in readers]
    default, named = ("", 1), ("<urn:g>", 2)
    assert seen == [[default], [default, named], [named], [], [("", 5)], []]
    assert [reader.count([None] * 4) for reader in readers] == [1, 1, 1, 0, 1, 0]


def test_every_shape_of_key_at_every_pinned_commit():
    rng, driver, quads, pinned = Random(0), Driver(), set(), []
    for _ in range(30):
        chosen = [(rng.choice("+-"), *rng.choices("abc", k=4)) for _ in range(12)]
        for sign, *quad in chosen:
            (quads.add if sign == "+" else quads.discard)(terms(" ".join(quad)))
        driver.commit(*map(" ".join, chosen))
        pinned.append((Reader(driver.graph), sorted(quads)))
    places = [None, *terms("a b stranger")]
    for (reader, stored), key in product(pinned[::3], product(places, repeat=4)):
        fitting = [q for q in stored if all(k in (None, t) for k, t in zip(key, q, strict=True))]
        assert sorted(quad for quad, _ in reader.quads(key)) == fitting
        assert reader.count(key) == len({quad[:3] for quad in fitting})


def test_a_search_survives_commits_between_its_slices():
    driver, generations = Driver(), count(1)
    replace_ring(driver, 0)
    driver.commit("+ n0.0 p gone", "+ gone p n0.7")
    driver.commit("x gone")  # dead quads, which are reclaimed under the search
    with Reader(driver.graph) as reader:
        found = search_in_slices(
            driver.graph, reader, lambda: replace_ring(driver, next(generations))
        )
    assert found == paths(0)
    assert next(generations) > 10


def test_threads_read_while_the_writer_goes_on():
    driver, written = Driver(), [Event(), Event()]
    replace_ring(driver, 0)

    def read(event):
        def wait_for_a_commit():
            event.clear()
            assert event.wait(60)

        with Reader(driver.graph) as reader:
            return reader.commit - 1, search_in_slices(driver.graph, reader, wait_for_a_commit)

    with ThreadPoolExecutor(2) as pool:
        reads, generation = [pool.submit(read, event) for event in written], 0
        while not all(each.done() for each in reads):
            generation += 1
            replace_ring(driver, generation)
            for event in written:
                event.set()
    for seen, found in (each.result() for each in reads):
        assert seen < generation
        assert found == paths(seen)


def test_without_a_pin_only_the_last_two_commits_can_be_read():
    driver = Driver()
    for name in "abc":
        driver.commit(f"+ s p {name}")
    assert contents(Reader(driver.graph, 2)) == ["s p a", "s p b"]
    for commit in (1, 4):
        with pytest.raises(ValueError, match="not among 2 to 3"):
            Reader(driver.graph, commit)


def test_closing_one_reader_twice_leaves_another_pinned():
    driver = Driver()
    driver.commit("+ a p b")
    closed, kept = Reader(driver.graph), Reader(driver.graph)
    closed.close()
    closed.close()
    for operation in ("x a", "+ c p d", "+ e p f"):
        driver.commit(operation)
    assert contents(kept) == ["a p b"]
    with pytest.raises(ValueError, match="closed"):
        contents(closed)


def test_a_search_stops_once_its_reader_is_closed():
    graph = Driver().graph
    search = Search(graph)
    with Reader(graph) as reader:
        search.start(reader, Pattern(graph, PATHS, 3))
    with pytest.raises(ValueError, match="closed"):
        search.take(1)


def test_a_search_takes_bound_variables_and_counts():
    driver = Driver()
    replace_ring(driver, 0)
    search, pattern = Search(driver.graph), Pattern(driver.graph, PATHS, 3)
    with Reader(driver.graph) as reader:
        search.start(reader, pattern, {1: "<urn:n0.5>"})
        assert search.take(1000) == [terms("n0.4 n0.5 n0.6")]
        assert search.count_each(reader, [pattern, pattern]) == [40, 40]


def test_graphs_do_not_mix():
    one, other = Driver(), Driver()
    with pytest.raises(ValueError, match="another graph"):
        Search(one.graph).start(Reader(one.graph), Pattern(other.graph, PATHS, 3))
    with pytest.raises(ValueError, match="another graph"):
        list(one.matcher.apply(other.batch(["+ a p b"])))
