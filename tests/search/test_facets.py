"""Facets against Oxigraph, whose queries are written here and share nothing with STIP's."""

import gzip
import os
import re
from collections import Counter
from itertools import count
from random import Random

import pyoxigraph as ox
import pytest

from stip.errors import InputError, QueryError
from stip.kernel import Reader
from stip.matching.budget import Budget
from stip.matching.spec import Spec
from stip.search.facets.answers import Question
from stip.search.facets.tree import read_facet
from stip.search.profile import DEFAULT_PROFILE
from stip.terms import COMMON_PREFIXES, RDF, XSD, literal
from tests.support.driver import Driver
from tests.support.oracle import answer, to_node

SEEDS = int(os.environ.get("STIP_SEEDS", 1))
GEO, RDFS = COMMON_PREFIXES["geo"], COMMON_PREFIXES["rdfs"]


def ask(graph, /, *conditions, **fields):
    facet = read_facet({"conditions": list(conditions), **fields}, DEFAULT_PROFILE.prefixes)
    with Reader(graph) as reader:
        return Question(facet).answer(graph, reader, Budget(), DEFAULT_PROFILE)


def counts(reply):
    assert reply["complete"]
    return {row["value"]["value"]: row.get("count", 1) for row in reply["rows"]}


def expected(store, query):
    rows = store.query(query, prefixes=COMMON_PREFIXES)
    return {row[0].value: int(row[1].value) for row in rows}


def uri(name):
    return {"type": "uri", "value": name}


def load(driver, triples):
    batch = driver.batch()
    for triple in triples:
        batch.add(*triple, None)
    batch.close()
    return list(driver.matcher.apply(batch))


WORDS = ["oil", "ink", "clay"]
NODES = [f"urn:n{number}" for number in range(6)]
LINKS, CLASSES = ["urn:p", "urn:q"], ["urn:A", "urn:B", "urn:C"]


def random_triples(rng):
    for node in NODES:
        name = f"<{node}>"
        for _ in range(rng.randrange(5)):
            yield name, f"<{rng.choice(LINKS)}>", f"<{rng.choice(NODES)}>"
        for each in rng.sample(CLASSES, rng.randrange(4)):
            yield name, f"<{RDF}type>", f"<{each}>"
        for each in rng.sample(["<urn:title>", "<urn:note>"], rng.randrange(3)):
            yield name, each, '"{}"'.format(" ".join(rng.sample(WORDS, rng.randint(1, 3))))
        for _ in range(rng.randrange(3)):
            yield name, "<urn:size>", f'"{rng.randrange(4)}"^^<{XSD}integer>'
            yield (
                name,
                "<urn:made>",
                f'"190{rng.randrange(3)}-0{rng.randint(1, 2)}-01"^^<{XSD}date>',
            )


class Tree:
    """Random conditions as JSON, and as nested EXISTS over a plain list of candidates."""

    def __init__(self, rng):
        self.rng, self.names = rng, (f"?x{number}" for number in count())

    def conditions(self, at, depth):
        pairs = [self.condition(at, depth) for _ in range(self.rng.choice([0, 1, 1, 2]))]
        return [pair[0] for pair in pairs], " ".join(f"FILTER({pair[1]})" for pair in pairs)

    def condition(self, at, depth):
        rng, other = self.rng, next(self.names)
        kind = rng.choice(["text", "class", "value", "size", "year", *["link"] * 4 * (depth < 3)])
        op = rng.choice(["=", "!=", "<", "<=", ">", ">="])
        if kind == "value":
            node, op = rng.choice(NODES), rng.choice(["=", "!=", "!="])
            return {"value": uri(node), "op": op}, f'STR({at}) {op} "{node}"'
        if kind == "text":
            words, by = rng.sample(WORDS, rng.randint(1, 2)), rng.choice([None, "urn:title"])
            given = {"text": " ".join(words), "property": by}
            tests = " ".join(f'FILTER(CONTAINS({other}, "{word}"))' for word in words)
            pattern = f"{at} {f'<{by}>' if by else '!<urn:none>'} {other} {tests}"
        elif kind == "class":
            given = {"class": rng.choice(CLASSES)}
            pattern = f"{at} a <{given['class']}>"
        elif kind == "size":
            given = {"property": "urn:size", "conditions": [{"value": 2, "op": op}]}
            pattern = f"{at} <urn:size> {other} FILTER({other} {op} 2)"
        elif kind == "year":
            given = {"property": "urn:made", "conditions": [{"year": 1901, "op": op}]}
            pattern = f"{at} <urn:made> {other} FILTER(YEAR({other}) {op} 1901)"
        else:
            way, by = rng.choice(["property", "property-of"]), rng.choice(LINKS)
            inner, tests = self.conditions(other, depth + 1)
            given = {way: by, "conditions": inner}
            pattern = f"{at} {'^' * (way != 'property')}<{by}> {other} {tests}"
        exclude = rng.random() < 0.2
        return {**given, "exclude": exclude}, f"{'NOT ' * exclude}EXISTS {{ {pattern} }}"


