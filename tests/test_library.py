"""Each ready-made subscription fires on what its comment names, and clears when that is undone."""

import os
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import stip
from stip.formats.reader import Reader
from stip.formats.subscriptions import read_subscriptions
from stip.kernel import Batch
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec

ROOT = Path(__file__).parents[1]
LIBRARY = {entry.fields["id"]: entry.fields for entry in read_subscriptions(ROOT / "subscriptions")}
MANUAL = (ROOT / "docs" / "library.md").read_text("utf-8")
DATA = ("museum", "collection", "thesaurus")
NOON = datetime(2020, 1, 1, 12, tzinfo=UTC)
PREFIXES = "PREFIX : <http://example.org/art/> PREFIX crm: <http://www.cidoc-crm.org/cidoc-crm/> "


def many(template, count):
    return " ".join(template.replace("#", str(number)) for number in range(count))


def span(event, year):
    begin, end = f'"{year}-01-01"^^xsd:date', f'"{year}-12-31"^^xsd:date'
    return (
        f"{event} crm:P4_has_time-span {event}-span . {event}-span"
        f" crm:P82a_begin_of_the_begin {begin} ; crm:P82b_end_of_the_end {end} ."
    )


LIFE = ':w schema:creator :a . :a schema:birthDate "0950"^^xsd:gYear ; schema:deathDate "1020" .'
CRM_LIFE = (
    ":w crm:P108i_was_produced_by :making . :making crm:P14_carried_out_by :a ."
    " :a crm:P92i_was_brought_into_existence_by :birth ;"
    " crm:P93i_was_taken_out_of_existence_by :death ."
    f" {span(':birth', 1800)} {span(':death', 1870)}"
)
SOUND_DATES = f'{LIFE} :v schema:creator :a ; schema:dateCreated "0999", "1020" .'

# The subscription, data on which it is silent, a change (- deletes), and the row that this gives.
CASES = [
    (
        "wrong-creator",
        ':w schema:name "W" ; schema:creator :a . :a schema:name "A" ;'
        " schema:hasOccupation :painter, :composer .",
        "- :a schema:hasOccupation :painter",
        "W A",
    ),
    ("made-before-birth", SOUND_DATES, ':w schema:dateCreated "0949"', "w 0949 0950"),
    ("dated-outside-life", SOUND_DATES, ':w schema:dateCreated "949"', "w a 949 0950"),
    ("dated-outside-life", SOUND_DATES, ':w schema:dateCreated "1021"', "w a 1021 1020"),
    ("dated-outside-life", CRM_LIFE, span(":making", 1799), "w a 1799-12-31 1800-01-01"),
    ("dated-outside-life", CRM_LIFE, span(":making", 1871), "w a 1871-01-01 1870-12-31"),
    (
        "incomplete-work",
        ':w a schema:Painting ; schema:name "W" ; schema:creator :a .',
        '- :w schema:name "W"',
        "w title",
    ),
    (
        "incomplete-work",
        f":w a crm:E22_Man-Made_Object ; crm:P102_has_title :t . {CRM_LIFE}",
        "- :making crm:P14_carried_out_by :a",
        "w creator",
    ),
    (
        "dangling-link",
        ':w schema:creator :a, "anonymous", <http://example.org.other/a> ; schema:url :elsewhere .'
        " :a a schema:Person .",
        "- :a a schema:Person",
        "w creator a",
    ),
    (
        "two-preferred-labels",
        ':c skos:prefLabel "Rome"@en, "Rom"@de .',
        ':c skos:prefLabel "Roma"@de',
        "c de 2",
    ),
    (
        "broader-cycle",
        ":a skos:broader :b . :b skos:broader :c, :top . :leaf skos:broader :a .",
        ":c skos:broader :a",
        "a | b | c",
    ),
    (
        "rare-combination",
        ":a a :Person . :p a :Place . :w0 :seldom :p . " + many(":w# a :Work ; :by :a .", 1000),
        ":w0 :by :p",
        "Work by Place 1",
    ),
    ("hub", many(":w# :by :a ; a :Work .", 1000) + " :w a :Work", ":w :about :a", "a"),
    ("trending", many(":v# :likes :w .", 9), ":v :likes :w", "w 10"),
    ("two-holders", ":w :heldBy :tate .", ":w :heldBy :prado", ""),
    (
        "events-nearby",
        ":visitor :follows :war ; geo:lat 51.5 ; geo:long 0 . :e schema:about :war ;"
        ' schema:name "E" ; schema:location :near, :far . :near geo:lat 51.54 ; geo:long 0 .'
        ' :far geo:lat 51.55 ; geo:long 0 ; schema:address "Far" .',
        ':near schema:address "Near"',
        "E Near",
    ),
    (
        "related-works",
        ':visitor :follows :war . :battle schema:superEvent :war ; schema:name "B" .'
        ' :w a schema:Painting ; schema:name "W" .',
        ":w schema:about :battle",
        "W B",
    ),
    ("new-this-week", ':w schema:name "W" .', ":w a schema:Painting", "w W"),
    (
        "favourite-subject",
        ':m skos:prefLabel "animals: mammals"@en . :w schema:about :horse ; schema:name "W" .',
        ":horse skos:broader :m",
        "w W",
    ),
    (
        "mirrors",
        ":w a schema:Painting .",
        ':w schema:description "Reflections"',
        "w keywords mirror",
    ),
    (
        "new-interpretation",
        ':w schema:creator :holbein ; schema:name "W" . :a schema:about :w .',
        ':a schema:abstract "Lute strings in discord"',
        "W Lute strings in discord",
    ),
    (
        "similar-titles",
        ':v schema:name "A Ship" .',
        ':w schema:name "Storm at Sea, a Ship"',
        "w Storm at Sea, a Ship",
    ),
    ("most-prolific", LIFE, ':w schema:dateCreated "999", "1000"', "a 1 999 1000"),
    ("same-person", CRM_LIFE, ":a skos:exactMatch <http://vocab.getty.edu/ulan/500019202>", "w"),
]


