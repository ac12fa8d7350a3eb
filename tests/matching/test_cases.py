"""Cases that are easy to get wrong, with and without partial matches."""

import pytest

from stip.terms import XSD
from tests.support.driver import Driver, changes


@pytest.fixture(params=[{}, {"planning": 0}], ids=["planned", "fallback"])
def driver(request):
    return Driver(**request.param)


def test_a_triple_pattern_repeated_in_one_query(driver):
    driver.subscribe("SELECT * { ?s :p ?o . ?s :p ?o }")
    assert driver.commit("+ a p b") == ["+ a b"]
    assert driver.commit("- a p b") == ["- a b"]


def test_a_ground_triple_repeated_in_one_query(driver):
    driver.subscribe("ASK { :a :p :b . :a :p :b . :b :p :c }")
    assert driver.commit("+ a p b") is None
    assert driver.commit("+ b p c") == ["+"]
    assert driver.commit("- a p b") == ["-"]
    assert driver.commit("+ a p b") == ["+"]


@pytest.mark.parametrize(
    ("expression", "found", "missed"),
    [
        ('"oil" AND ("oil" OR "clay")', ["oil", "clay and oil", "oil, oil"], ["clay"]),
        ('"oil" AND "oil"', ["oil"], ["clay"]),
        ('"oil" NEAR "oil"', ["oil on oil"], ["oil"]),
        ('NOT "bronze"', ["clay", ""], ["bronze", "clay and bronze"]),
        ('"oil" OR NOT "bronze"', ["clay", "oil on bronze"], ["bronze"]),
        ('"oil la*"', ["oil lamp"], ["oil", "oil jar", "lamp oil"]),
        ('"war"', ["Wars"], ["Edward"]),
    ],
    ids=[
        "a word repeated in one query",
        "a word required twice",
        "a word near itself",
        "NOT bronze against clay",
        "a negative alternative",
        "oil la* against oil, oil lamp and oil jar",
        "a word inside another",
    ],
)
def test_text(driver, expression, found, missed):
    driver.subscribe(f"SELECT ?t {{ ?s :medium ?t FILTER contains(?t, {expression}) }}")
    for text in missed:
        assert driver.commit(f'+ a medium "{text}"') is None
    for text in found:
        assert driver.commit(f'+ a medium "{text}"') == [f'+ "{text}"']
    assert driver.commit("x a") == sorted(f'- "{text}"' for text in found)


def test_negative_text_is_false_for_all_but_literals(driver):
    driver.subscribe('SELECT ?t { ?s ?p ?t FILTER contains(?t, NOT "bronze") }')
    assert driver.commit("+ a p clay", "+ a p _:clay", '+ a p "clay"') == ['+ "clay"']


def test_either_of_two_variables_may_have_its_word(driver):
    either = 'contains(?t, "oil") || contains(?m, "clay")'
    driver.subscribe(f"SELECT ?s {{ ?s :title ?t ; :medium ?m FILTER({either}) }}")
    assert driver.commit('+ a title "Jar"', '+ a medium "clay"') == ["+ a"]
    assert driver.commit('+ b title "Oil lamp"', '+ b medium "bronze"') == ["+ b"]
    assert driver.commit('+ c title "Clay"', '+ c medium "oil"') is None


def test_stems_follow_the_language_of_the_literal(driver):
    driver.subscribe('SELECT ?t { ?s :p ?t FILTER contains(?t, "cheval") }')
    added = ['+ a p "chevaux"', '+ a p "chevaux"@fr', '+ a p "chevaux"@la', '+ a p "Chevál"@la']
    assert driver.commit(*added) == ['+ "Chevál"@la', '+ "chevaux"@fr']


def test_a_known_literal_gains_the_predicate_that_is_searched(driver):
    driver.commit('+ a note "oil lamp"')
    driver.subscribe('SELECT ?s { ?s :title ?t FILTER contains(?t, "lam*") }')
    assert driver.commit('+ b title "oil lamp"', '- a note "oil lamp"') == ["+ b"]


def test_one_triple_matching_two_patterns(driver):
    driver.subscribe("SELECT * { ?x :p ?y . ?y :p ?z }")
    assert driver.commit("+ a p a") == ["+ a a a"]
    assert driver.commit("+ a p b") == ["+ a a b"]
    assert driver.commit("- a p a") == ["- a a a", "- a a b"]


def test_isomorphic_keeps_variables_apart_from_each_other_and_from_constants(driver):
    driver.subscribe("SELECT * { :work :by ?x, ?y }", isomorphic=True)
    assert driver.commit("+ work by a", "+ work by work") is None
    assert driver.commit("+ work by b") == ["+ a b", "+ b a"]


def test_add_add_again_delete_once(driver):
    driver.subscribe("SELECT * { ?s :p ?o }")
    assert driver.commit("+ a p b") == ["+ a b"]
    assert driver.commit("+ a p b") is None
    assert driver.commit("- a p b") == ["- a b"]
    assert driver.commit("- a p b") is None
    assert driver.commit("+ a p b") == ["+ a b"]


