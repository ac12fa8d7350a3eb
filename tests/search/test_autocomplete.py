from random import Random

import pytest

from stip.errors import InputError
from stip.kernel import Completion, Lookup, Reader, Wanted, current_ranks
from stip.search.filters import make_sieve, parse_filter
from stip.search.profile import DEFAULT_PROFILE
from stip.search.schema import Schema
from stip.terms import RDF, split_literal
from tests.search import plain
from tests.search.asking import Small, by_result, column, scores, suggest

PLACES = """
    :rome a :Mint ; skos:prefLabel "Rome"@en, "Rom"@de, "Ῥώμη"@grc ; skos:broader :latium ;
        skos:inScheme :mints ; skos:definition "<p>The <b>capital</b></p>" .
    :latium skos:prefLabel "Latium" . :italy skos:prefLabel "Italy" ; skos:narrower :latium .
    :georgia skos:prefLabel "Georgia" .
    :town a :Town ; skos:prefLabel "Rome" ; skos:broader :georgia .
    :empire skos:prefLabel "Roman Empire"@en . :holy skos:prefLabel "Holy Roman Empire"@en .
    :byzantium skos:prefLabel "Byzantium" ; skos:altLabel "Romania" .
    :Mint rdfs:subClassOf :Place . :Town rdfs:subClassOf :Place .
"""


@pytest.fixture(scope="module")
def places():
    return Small(PLACES).graph


@pytest.mark.parametrize(
    ("query", "match", "found"),
    [
        ("rom", "prefix", "rome town empire holy byzantium"),
        ("EMP rom", "prefix", "empire holy"),
        ("ρωμ", "prefix", "rome"),
        ("ome", "prefix", ""),
        ("romans", "stem", "empire holy"),
        ("romans", "exact", ""),
        ("rom", "exact", "rome"),
        ("bizantium", "sounds", "byzantium"),
        ("jorjia", "sounds", "georgia"),
        ("ρωμη", "sounds", "rome"),
        (" , ", "prefix", ""),
    ],
)
def test_kinds_of_match(places, query, match, found):
    assert column(suggest(places, query, match=match)) == found.split()


def test_namesakes_are_told_apart(places):
    reply = suggest(places, "rome")
    assert by_result(reply, "context") == {"rome": "mint · Latium, Italy", "town": "town · Georgia"}
    first = [column(reply, name)[0] for name in ("label", "type", "broader", "note")]
    assert first == ["Rome", "Mint", "latium", "The capital"]


def test_works_are_told_apart_by_maker_and_date_and_the_rest_by_what_refers_to_it():
    graph = Small("""
        :a a schema:VisualArtwork ; schema:name "Ostia" ; schema:creator [ schema:name "Turner" ] ;
            schema:dateCreated "1819" .
        :b a crm:E53_Place ; rdfs:label "Ostia" . :c rdfs:label "Ostia" .
        :ann rdfs:label "Ann" ; crm:P98i_was_born [ crm:P7_took_place_at :b ] .
        :ann :saw :c . :a :shows :c .""").graph
    assert by_result(suggest(graph, "ost"), "context") == {
        "a": "visual artwork · Turner · 1819",
        "b": "place · Ann",
        "c": "",
    }


def test_the_label_that_matched_is_given_beside_the_preferred_one(places):
    reply = suggest(places, "romani")
    assert (column(reply, "label"), column(reply, "match")) == (["Byzantium"], ["Romania"])


def test_properties_and_their_scores():
    graph = Small("""
        :alt skos:altLabel "Oak" . :pref skos:prefLabel "Oak" . :own :tag "Oak" .
        :sub :title "Oak" . :title rdfs:subPropertyOf rdfs:label .""").graph
    assert column(suggest(graph, "oak")) == ["pref", "sub", "alt"]
    assert column(suggest(graph, "oak", property="skos:altLabel,urn:tag")) == ["own", "alt"]
    weighed = suggest(graph, "oak", property={"skos:altLabel": 1, "skos:prefLabel": 0.4})
    assert scores(weighed) == {"alt": 0.5, "pref": 0.2}


