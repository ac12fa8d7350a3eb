"""The term index. It splits ASCII text itself, and must do so as `stip.text` does."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from stip.kernel import Analyser, Batch, Graph, Pattern, Reader
from stip.matching.matcher import Matcher
from stip.terms import XSD, literal
from stip.text.words import words
from tests.support.driver import Driver, short

ASCII = "".join(map(chr, range(128)))
ALPHABETS = [ASCII, 'an\\"\n\r1Z_', "aZ1 -<\\\n\u0301\u0338\u0306\u0941\u3099иか中½’ß"]


def searching(graph, *features):
    return Pattern(graph, [(0, "<urn:p>", 1, None)], 2, [(1, features)])


def literals(graph, *features):
    pattern = searching(graph, *features)
    return Reader(graph).count_literals(pattern, 0)


def unstemmed_graph(term):
    graph = Graph(Analyser(words, lambda language: "", lambda word, stemmer: word))
    batch = Batch(graph)
    batch.add("<urn:s>", "<urn:p>", term)
    batch.close()
    list(Matcher(graph=graph).apply(batch))
    return graph


@given(st.one_of(*map(st.text, ALPHABETS), st.text()), st.sampled_from(["", "en-gb"]))
@example(ASCII, "")
@example("a" + "\u0941" * 40 + " b" * 600, "")
@example("x".join(ASCII), "en")
def test_the_index_has_exactly_the_words_of_the_text(text, language):
    graph, expected = unstemmed_graph(literal(text, language)), set(words(text))
    searching(graph, "any")  # has the literal indexed, even if it should have no words
    assert [word for word in expected if not literals(graph, word)] == []
    assert graph.usage()["postings"] == len(expected)


def test_a_datatype_an_iri_and_a_blank_node_have_no_words():
    driver = Driver()
    driver.commit(f'+ s p "oil"^^<{XSD}token>', "+ s p oil", "+ s p _:oil")
    assert [literals(driver.graph, word) for word in ("oil", "token", "urn")] == [1, 0, 0]


def test_a_literal_counts_once_however_many_triples_and_features_have_it():
    driver = Driver()
    driver.commit('+ a p "Lamps, lamp, oil"', '+ b p "Lamps, lamp, oil"', '+ a p "lantern"')
    assert literals(driver.graph, "lamp", "oil", "lam*") == 1
    assert literals(driver.graph, "la*") == 2


def test_only_the_predicates_that_are_searched_are_indexed():
    driver = Driver()
    pattern = searching(driver.graph, "oil")
    driver.commit('+ a p "oil lamp"', '+ a q "oil jar"')
    assert Reader(driver.graph).count_literals(pattern, 0) == 1
    assert driver.graph.usage()["postings"] == 2


@pytest.mark.parametrize("letter", ["a", "я", "ᚠ"])
@pytest.mark.parametrize("length", [1, 11, 33, 300])
@pytest.mark.parametrize("subscribed_first", [True, False])
def test_a_prefix_of_any_length(letter, length, subscribed_first):
    driver, prefix = Driver(), letter * length
    query = f'SELECT ?s {{ ?s :p ?t FILTER contains(?t, "{prefix}*") }}'
    titles = {"equal": prefix, "longer": prefix + "x", "other": prefix[:-1] + "x"}
    if subscribed_first:
        driver.subscribe(query)
    notes = driver.publish(*[f'+ {name} p "{title}"' for name, title in titles.items()])
    note = notes["q"] if subscribed_first else driver.subscribe(query)
    assert [short(row) for row in note.added] == ["equal", "longer"]