def test_add_and_delete_within_one_commit(driver):
    driver.subscribe("SELECT * { ?s :p ?o }")
    assert driver.commit("+ a p b", "- a p b") is None
    assert driver.commit("- a p b", "+ a p b") == ["+ a b"]
    assert driver.commit("- a p b", "+ a p b") is None
    assert driver.commit("+ a p b", "- a p b") == ["- a b"]
    assert driver.commit("+ a p b", "x b", "+ c p b") == ["+ c b"]
    assert driver.contents() == ["c p b"]


def test_the_same_triple_in_two_graphs_deleted_from_one(driver):
    driver.subscribe("SELECT * { ?s :p ?o }")
    assert driver.commit("+ a p b g", "+ a p b h") == ["+ a b"]
    assert driver.commit("- a p b g") is None
    assert driver.commit("- a p b") is None
    assert driver.commit("- a p b h", "+ a p b") is None
    assert driver.commit("- a p b") == ["- a b"]


def test_graph_sees_each_named_graph_and_not_the_default(driver):
    driver.subscribe("SELECT ?g { GRAPH ?g { :a :p :b } }")
    assert driver.commit("+ a p b", "+ a p b g", "+ a p b h") == ["+ g", "+ h"]
    assert driver.commit("- a p b g") == ["- g"]


def test_strict_sees_only_the_default_graph(driver):
    driver.subscribe("SELECT * { ?s :p ?o }", default_graph="strict")
    assert driver.commit("+ a p b g") is None
    assert driver.commit("+ a p b") == ["+ a b"]
    assert driver.commit("- a p b") == ["- a b"]


def test_an_empty_graph_block_follows_the_existence_of_graphs(driver):
    driver.subscribe("SELECT ?g { GRAPH ?g { } }")
    assert driver.commit("+ a p b g", "+ a p c g", "+ a p b") == ["+ g"]
    assert driver.commit("- a p b g") is None
    assert driver.commit("- a p c g") == ["- g"]


def test_vertex_deletion_takes_edges_in_and_out_of_every_graph(driver):
    driver.subscribe("SELECT * { ?s ?p ?o }")
    driver.commit("+ v p a", "+ a p v g", "+ v p v h", "+ a v b", "+ a p b v")
    assert driver.commit("x v") == ["- a p v", "- v p a", "- v p v"]
    assert driver.contents() == ["a p b v", "a v b"]


def test_keys_that_all_have_triples_need_not_join(driver):
    driver.subscribe("SELECT ?x { :a :p ?x . ?x :q :c }")
    assert driver.commit("+ a p x", "+ y q c") is None
    assert driver.commit("+ x q c", "- a p x") is None
    assert driver.commit("+ a p y") == ["+ y"]


def test_a_row_that_changes_only_its_support_is_no_news(driver):
    driver.subscribe("SELECT ?s { ?s :p * }")
    assert driver.commit("+ a p b", "+ a p c") == ["+ a", "+ a"]
    assert driver.commit("- a p b", "+ a p d") is None
    assert driver.commit("- a p c") == ["- a"]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("SELECT DISTINCT ?s", " a"),
        ("ASK", ""),
        ("CONSTRUCT { ?s :is :known } WHERE", " a is known"),
    ],
)
def test_a_merged_row_comes_with_its_first_match_and_goes_with_its_last(driver, head, row):
    driver.subscribe(head + " { ?s :p ?o }")
    assert driver.commit("+ a p b") == ["+" + row]
    assert driver.commit("+ a p c") is None
    assert driver.commit("- a p b") is None
    assert driver.commit("- a p c") == ["-" + row]


def test_a_constructed_blank_node_is_withdrawn_under_its_own_label(driver):
    driver.subscribe("CONSTRUCT { [] :about ?s } WHERE { ?s :p ?o }")
    added = driver.publish("+ a p b", "+ a p c")["q"].added
    assert len({node for node, _, _ in added}) == 2
    assert driver.publish("x a")["q"].removed == added


def test_literals_match_and_come_back_as_spelt(driver):
    padded, plain = f'"01"^^<{XSD}integer>', f'"1"^^<{XSD}integer>'
    driver.subscribe("SELECT ?s { ?s :p 1 }", "spelling")
    driver.subscribe("SELECT ?n { ?s :p ?n FILTER(?n = 1) }", "value")
    notes = driver.publish(f"+ a p {padded}", f"+ b p {plain}")
    assert changes(notes["spelling"]) == ["+ b"]
    assert changes(notes["value"]) == [f"+ {padded}", f"+ {plain}"]


@pytest.mark.parametrize("length", [31, 32, 33, 65, 256])
def test_a_long_chain(driver, length):
    links = " . ".join(f"?v{at} :p{at} ?v{at + 1}" for at in range(length))
    driver.subscribe(f"SELECT ?v0 ?v{length} {{ {links} }}")
    *most, last = [f"n{at} p{at} n{at + 1}" for at in range(length)]
    assert driver.commit(f"+ elsewhere p{length - 1} end", *[f"+ {edge}" for edge in most]) is None
    assert driver.commit(f"+ {last}") == [f"+ n0 n{length}"]
    assert driver.commit(f"- {most[length // 2]}") == [f"- n0 n{length}"]


def test_an_empty_pattern_has_one_row_for_ever(driver):
    assert changes(driver.subscribe("ASK { }")) == ["+"]
    assert driver.commit("+ a p b") is None
    assert driver.commit("- a p b") is None