@pytest.mark.parametrize(
    ("parameters", "found"),
    [
        ({}, [("a:1", "Oil", "b:1")]),
        ({"preferred": "urn:b:"}, [("b:1", "Oil paint", "a:1")]),
        ({"preferred": "urn:scheme"}, [("b:1", "Oil paint", "a:1")]),
        ({"sameas": False}, [("a:1", "Oil", None), ("b:1", "Oil paint", None)]),
    ],
)
def test_whose_label_wins_among_merged_concepts(parameters, found):
    graph = Small("""<urn:a:1> skos:prefLabel "Oil" ; skos:exactMatch <urn:b:1> .
        <urn:b:1> skos:prefLabel "Oil paint" ; skos:inScheme :scheme .""").graph
    reply = suggest(graph, "oil", **parameters)
    columns = [column(reply, name) for name in ("result", "label", "same")]
    assert list(zip(*columns, strict=True)) == found


def test_merging_leaves_a_full_page():
    twins = "".join(f':t{n} skos:prefLabel "Oil" ; owl:sameAs :hub .' for n in range(30))
    graph = Small(f'{twins} :a skos:prefLabel "Oils" . :b skos:prefLabel "Oily" .').graph
    assert column(suggest(graph, "oil", limit=3)) == ["t0", "a", "b"]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("rome, latium", ["rome"]),
        ("rome, geo", ["town"]),
        ("rom, ital, lat", ["rome"]),
        ("rome, italy, georgia", []),
        ("latium, rome", []),
    ],
)
def test_what_follows_a_comma_is_broader(places, query, found):
    assert column(suggest(places, query)) == found
    assert column(suggest(places, query, compound=False)) == []


def test_a_language_limits_matches_and_chooses_labels(places):
    german = suggest(places, "rom", lang="de")
    assert by_result(german, "label") == {"rome": "Rom", "town": "Rome", "byzantium": "Byzantium"}
    assert column(suggest(places, "ρωμ", lang="en")) == []


def test_english_comes_first_when_no_language_is_asked_for():
    graph = Small(':a skos:prefLabel "Cezar"@pl . :b skos:prefLabel "Paul Cézanne"@en-gb .').graph
    assert column(suggest(graph, "cez")) == ["b", "a"]


@pytest.mark.parametrize(
    ("conditions", "found"),
    [
        ("urn:Place", ["rome", "town"]),
        ({"scheme": "urn:mints"}, ["rome"]),
        ({"reachable": {"relation": "skos:broader", "value": "urn:italy"}}, ["rome"]),
        ({"property": {"relation": "skos:broader", "value": "urn:italy"}}, []),
    ],
)
def test_filters(places, conditions, found):
    assert column(suggest(places, "ro", filter=conditions)) == found


def test_pages(places):
    pages = [column(suggest(places, "rom", limit=2, offset=offset)) for offset in (0, 2, 4, 6)]
    assert pages == [["rome", "town"], ["empire", "holy"], ["byzantium"], []]
    assert column(suggest(places, "rom", limit=0)) == []


@pytest.mark.parametrize("match", ["prefix", "stem", "exact", "sounds"])
def test_additions_and_deletions_are_seen_at_once(match):
    data = Small()
    for old, new in [("oak", "elm"), ("elm", "birch"), ("birch", "oak")]:
        data.change(f':a rdfs:label "{new}" .', f':a rdfs:label "{old}" .')
        found = [column(suggest(data.graph, word, match=match), "label") for word in (old, new)]
        assert found == [[], [new]]


LABELS = {"<urn:pref>": 1.0, "<urn:alt>": 0.8}
VALUE, TYPE = f"<{RDF}value>", f"<{RDF}type>"
NAMED = DEFAULT_PROFILE.names[0]
WORDS = ["a", "ab", "abc", "ac", "b", "ba", "bab"]


