"""Memory follows what is there now, not what has been."""

import pytest

from stip.kernel import Batch, Lookup, Reader
from tests.support.driver import Driver

RECORDS = ["terms", "triples", "quads", "postings", "words", "stems"]
TITLED = 'SELECT * {{ :hub :has ?w . ?w :title ?t FILTER contains(?t, "{}") }}'


def usage(driver):
    held = driver.graph.usage() | driver.matcher.tracker.usage()
    return {name: held[name] for name in held if name not in ("steps", "replans", "fallbacks")}


def work(sign, number):
    title = f'"painting word{number} é{number}"@en'
    return [f"{sign} hub has w{number} g{number}", f"{sign} w{number} title {title}"]


def assert_flat(driver, churn):
    """Reclaiming may come in bursts, so peaks are compared. A leak would make them 4 times."""
    early, late = usage(driver), usage(driver)
    for number in range(6000):
        churn(number)
        peaks = early if number < 1500 else late
        peaks.update({name: max(peaks[name], size) for name, size in usage(driver).items()})
    assert {name: (early[name], late[name]) for name in late if late[name] > 2 * early[name]} == {}


@pytest.mark.parametrize("budget", [{}, {"planning": 0}], ids=["planned", "fallback"])
def test_ever_new_triples_and_words(budget):
    driver = Driver(**budget)
    driver.subscribe(TITLED.format("word*"))

    def churn(number):
        note = driver.publish(*work("+", number), *work("-", number - 10), time=number)["q"]
        assert (len(note.added), len(note.removed)) == (1, number >= 10)

    assert_flat(driver, churn)


def test_ever_new_subscriptions():
    driver = Driver()
    driver.commit(*work("+", 0))

    def churn(number):
        text = f'contains(?t, "painting" OR "new{number}" OR "pre{number}*")'
        query = f"ASK {{ ?h :has ?w . ?w :title ?t FILTER {text} }}"
        asleep = f"ASK {{ ?h :has ?w . ?w :p{number} :{'o' * 100}{number} }}"
        first = driver.subscribe(asleep if number % 4 else query, now=number)
        assert bool(first) == (number % 4 == 0)
        driver.matcher.unsubscribe("q")

    assert_flat(driver, churn)


def test_one_edge_that_comes_and_goes():
    driver = Driver()
    driver.subscribe("SELECT ?y { :a :p ?x . ?x :q ?y }")
    driver.commit("+ a p other", "+ x q y")

    def churn(number):
        sign = "+-"[number % 2]
        assert driver.commit(f"{sign} a p x") == [f"{sign} y"]

    assert_flat(driver, churn)


def test_nothing_is_left_once_all_is_gone():
    driver = Driver()
    driver.subscribe(TITLED.format("paint*"))
    assert len(driver.commit(*[each for number in range(50) for each in work("+", number)])) == 50
    assert all(driver.graph.usage()[name] >= 50 for name in RECORDS)
    driver.commit(*[each for number in range(50) for each in work("-", number)])
    driver.matcher.unsubscribe("q")
    assert [driver.graph.usage()[name] for name in RECORDS] == [0] * len(RECORDS)


def test_words_are_not_indexed_for_a_subscription_that_has_left():
    driver = Driver()
    driver.subscribe('ASK { ?s ?p ?t FILTER contains(?t, "oil") }')
    driver.matcher.unsubscribe("q")
    driver.commit('+ a p "clay jar"')
    assert driver.graph.usage()["postings"] == 0


@pytest.mark.parametrize("closed", [True, False], ids=["closed", "collected"])
def test_a_reader_holds_dead_quads_until_it_goes(closed):
    driver = Driver()
    driver.commit("+ a p b", "+ a p c")
    reader = Reader(driver.graph)
    driver.commit("x a")
    driver.commit()
    assert driver.graph.usage()["quads"] == 2
    if closed:
        reader.close()
    else:
        del reader
    driver.commit()
    assert driver.graph.usage()["quads"] == 0


def test_a_batch_that_is_never_applied_gives_its_terms_back():
    driver = Driver()
    batch = driver.batch(["+ a p b", "- c p d", "x e"])
    assert driver.graph.usage()["terms"] == 6
    del batch
    assert driver.graph.usage()["terms"] == 0


def test_the_queues_give_back_the_memory_of_a_burst():
    driver, burst = Driver(), 600_000
    with Reader(driver.graph) as reader:
        Lookup(reader).index_words(1)  # from now on, new objects queue to be indexed
    batch = Batch(driver.graph)
    for number in range(burst):
        batch.add("<urn:s>", "<urn:p>", f"<urn:{number}>")
    batch.close()
    list(driver.matcher.apply(batch))
    assert driver.graph.usage()["room_in_queues"] >= 2 * burst
    with Reader(driver.graph) as reader:
        assert Lookup(reader).index_words(2 * burst)
    driver.commit('+ a p "oil"')
    assert driver.graph.usage()["room_in_queues"] < burst / 100
    assert len(driver.subscribe('SELECT * { ?s ?p ?t FILTER contains(?t, "oil") }').added) == 1
