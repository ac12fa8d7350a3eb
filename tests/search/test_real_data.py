"""What a visitor would expect of the real files. Sets of works come from the files' own lines."""

import gzip
import re
from collections import defaultdict

import pytest

from tests.search.asking import by_result, clusters, column, find, suggest

pytestmark = pytest.mark.xdist_group("search-data")

TATE, NOMISMA = "http://example.org/tate/", "http://nomisma.org/id/"
PICASSO, TURNER, CEZANNE = (f"{TATE}artist/{number}" for number in (1767, 558, 879))
BY, ABOUT = "schema:creator[schema:Person]/rdfs:label", "schema:about[skos:Concept]/rdfs:label"
MADE = "crm:P108i_was_produced_by[crm:E12_Production]/crm:P14_carried_out_by[crm:E39_Actor]"


def read_subjects(path, *properties):
    """By the end of a property's name, and then by object."""
    wanted = re.compile(f"(?:{'|'.join(properties)})> ".encode())
    found = defaultdict(lambda: defaultdict(set))
    with gzip.open(path) as file:
        while lines := file.readlines(1 << 22):
            for line in filter(wanted.search, lines):
                subject, name, value = line.decode().removesuffix(" .\n").split(" ", 2)
                found[re.split("[/#]", name)[-1][:-1]][value.strip("<>")].add(subject[1:-1])
    return found


@pytest.fixture(scope="module")
def tate(shared):
    return read_subjects(shared / "data" / "museum.nt.gz", "creator", "about", "name", "prefLabel")


def called(subjects, pattern):
    return {each for text in subjects if re.search(pattern, text, re.I) for each in subjects[text]}


def about(tate, pattern):
    return {work for topic in called(tate["prefLabel"], pattern) for work in tate["about"][topic]}


def artworks(museum, query, **parameters):
    return find(museum, query, filter="schema:VisualArtwork", limit=10_000, **parameters)


def test_picasso(museum, tate):
    assert column(find(museum, "picasso"))[0] == PICASSO
    reply = artworks(museum, "picasso")
    members = defaultdict(set)
    for work, cluster in by_result(reply, "cluster").items():
        members[cluster].add(work)
    made = tate["creator"][PICASSO]
    titled = {each for each in called(tate["name"], "picasso") if "artwork" in each}
    assert members.keys() == {BY, ABOUT, "rdfs:label"}
    assert members[BY] == made
    assert members[ABOUT] | members["rdfs:label"] == (about(tate, "picasso") | titled) - made
    assert members["rdfs:label"] <= titled
    explanation = by_result(reply, "explanation")[f"{TATE}artwork/T05010"]
    assert explanation == "creator → name “Pablo Picasso”"


def test_war(museum, tate):
    assert column(find(museum, "war"), "label")[:3] == ["war", "War", "War"]
    reply = artworks(museum, "war")
    assert about(tate, '^"war"') | called(tate["name"], r'^"war"') <= set(column(reply))
    assert by_result(reply, "cluster")[f"{TATE}artwork/T05010"] == ABOUT
    assert set(column(reply, "path_length")[:100]) == {"1", "2"}
    assert all(re.search(r"(?i)\bwar(s|ring)?\b", each) for each in column(reply, "explanation"))


def test_turner_venice(museum, tate):
    found, his = column(artworks(museum, "turner venice")), tate["creator"][TURNER]
    assert his & (about(tate, r"\bvenice\b") | called(tate["name"], r"\bvenice\b")) <= set(found)
    assert len(his.intersection(found[:20])) >= 18
    assert len(his.intersection(found)) > 0.95 * len(found) > 500


def test_cezanne_without_his_accent(museum, tate):
    assert column(find(museum, "cezanne"))[0] == CEZANNE
    assert set(column(artworks(museum, "cezanne", cluster=BY))) == tate["creator"][CEZANNE]
    assert CEZANNE in column(suggest(museum, "cez", limit=5))


@pytest.mark.parametrize(
    ("typed", "artist"), [("picas", PICASSO), ("turner", TURNER), ("pablo p", PICASSO)]
)
def test_an_artist_is_the_first_suggestion(museum, typed, artist):
    assert column(suggest(museum, typed))[0] == artist


def test_a_name_as_it_sounds(museum):
    assert column(suggest(museum, "pikaso", match="sounds"))[0] == PICASSO


@pytest.mark.parametrize("ask", [find, suggest])
@pytest.mark.parametrize(
    ("query", "concept", "label"),
    [("rom", "rome", "Rome"), ("Ῥώμη", "rome", "Rome"), ("denar", "denarius", "Denarius")],
)
def test_a_concept_by_its_name_in_any_language(thesaurus, ask, query, concept, label):
    reply = ask(thesaurus, query)
    assert (column(reply)[0], column(reply, "label")[0]) == (NOMISMA + concept, label)


def test_denar_is_not_the_norwegian_article(thesaurus):
    told = column(find(thesaurus, "denar", limit=1000), "explanation")
    assert all("dena" in each.lower() for each in told[:25])
    assert not any("“Den " in each for each in told)


def test_places_are_told_apart_by_where_they_are(thesaurus):
    rome = suggest(thesaurus, "rome, latium")
    assert by_result(rome, "context") == {f"{NOMISMA}rome": "mint · Latium, Italy, Europe"}
    assert column(suggest(thesaurus, "alexandria, troas"))[0] == f"{NOMISMA}alexandreia_troas"
    within = {"reachable": {"relation": "skos:broader", "value": f"{NOMISMA}greek_italy"}}
    found = by_result(suggest(thesaurus, "r", filter=within), "context")
    assert {f"{NOMISMA}rome", f"{NOMISMA}rhegium"} <= found.keys()
    assert all("Italy" in context for context in found.values())
    assert column(suggest(thesaurus, "rom", lang="de"), "label")[0] == "Rom"


def test_an_artists_works_in_cidoc_crm(collection, shared):
    made, by = "P108i_was_produced_by", "P14_carried_out_by"
    subjects = read_subjects(shared / "data" / "collection.nt.gz", made, by)
    works, makings = subjects[made], subjects[by]
    everything = find(collection, "winslow homer")
    assert column(everything, "label")[0] == "Winslow Homer"
    artist = [column(everything)[0], *column(everything, "same")[0].split()]
    assert column(suggest(collection, "winslow h"))[0] in artist
    his = {work for each in artist for making in makings[each] for work in works[making]}
    assert len({work.split("/")[2] for work in his}) > 2  # museums
    reply = find(collection, "winslow homer", filter="crm:E22_Man-Made_Object", limit=1000)
    assert his <= set(column(reply)[: len(his) + 5])
    assert clusters(reply)[f"{MADE}/rdfs:label"] >= len(his) - 5
    assert "was produced by → carried out by → label “Winslow Homer”" in column(
        reply, "explanation"
    )


def test_what_is_told_of_biographies_has_no_markup(collection):
    reply = find(collection, "picasso", limit=1000)
    told = [each for each in column(reply, "explanation") if "is subject of" in each]
    assert len(told) > 100
    assert not any(re.search(r"</?\w+>|&\w+;", each) for each in told + column(reply, "label"))