def shown(rows):
    return " | ".join(" ".join(term.split("/")[-1] for term in row.values()) for row in rows)


def started(name, data):
    engine = stip.Engine()
    engine.update(f"{PREFIXES} INSERT DATA {{ {data} }}", NOON)
    assert engine.subscribe(**LIBRARY[name]).first is None
    return engine


@pytest.mark.parametrize(("name", "data", "change", "row"), CASES, ids=map(str, range(len(CASES))))
def test_it_fires_and_clears(name, data, change, row):
    engine = started(name, data)
    verbs = ("DELETE", "INSERT") if change.startswith("-") else ("INSERT", "DELETE")
    [fired], [cleared] = (
        engine.update(f"{PREFIXES} {verb} DATA {{ {change.lstrip('-')} }}", NOON) for verb in verbs
    )
    assert (shown(fired.added), fired.removed) == (row, [])
    assert (cleared.added, cleared.removed) == ([], fired.added)
    assert fired.added


def test_a_trend_is_over_after_an_hour():
    engine = started("trending", "")
    [fired] = engine.update(f"{PREFIXES} INSERT DATA {{ {many(':v# :likes :w .', 10)} }}", NOON)
    assert engine.tick(NOON + timedelta(minutes=59)) == []
    [cleared] = engine.tick(NOON + timedelta(minutes=61))
    assert cleared.removed == fired.added


def test_each_has_a_case_and_says_what_it_catches():
    assert {case[0] for case in CASES} == LIBRARY.keys()
    assert set(re.findall(r"^\| `(?:\w+/)?([\w-]+)\.rq`", MANUAL, re.MULTILINE)) == LIBRARY.keys()
    assert all(fields["query"].startswith("# Catches ") for fields in LIBRARY.values())


@pytest.mark.parametrize("data", DATA if int(os.environ.get("STIP_SEEDS", "1")) > 1 else DATA[-1:])
def test_the_manual_counts_what_they_find_in_real_data(shared, data):
    matcher = Matcher()
    batch = Batch(matcher.graph)
    Reader(batch, lambda: list(matcher.apply(batch))).read_file(f"{shared}/data/{data}.nt.gz")
    table = re.findall(r"^\| `([\w-]+)\.rq` \|.*" + r" ([\d,]+) \|" * 3, MANUAL, re.MULTILINE)
    assert len(table) > 8
    for name, *counts in table:
        first = matcher.subscribe(Spec.from_fields(LIBRARY[name]))
        assert not (first and first.suspended)
        assert f"{len(first.added) if first else 0:,}" == counts[DATA.index(data)], name