# Each view, with what is counted and what it is counted by.
ORACLES = [
    ({"type": "classes"}, "?at", "?at a ?key"),
    ({"type": "properties"}, "?at", "?at ?key []"),
    ({"type": "properties-in"}, "?at", "[] ?key ?at"),
    ({"type": "values", "property": "urn:q"}, "?top", "?at <urn:q> ?key"),
    ({"type": "years"}, "?top", "?at <urn:made> ?date BIND(YEAR(?date) AS ?key)"),
    ({"type": "list"}, "?at", "BIND(?at AS ?key)"),
]


@pytest.mark.parametrize("seed", range(12 * SEEDS))
def test_random_trees_count_as_oxigraph_does_and_subscribe_to_the_same(seed):
    rng, driver, store = Random(seed), Driver(), ox.Store()
    triples = list(random_triples(rng))
    load(driver, triples)
    store.extend([ox.Quad(*map(to_node, triple)) for triple in triples])
    answered = 0
    for number in range(30):
        tree, (view, counted, by) = Tree(rng), rng.choice(ORACLES)
        conditions, tests = tree.conditions("?top", 0)
        if is_nested := rng.random() < 0.4:
            inner, more = tree.conditions("?at", 1)
            conditions.append({"property": "urn:p", "conditions": inner, "view": view})
            reply, where = ask(driver.graph, *conditions), f"?top <urn:p> ?at {more} {tests}"
        else:
            reply = ask(driver.graph, *conditions, view=view)
            where = f"VALUES ?top {{ <{'> <'.join(NODES)}> }} BIND(?top AS ?at) {tests}"
            if all(each.get("op") == "!=" or each.get("exclude") for each in conditions):
                where += " FILTER EXISTS { ?top ?p ?o }"
        select = f"SELECT ?key (COUNT(DISTINCT {counted}) AS ?n)"
        wanted = expected(store, f"{select} {{ {{ {where} }} {by} }} GROUP BY ?key")
        assert counts(reply) == wanted, reply["sparql"]
        answered += bool(wanted)
        found = "?at" if is_nested and view["type"] == "list" else "?top"
        note = driver.matcher.subscribe(
            Spec.from_fields({"id": str(number), **reply["subscription"]})
        )
        rows = answer(store, f"SELECT DISTINCT {found} {{ {where} }}")
        assert Counter(note.added if note else ()) == rows, reply["subscription"]
    assert answered > 5


def oxigraph_of(path, wanted):
    store = ox.Store()
    with gzip.open(path) as file:
        store.bulk_load(b"".join(filter(wanted, file)), ox.RdfFormat.N_TRIPLES)
    return store


@pytest.mark.xdist_group("search-data")
def test_the_museum(museum, shared):
    """Oxigraph gets the statements that the conditions can use, which halves the time."""
    used = re.compile(rb"(?i)\bwars?\b|#type>|/creator>|/dateCreated>|/birthDate>")
    store = oxigraph_of(shared / "data" / "museum.nt.gz", used.search)
    war = r'?s ?p ?text FILTER(isLiteral(?text) && REGEX(?text, "\\bwar(s|ring)?\\b", "i"))'
    select, everything = "SELECT ?key (COUNT(DISTINCT ?s) AS ?n)", {"limit": 1000}

    def check(reply, where):
        assert counts(reply) == expected(store, f"{select} {{ {where} }} GROUP BY ?key") != {}
        return reply["rows"]

    check(ask(museum, {"text": "war"}, view="classes"), f"{war} ?s a ?key")
    creators = {"type": "values", "property": "schema:creator", **everything}
    check(ask(museum, {"text": "wars"}, view=creators), f"{war} ?s schema:creator ?key")
    born = {"property": "schema:birthDate", "conditions": [{"year": 1881}]}
    by = {"property": "schema:creator", "conditions": [born]}
    works = '?s schema:creator ?who . ?who schema:birthDate "1881"^^xsd:gYear .'
    rows = check(ask(museum, {**by, "view": "values"}), f"{works} BIND(?who AS ?key)")
    assert "Picasso" in " ".join(row["label"] for row in rows)
    years = f"{works} ?s schema:dateCreated ?date BIND(YEAR(?date) AS ?key)"
    check(ask(museum, by, view={"type": "years", **everything}), years)
    about_war = {"property": "schema:about", "conditions": [{"text": "war"}]}
    picasso = {"property": "schema:creator", "conditions": [{"text": "picasso"}]}
    assert "Weeping Woman" in [row["label"] for row in ask(museum, picasso, about_war)["rows"]]


