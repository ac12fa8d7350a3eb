"""Thirteen years of a real thesaurus's edits, under varied subscriptions."""

import gzip
from collections import Counter, defaultdict

import pyoxigraph as ox
import pytest

from stip.kernel import Batch, Scanner
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec
from tests.support.oracle import answer

PREFIXES = "PREFIX nm: <http://nomisma.org/id/> PREFIX nmo: <http://nomisma.org/ontology#> "
QUERIES = {
    "ground": 'ASK { nm:rome a nmo:Mint ; skos:prefLabel "Rom"@de }',
    "described": "SELECT ?p ?o { nm:rome ?p ?o }",
    "old-and-new-types": "SELECT DISTINCT ?class { ?s a ?class }",
    "star": "SELECT ?m ?label ?same { ?m a nmo:Mint ; skos:broader nm:sicily ;"
    " skos:prefLabel ?label ; skos:closeMatch ?same }",
    "chain": "SELECT ?a ?b ?c { ?a skos:broader ?b . ?b skos:broader ?c }",
    "repeated-rows": "SELECT ?region { [] skos:broader ?region ; geo:location [] }",
    "cycle": "SELECT ?a ?b ?field { ?a skos:broader ?b ; dcterms:isPartOf ?field ."
    " ?b dcterms:isPartOf ?field }",
    "loop": "SELECT ?s ?p { ?s ?p ?s }",
    "any-predicate": "SELECT ?p ?l { [] ?p nm:latium ; skos:prefLabel ?l FILTER(LANG(?l) = 'en') }",
    "disconnected": "SELECT ?l ?class { nm:denarius skos:prefLabel ?l . nm:augustus a ?class }",
    "typed": "SELECT ?place ?lat { ?place geo:lat ?lat }",
    "construct": "CONSTRUCT { ?b skos:narrower ?a } WHERE { ?a skos:broader ?b ; a nmo:Region }",
}
# A `contains`, and a regular expression that means the same on this data.
TEXTS = {
    "prefix": ('"antonin*"', r"\\bant[oó]n[ií]n"),
    "corrected": ('="treverer" OR ="trier"', r"\\b(treverer|trier)\\b"),
    "phrase": ('="roman empire"', r"\\broman\\W+empire\\b"),
}
LABELS = "SELECT ?s ?l {{ ?s skos:prefLabel ?l FILTER {} }}"
OURS = QUERIES | {name: LABELS.format(f"contains(?l, {TEXTS[name][0]})") for name in TEXTS}
PLAIN = QUERIES | {name: LABELS.format(f'REGEX(?l, "{TEXTS[name][1]}", "i")') for name in TEXTS}
# Oxigraph's store rewrites the literals of datatypes that it knows.
KNOWN, DISGUISED = "^^<http://www.w3.org/2001/XMLSchema#", "^^<urn:disguised:"

pytestmark = pytest.mark.xdist_group("history")  # or each worker would replay it


@pytest.fixture(scope="module")
def history(shared):
    names = ("history-start.nt.gz", "history.rdfp.gz")
    return [gzip.decompress((shared / "data" / name).read_bytes()) for name in names]


@pytest.fixture(scope="module")
def final_store(history):
    start, patch = (data.decode().replace(KNOWN, DISGUISED).split("\n") for data in history)
    lines = set(start)
    for row in patch:
        if row.startswith(("A ", "D ")):
            (lines.add if row[0] == "A" else lines.remove)(row[2:])
    store = ox.Store()
    store.bulk_load("\n".join(lines), ox.RdfFormat.N_TRIPLES)
    return store


@pytest.fixture(scope="module")
def replayed(history):
    """The matcher, and each subscription's notifications."""
    matcher, notes = Matcher(), defaultdict(list)
    assert scan(matcher, history[0], "ntriples") == []
    first = [matcher.subscribe(Spec(PREFIXES + query, name)) for name, query in OURS.items()]
    before = matcher.graph.commit
    for note in [*filter(None, first), *scan(matcher, history[1], "patch")]:
        notes[note.subscription].append(note)
    assert matcher.graph.commit - before == 1018
    return matcher, notes


def scan(matcher, data, syntax):
    batch = Batch(matcher.graph)
    scanner = Scanner(batch, syntax)
    scanner.feed(data)
    scanner.finish()
    return list(matcher.apply(batch))


def disguise(row):
    return tuple(term.replace(KNOWN, DISGUISED) for term in row)


@pytest.mark.parametrize("name", OURS)
def test_notifications_add_up_to_the_final_answer(replayed, final_store, name):
    held = Counter()
    for note in replayed[1][name]:
        assert note.suspended is None
        assert set(note.added).isdisjoint(note.removed)
        held.update(map(disguise, note.added))
        held.subtract(map(disguise, note.removed))
        assert all(held[disguise(row)] >= 0 for row in note.removed)
    assert +held == answer(final_store, PREFIXES + PLAIN[name]) != Counter()


def test_the_replay_ends_at_the_final_graph_and_withdraws_many_rows(replayed, final_store):
    matcher, notes = replayed
    assert matcher.graph.size == len(final_store) == 438_360
    removed = [sum(len(note.removed) for note in each) for each in notes.values()]
    assert sum(map(bool, removed)) >= 10
    assert sum(removed) > 2000
