"""Keyword search on small graphs. A work that nothing refers to keeps 0.7 of its score."""

import json
from math import prod
from random import Random

import pytest

from stip.errors import InputError
from stip.http.search_parameters import read_search
from stip.kernel import Reader
from stip.search.keywords import search
from stip.search.profile import DEFAULT_PROFILE, make_profile
from tests.search import plain
from tests.search.asking import Small, by_result, clusters, column, encoded, find, scores

BY, ABOUT = "schema:creator[<urn:Agent>]/rdfs:label", "schema:about[skos:Concept]/rdfs:label"
MUSEUM = """
    :Painting rdfs:subClassOf :Work . :Print rdfs:subClassOf :Work .
    :Painter rdfs:subClassOf :Agent . :engraver rdfs:subPropertyOf schema:creator .
    :rego a :Painter ; schema:name "Rego" ; geo:lat 38.7 ; geo:long -9.1 ; schema:birthDate "1935" .
    :subject a skos:Concept ; skos:prefLabel "Rego" .
    :war a :Painting ; schema:name "War"@en, "Krieg"@de ; schema:creator :rego ;
        schema:dateCreated "2003"^^xsd:gYear ; schema:thumbnailUrl <urn:war.jpg> ; :room :east .
    :dance a :Painting ; schema:name "The Dance" ; schema:creator :rego ;
        schema:dateCreated "1988"^^xsd:gYear ; :room :west .
    :flood a :Print ; schema:name "Flood" ; :engraver :rego ; :room :east .
    :portrait a :Painting ; schema:name "A Woman" ; schema:about :subject .
    :homage a :Print ; schema:name "Homage to Rego" .
    :east rdfs:label "Upper hall" . :west rdfs:label "Annexe" .
"""


@pytest.fixture(scope="module")
def small():
    return Small(MUSEUM).graph


def works(graph, **parameters):
    return find(graph, "rego", filter="urn:Work", **parameters)


def test_works_are_clustered_by_their_paths(small):
    reply = works(small)
    assert list(clusters(reply).items()) == [(BY, 3), (ABOUT, 1), ("rdfs:label", 1)]
    assert column(reply) == ["dance", "flood", "war", "portrait", "homage"]
    assert column(reply, "cluster") == [BY, BY, BY, ABOUT, "rdfs:label"]
    assert (reply["total"], reply["complete"], reply["commit"]) == (5, True, 1)


def test_a_result_has_the_path_that_explains_it(small):
    reply = works(small)
    assert by_result(reply, "explanation")["war"] == "creator → name “Rego”"
    assert json.loads(by_result(reply, "path")["war"]) == [
        [
            {"from": "urn:war", "property": "http://schema.org/creator", "to": "urn:rego"},
            {"from": "urn:rego", "property": "http://schema.org/name", "text": "Rego"},
        ]
    ]
    assert column(reply, "path_length") == ["2", "2", "2", "2", "1"]


def test_without_abstraction_subproperties_and_subclasses_are_apart(small):
    assert clusters(works(small, abstract=False)) == {
        "schema:creator[<urn:Painter>]/schema:name": 2,
        "<urn:engraver>[<urn:Painter>]/schema:name": 1,
        "schema:about[skos:Concept]/skos:prefLabel": 1,
        "schema:name": 1,
    }


def test_weights_multiply_and_paths_combine():
    graph = Small("""
        :x schema:name "Rego" . :y schema:name "Rego" . :by schema:creator :x .
        :both schema:creator :x ; schema:about :y . :far dcterms:isPartOf :whole .
        :whole schema:about :y .""").graph
    found = scores(find(graph, "rego"))
    assert found["by"] == pytest.approx(0.7 * 0.9)
    assert found["both"] == pytest.approx(0.7 * (1 - (1 - 0.9) * (1 - 0.7)))
    assert found["far"] == pytest.approx(0.7 * 0.7 * 0.4)


def test_translations_count_once_and_a_cycle_adds_nothing():
    graph = Small("""
        :one skos:altLabel "Roma"@it . :many skos:altLabel "Roma"@it, "Roma"@es, "Roma"@pt .
        :a skos:altLabel "Ostia" ; :near :b . :b :near :a .
        :c skos:altLabel "Ostia" ; :near :d . :d :near :e . :e :near :d . :f :near :c .""").graph
    assert scores(find(graph, "roma")) == pytest.approx({"one": 0.63, "many": 0.63})
    rank = plain.ranks({("a", "", "b"), ("b", "", "a")})["a"]
    assert scores(find(graph, "ostia"))["a"] == pytest.approx(
        plain.blended(0.9, rank, 0.3), abs=1e-6
    )