@pytest.mark.xdist_group("search-data")
def test_the_thesaurus_on_a_map(thesaurus, shared):
    used = re.compile(rb"wgs84_pos#(lat|long|location)>|core#broader>")
    store = oxigraph_of(shared / "data" / "thesaurus.nt.gz", used.search)
    latium = "http://nomisma.org/id/latium"
    inside = {"property": "skos:broader", "conditions": [{"value": uri(latium)}]}
    rows = ask(thesaurus, inside, view={"type": "geo", "limit": 100})["rows"]
    where = f"?s skos:broader <{latium}> ; geo:location [ geo:lat ?lat ; geo:long ?long ]"
    places = store.query(f"SELECT ?s ?lat ?long {{ {where} }}", prefixes=COMMON_PREFIXES)
    assert sorted((row["value"]["value"], row["lat"], row["long"]) for row in rows) == sorted(
        (s.value, float(lat.value), float(long.value)) for s, lat, long in places
    )
    assert ("Rome", 41.9) in [(row["label"], row["lat"]) for row in rows]


@pytest.mark.xdist_group("search-data")
def test_excerpts_of_biographies_have_no_markup_of_their_own(collection):
    rows = ask(collection, {"text": "em painter"}, view={"type": "text", "limit": 100})["rows"]
    assert len(rows) > 20
    assert not any("<" in row["label"] for row in rows)
    assert all(not re.search(r"<(?!/?b>)|&lt;/?(p|em|i)\b", row["excerpt"]) for row in rows)
    assert any("<b>painter</b>" in row["excerpt"] for row in rows)


@pytest.mark.xdist_group("search-data")
def test_a_timeout_gives_the_counts_so_far(collection):
    reply = ask(collection, view={"type": "properties"}, timeout=1)
    assert not reply["complete"]


@pytest.fixture
def small():
    driver = Driver()
    load(
        driver,
        [
            ("<urn:a>", f"<{RDF}type>", "<urn:Painting>"),
            ("<urn:b>", f"<{RDF}type>", "<urn:Work>"),
            ("<urn:Painting>", f"<{RDFS}subClassOf>", "<urn:Work>"),
            ("<urn:a>", "<urn:title>", '"Still life"@en'),
            ("<urn:b>", "<urn:title>", '"<p>Life, &lt;i&gt; 1 < 2 <img src=x> still</p>"'),
            ("<urn:a>", "<urn:made>", f'"-0044-03-15"^^<{XSD}date>'),
            ("<urn:b>", "<urn:made>", f'"1937"^^<{XSD}gYear>'),
            ("<urn:c>", "<urn:made>", '"1937-10"'),
            ("<urn:d>", "<urn:made>", '"c. 1900"'),
            ("<urn:a>", f"<{GEO}lat>", '"41.9"'),
            ("<urn:a>", f"<{GEO}long>", '"NaN"'),
            ("<urn:b>", "<urn:shows>", "<urn:a>"),
        ],
    )
    return driver


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("LIVES still", ""),
        ("life, still!", "ab"),
        ('"still life"', "a"),
        ("sti*", "ab"),
        ('"still l*"', "a"),
        ("1937", "bc"),
        ("still OR nothing", ""),
        ('life") } UNION { ?result ?p ?o } #', ""),
        ("life \\u0022 '", ""),
    ],
)
def test_text_is_only_words(small, text, found):
    assert sorted(counts(ask(small.graph, {"text": text}))) == [f"urn:{name}" for name in found]