def plain_fit(label, typed):
    text, language, _ = split_literal(label)
    has = text.split()
    if len(has) < len(typed) or not all(any(w.startswith(t) for w in has) for t in typed):
        return 0
    if sorted(has) == sorted(typed):
        return 1
    fit = (0.5 if has[0].startswith(typed[0]) else 0.47) * (0.9 + 0.1 * len(typed) / len(has))
    return fit * (0.85 if language == "de" else 1)


def plain_scores(triples, typed, only_class):
    ranks, weights, best = plain.ranks(triples), {**LABELS, NAMED: 0.7}, {}
    names = {value for _, predicate, value in triples if predicate == NAMED}
    for term, predicate, value in triples:
        passes = (term, TYPE, "<urn:C>") in triples if only_class else term not in names
        spelt = [text for name, by, text in triples if (name, by) == (value, VALUE)]
        for label in ([value] if value[0] == '"' else spelt) if passes else []:
            score = plain_fit(label, typed) * weights.get(predicate, 0)
            best[term] = max(best.get(term, 0), plain.blended(score, ranks[term], 0.5))
    return {term: score for term, score in best.items() if score}


@pytest.mark.parametrize("seed", range(6))
def test_every_short_cut_gives_the_best_as_a_graph_changes(seed):
    random, data, triples = Random(seed), Small(), set()

    def draw():
        term, other = f"<urn:n{random.randrange(60)}>", f"<urn:n{int(60 * random.random() ** 3)}>"
        words = " ".join(random.sample(WORDS, random.choice([1, 2, 2, 3, 4])))
        text = f'"{words}"{random.choice(["", "@en", "@de"])}'
        texts = [(predicate, text) for predicate in (*LABELS, *LABELS, VALUE, "<urn:note>")]
        name = f"<urn:n{random.randrange(45, 60)}>"
        links = [("<urn:link>", other)] * 3 + [(NAMED, name), (TYPE, "<urn:C>")]
        return term, *random.choice(texts + links)

    for _ in range(5):
        triples = plain.churn(random, data, triples, draw, 120)
        for only_class in [False, False, False, True] * 2:
            typed = random.sample(WORDS, random.choice([1, 1, 2]))
            expected = plain_scores(triples, typed, only_class)
            highest = sorted(expected.values(), reverse=True)
            for count, many in [(1000, 20_000), *((n, m) for n in (1, 5) for m in (0, 16, 40, 90))]:
                found = best(data.graph, typed, only_class, count, many)
                assert list(found.values()) == pytest.approx(highest[:count], abs=2e-6)
                assert found == pytest.approx({term: expected[term] for term in found}, abs=2e-6)


def best(graph, typed, only_class, count, many):
    with Reader(graph) as reader:
        lookup, ranks = Lookup(reader), current_ranks(reader)
        words = [Wanted(lookup, word, "prefix") for word in typed]
        conditions = parse_filter("urn:C", {}) if only_class else ()
        sieve = make_sieve(conditions, Schema(lookup, DEFAULT_PROFILE))
        completion = Completion(reader, words, {**LABELS, NAMED: 0.7}, [VALUE], "", ranks, 0.5)
        return {term: score for score, term, _ in completion.best(count, sieve, many)}


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"match": "fuzzy"}, "'match' must be one of prefix, stem, exact, sounds"),
        ({"property": "label"}, "each of 'property' must be an absolute IRI"),
        ({"property": {"rdfs:label": 2}}, "the score of 'rdfs:label' must be a number from 0 to 1"),
        ({"property": [1]}, "'property' must list at most 32 properties"),
        ({"preferred": "nomisma"}, "'preferred' must be an absolute IRI"),
        ({"limit": 1001}, "limit"),
    ],
)
def test_a_bad_parameter_is_named(places, parameters, cause):
    with pytest.raises(InputError, match=cause):
        suggest(places, "rom", **parameters)