def test_the_word_itself_beats_its_other_forms_and_longer_texts():
    graph = Small("""
        :long schema:name "War in the east" . :plural schema:name "Wars" .
        :exact schema:name "WÄR" . :other schema:name "Ward" .""").graph
    assert column(find(graph, "war")) == ["exact", "plural", "long"]


def test_a_foreign_stem_counts_for_little_unless_that_is_the_language():
    graph = Small(':a schema:name "Lady" . :b schema:name "Den"@no . :c schema:name "Denare"@de .')
    assert scores(find(graph.graph, "ladies")) == pytest.approx({"a": 0.595})
    assert scores(find(graph.graph, "denar")) == pytest.approx({"c": 0.595, "b": 0.042})
    assert scores(find(graph.graph, "denar", lang="nb")) == pytest.approx({"b": 0.595, "c": 0.595})


def test_every_word_must_lead_to_a_result_each_by_its_own_path(small):
    reply = find(small, "rego dances")
    assert by_result(reply, "explanation") == {"dance": "creator → name “Rego”; name “The Dance”"}
    assert find(small, "rego nothing")["total"] == find(small, " ?! ")["total"] == 0


@pytest.mark.parametrize("query", ["urn:rego", "<urn:rego>"])
def test_an_iri_is_a_start_too(small, query):
    reply = find(small, query)
    assert column(reply) == ["rego", "dance", "flood", "war"]
    assert column(reply, "cluster")[:2] == ["self", "schema:creator"]
    assert find(small, "urn:nobody")["total"] == 0


@pytest.mark.parametrize(
    ("schema", "found"),
    [
        ("", ["rego"]),
        (":made owl:inverseOf :by .", ["rego", "work"]),
        (":by owl:inverseOf :made .", ["rego", "work"]),
        (":made a owl:SymmetricProperty .", ["rego", "work"]),
    ],
)
def test_a_link_is_read_backward_only_if_it_has_an_inverse(schema, found):
    graph = Small(f':rego schema:name "Rego" ; :made :work . :work a :Work . {schema}').graph
    reply = find(graph, "rego")
    assert column(reply) == found
    assert column(reply, "explanation")[1:] == ["is made of → name “Rego”"][: len(found) - 1]


def test_a_link_that_is_stated_both_ways_counts_once():
    data = ':rego schema:name "Rego" ; :made :work . :work a :Work . :made owl:inverseOf :by .'
    one, both = (find(Small(data + more).graph, "rego") for more in ("", ":work :by :rego ."))
    ranks = plain.ranks({("rego", "", "work"), ("work", "", "rego")})
    assert scores(one)["work"] == pytest.approx(plain.blended(0.5, 1.85, 0.3), abs=1e-6)
    assert scores(both)["work"] == pytest.approx(plain.blended(0.5, ranks["work"], 0.3), abs=1e-6)


def test_resources_that_are_the_same_are_one_result():
    graph = Small("""
        :tate schema:name "Rego" ; a :Person ; owl:sameAs :ulan . :moma skos:exactMatch :ulan .
        :work schema:creator :moma .""").graph
    merged = find(graph, "rego")
    assert by_result(merged, "same") == {"tate": "moma urn:ulan", "work": None}
    assert scores(merged)["work"] == pytest.approx(0.7 * 0.9)
    [path] = json.loads(column(merged, "path")[1])
    assert [step.get("to") for step in path] == ["urn:moma", "urn:ulan", "urn:tate", None]
    assert sorted(column(find(graph, "rego", sameas=False))) == ["moma", "tate", "work"]


def test_names_and_events_are_passed_through_but_are_no_results():
    graph = Small("""
        :work crm:P108i_was_produced_by :making ; crm:P102_has_title [ rdf:value "Bathers" ] .
        :making a crm:E12_Production ; crm:P14_carried_out_by :artist .
        :artist crm:P131_is_identified_by :name . :name rdf:value "Cézanne" .""").graph
    assert by_result(find(graph, "cezanne"), "label") == {"artist": "Cézanne", "work": "Bathers"}
    assert column(find(graph, "cezanne", filter="crm:E12_Production")) == ["making"]


@pytest.mark.parametrize(
    ("conditions", "found"),
    [
        ("urn:Print", {"flood", "homage"}),
        ({"class": "urn:Agent"}, {"rego"}),
        ("urn:Unknown", set()),
        ({"property": {"relation": "urn:room", "value": "urn:east"}}, {"war", "flood"}),
        (
            [
                {"type": "urn:Print"},
                {"property": {"relation": "schema:creator", "value": "urn:rego"}},
            ],
            {"flood"},
        ),
        (
            {"reachable": {"relation": "schema:about", "value": "urn:subject"}},
            {"subject", "portrait"},
        ),
    ],
)
def test_filters(small, conditions, found):
    assert set(column(find(small, "rego", filter=conditions))) == found