@pytest.mark.parametrize("text", ['a" } #', "\\u0022 . ?s ?p ?o", "a\\", "'''\n\r\0", " xsd:"])
def test_a_value_is_only_a_value(small, text):
    load(small, [("<urn:z>", "<urn:title>", literal(text))])
    reply = ask(small.graph, {"property": "urn:title", "conditions": [{"value": text}]})
    assert counts(reply) == {"urn:z": 1}


def test_an_excerpt_is_text_with_the_words_in_bold(small):
    rows = ask(small.graph, {"text": "life"}, view="text")["rows"]
    assert [row["excerpt"] for row in rows] == [
        "Still <b>life</b>",
        "<b>Life</b>, &lt;i&gt; 1 &lt; 2 still",
    ]


def test_years_and_places(small):
    assert counts(ask(small.graph, view="years")) == {"-44": 1, "1937": 1}
    made = {"-44": 1, "1937": 2}
    assert counts(ask(small.graph, view={"type": "years", "property": "urn:made"})) == made
    assert counts(ask(small.graph, {"property": "urn:made", "view": "years"})) == made
    [row] = ask(small.graph, view={"type": "geo", "property": "urn:shows"})["rows"]
    assert (row["value"], row["lat"], row["long"]) == (uri("urn:b"), 41.9, None)


def test_inference_holds_for_the_view_and_the_subscription(small):
    assert counts(ask(small.graph, {"class": "urn:Work"})) == {"urn:b": 1}
    reply = ask(small.graph, {"class": "urn:Work"}, view="classes", inference=["rdfs"])
    assert counts(reply) == {"urn:Work": 2, "urn:Painting": 1}
    small.matcher.subscribe(Spec.from_fields({"id": "q", **reply["subscription"]}))
    [note] = load(small, [("<urn:new>", f"<{RDF}type>", "<urn:Painting>")])
    assert note.added == (("<urn:new>",),)


def test_one_graph_and_one_page(small):
    small.publish("+ x made y g", "+ x title y g", "+ z made y g")
    assert counts(ask(small.graph, graph="urn:g", view="properties")) == {
        "urn:made": 2,
        "urn:title": 1,
    }
    second = {"type": "properties", "limit": 1, "offset": 1}
    assert counts(ask(small.graph, graph="urn:g", view=second)) == {"urn:title": 1}


def nested(depth, **fields):
    return {
        "property": "urn:shows",
        "conditions": [nested(depth - 1, **fields)] if depth > 1 else [],
        **fields,
    }


def test_the_deepest_tree(small):
    assert counts(ask(small.graph, nested(200))) == {}


@pytest.mark.parametrize(
    ("condition", "fields", "cause"),
    [
        ({"class": "urn:a> } #"}, {}, "conditions[0].class must be an absolute IRI"),
        ({"clas": "urn:a"}, {}, "conditions[0] must be an object with one of"),
        ({"class": None}, {}, "conditions[0].class must be an IRI"),
        ({"text": "?!"}, {}, "one or more words"),
        ({"text": "*a"}, {}, "conditions[0].text: a * can only end a word"),
        ({"text": "a" * 1001}, {}, "at most 1,000"),
        ({"value": "\ud800"}, {}, "must be text"),
        ({"value": float("nan")}, {}, "must be text"),
        ({"value": 1, "op": "= 1 ||"}, {}, "conditions[0].op must be one of"),
        ({"value": {"type": "literal", "value": "", "xml:lang": "a }"}}, {}, "a language tag"),
        ({"value": {"type": "bnode", "value": "b"}}, {}, "one of uri, literal"),
        ({"property": "urn:p", "view": "list"}, {"view": "list"}, "one view"),
        ({"property": "urn:p", "view": "list", "exclude": True}, {}, "has no view"),
        ({"class": "urn:a"}, {"view": "text"}, "needs a text condition"),
        ({"class": "urn:a"}, {"view": {"type": "list", "limit": 1001}}, "view.limit must be"),
        ({"class": "urn:a"}, {"inference": ["owl"]}, "'inference' must be"),
        ({"class": "urn:a"}, {"limit": 5}, "the request has no field 'limit'"),
        (nested(201), {}, "at most 200 conditions"),
        (nested(100, exclude=True), {}, "too many or too deep"),
    ],
)
def test_a_fault_is_named_with_its_place(small, condition, fields, cause):
    with pytest.raises((InputError, QueryError), match=re.escape(cause)):
        ask(small.graph, condition, **fields)