def test_grouping_by_a_property_or_not_at_all(small):
    rooms = works(small, groupBy="urn:room")
    named = [(each["cluster"], each["label"], each["size"]) for each in rooms["clusters"]]
    assert named == [("urn:east", "Upper hall", 2), ("urn:west", "Annexe", 1), ("", "", 2)]
    assert column(works(small, groupBy="urn:room", cluster="urn:east")) == ["flood", "war"]
    assert clusters(works(small, groupBy=False)) == {"": 5}


def test_one_cluster_is_listed_and_all_are_counted(small):
    reply = works(small, cluster=BY, offset=1)
    assert (column(reply), reply["total"], len(reply["clusters"])) == (["flood", "war"], 3, 3)


@pytest.mark.parametrize(
    ("sort", "order"),
    [
        ("path_length", "homage dance flood war portrait"),
        ("schema:dateCreated", "dance war flood portrait homage"),
        ("-schema:dateCreated", "war dance flood portrait homage"),
        ("urn:room", "dance flood war portrait homage"),
        ("-urn:room", "flood war dance portrait homage"),
    ],
)
def test_orders_and_their_pages(small, sort, order):
    pages = [works(small, sort=sort, limit=2, offset=offset) for offset in (0, 2, 4, 6)]
    assert [each for page in pages for each in column(page)] == order.split()
    assert {page["total"] for page in pages} == {5}


def test_info_attaches_values_with_their_labels(small):
    reply = works(small, info="urn:room,schema:creator/schema:birthDate,urn:label", limit=1)
    assert reply["head"]["vars"][8:] == ["room", "birthDate", "label_", "roomLabel"]
    assert [column(reply, name)[0] for name in reply["head"]["vars"][8:]] == [
        *("west", "1935", None, "Annexe")
    ]


@pytest.mark.parametrize(
    ("view", "result", "values"),
    [
        ("thumbnail", "war", {"thumbnail": "war.jpg", "creator": "rego", "creatorLabel": "Rego"}),
        ("map", "rego", {"latitude": "38.7", "longitude": "-9.1"}),
        ("timeline", "war", {"date": "2003"}),
        ("graph", "flood", {"type": "Print"}),
    ],
)
def test_views(small, view, result, values):
    reply = find(small, "rego", view=view)
    assert {name: by_result(reply, name)[result] for name in reply["head"]["vars"][8:]} == values


def test_the_result_graph_has_only_what_explains_the_page(small):
    picture = works(small, view="graph", limit=1)["graph"]
    assert [(node["kind"], node["label"]) for node in picture["nodes"]] == [
        *(("result", "The Dance"), ("resource", "Rego"), ("word", "rego"))
    ]
    assert [(edge["subject"], edge["object"]) for edge in picture["edges"]] == [
        *(("urn:dance", "urn:rego"), ("urn:rego", picture["nodes"][2]["id"]))
    ]
    assert "graph" not in works(small)


def test_like_results_are_folded_into_a_bag(small):
    picture = works(small, bagify=True)["graph"]
    [bag] = [node for node in picture["nodes"] if node["kind"] == "bag"]
    assert bag["members"] == ["urn:dance", "urn:war"]
    ends = {edge[end] for edge in picture["edges"] for end in ("subject", "object")}
    assert ends == {node["id"] for node in picture["nodes"]}
    assert ends.isdisjoint(bag["members"])


def test_the_language_of_labels(small):
    labels = [column(find(small, "krieg", lang=tag), "label") for tag in ("en", "de-AT", "fr")]
    assert labels == [["War"], ["Krieg"], ["War"]]


def test_steps_and_the_threshold_bound_a_search():
    chain = "".join(f":n{n + 1} schema:creator :n{n} ." for n in range(9))
    graph = Small(f':n0 schema:name "Rego" . {chain}').graph
    replies = [find(graph, "rego", steps=steps) for steps in (0, 3, 9)]
    assert [(each["total"], each["complete"]) for each in replies] == [
        *((1, False), (4, False), (10, True))
    ]
    assert sorted(column(find(graph, "rego", threshold=0.8))) == ["n0", "n1", "n2"]


def test_the_best_are_explored_first():
    graph = Small("""
        :weak schema:description "Rego" . :strong schema:name "Rego" .
        :a schema:creator :weak . :b schema:creator :strong .""").graph
    assert set(column(find(graph, "rego", steps=1))) == {"weak", "strong", "b"}


def test_of_namesakes_the_one_that_is_referred_to_comes_first():
    data = Small(':a schema:name "Turner" . :b schema:name "Turner" . :w prov:used :b .')
    assert column(find(data.graph, "turner")) == ["b", "a"]
    data.change(":w prov:used :a .", ":w prov:used :b .")
    assert column(find(data.graph, "turner")) == ["a", "b"]


def test_an_explanation_has_no_markup_from_the_data():
    text = "<p>" + "Long ago. " * 50 + "She met <em>Rego</em> &amp; &lt;b&gt;others&lt;/b&gt;.</p>"
    reply = find(Small(f':a schema:name "{text}" .').graph, "rego", threshold=0)
    for told in (column(reply, "explanation")[0], column(reply, "path")[0]):
        assert "met Rego & others" in told
        assert "<" not in told
        assert len(told) < 200


def test_a_search_sees_its_own_commit_only():
    data = Small(':a schema:name "Rego" . :w schema:creator :a .')
    request = read_search(encoded("rego"), DEFAULT_PROFILE)
    with Reader(data.graph) as before:
        data.change(':b schema:name "Rego" .', ':a schema:name "Rego" .')
        assert column(find(data.graph, "rego")) == ["b"]
        assert set(column(search(before, DEFAULT_PROFILE, request))) == {"a", "w"}
    data.change(removed=':b schema:name "Rego" .')
    assert find(data.graph, "rego")["total"] == 0


WEIGHTS = {"<urn:name>": 1.0, "<urn:note>": 0.4, "<urn:by>": 0.9, "<urn:in>": 0.6}
WORDS = ["oak", "elm", "ash", "fir"]


def plain_scores(triples, wanted):
    def paths(term, word):
        """The best over each link, and the best of the texts under each property."""
        found = {}
        for _, predicate, value in (each for each in triples if each[0] == term):
            if value[0] != '"':
                score, key = max(paths(value, word), default=0), (predicate, value)
            else:
                has, key = value.strip('"').split(), predicate
                count = len(set(has) & set(wanted)) * (word in has)
                score = (count / len(has) * count / len(wanted)) ** 0.25
                score *= 0.85 if count < len(has) else 1
            found[key] = max(found.get(key, 0), score * WEIGHTS[predicate])
        return found.values()

    expected = {}
    for term, rank in plain.ranks(triples).items():
        missed = [prod(1 - score for score in paths(term, word)) for word in wanted]
        if relevance := prod(1 - each for each in missed) ** (1 / len(wanted)):
            expected[term[5:-1]] = plain.blended(relevance, rank, 0.3)
    return expected


@pytest.mark.parametrize("seed", range(8))
def test_scores_follow_the_formula_as_a_graph_without_cycles_changes(seed):
    random, data, triples = Random(seed), Small(), set()
    profile = make_profile({"weights": WEIGHTS})

    def draw():
        low, high = sorted(random.sample(range(14), 2))
        if random.random() < 0.5:
            return f"<urn:n{high}>", random.choice(["<urn:by>", "<urn:in>"]), f"<urn:n{low}>"
        text = " ".join(random.sample(WORDS, random.randint(1, 3)))
        return f"<urn:n{low}>", random.choice(["<urn:name>", "<urn:note>"]), f'"{text}"'

    for _ in range(8):
        triples = plain.churn(random, data, triples, draw, 10)
        for count in (1, 2, 3):
            wanted = random.sample(WORDS, count)
            found = scores(find(data.graph, " ".join(wanted), profile, threshold=0))
            assert found == pytest.approx(plain_scores(triples, wanted), abs=2e-6)
            assert list(found) == sorted(found, key=lambda each: (-found[each], f"{each}>"))


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"query": " ".join(map(str, range(33)))}, "at most 32 different words"),
        ({"query": "x" * 2001}, "at most 2000 characters"),
        ({"filter": "artworks"}, "'filter' must be an absolute IRI"),
        ({"filter": '{"class": }'}, "column 11: 'filter' is not JSON"),
        ({"filter": "[" * 5000}, "nested too deeply"),
        ({"filter": {"kind": "urn:a"}}, "unknown condition 'kind'"),
        ({"filter": [3]}, "must be an object"),
        ({"filter": {"reachable": {"value": "urn:a"}}}, "a 'relation' and a 'value'"),
        ({"filter": [{"class": "urn:a"}] * 17}, "at most 16 conditions"),
        ({"groupBy": "true"}, "'groupBy' must be path, false or a property"),
        ({"sort": "name"}, "'sort' must be score, path_length or a property"),
        ({"info": "schema:a//schema:b"}, "'info' must be up to 8 properties"),
        ({"view": "list"}, "'view' must be one of thumbnail"),
        ({"sameas": "yes"}, "'sameas' must be one of true, false"),
        ({"lang": "en_GB"}, "'lang' must be a language tag"),
        ({"steps": 100_001}, "steps"),
        ({"threshold": "nan"}, "'threshold' must be a number from 0 to 1"),
        ({"threshold": -0.1}, "'threshold' must be a number from 0 to 1"),
        ({"limit": -1}, "limit"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_parameter_is_named(small, parameters, cause):
    with pytest.raises(InputError, match=cause):
        find(small, **{"query": "rego", **parameters})
