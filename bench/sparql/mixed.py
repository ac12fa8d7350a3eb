"""Subscriptions that the editors and readers of a numismatic thesaurus might keep.

Each kind has a few that watch the whole thesaurus. The rest each follow one resource, drawn at
random from those in the final graph for which the subscription makes sense.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from random import Random
from typing import NamedTuple

import pyoxigraph as ox

from bench.sparql.oxigraph import rows_of, solve
from stip.matching.spec import Spec

_PREFIXES = (
    "PREFIX nmo: <http://nomisma.org/ontology#> PREFIX org: <http://www.w3.org/ns/org#>"
    " PREFIX crm: <http://www.cidoc-crm.org/cidoc-crm/> "
)
# What `$` may stand for.
_BROADER = "SELECT DISTINCT ?x { [] skos:broader ?x }"
_NARROWER = "SELECT DISTINCT ?x { ?x skos:broader [] }"
_FIELD = "SELECT DISTINCT ?x { [] dcterms:isPartOf ?x ; a skos:Concept }"
_STATE = "SELECT DISTINCT ?x { [] org:organization ?x }"
_SOURCE = "SELECT DISTINCT ?x { [] dcterms:source ?x ; crm:P106_is_composed_of [] }"
_LETTER = "SELECT DISTINCT ?x { [] crm:P106_is_composed_of ?x }"
_MONOGRAM = "SELECT DISTINCT ?x { ?x a nmo:Monogram }"
_LANGUAGE = "SELECT DISTINCT (LANG(?l) AS ?x) { [] a nmo:Denomination ; skos:prefLabel ?l }"

_MEMBER = "?person org:hasMembership ?m . ?m org:organization $"
_TEMPLATES: dict[str, list[tuple[str | None, str]]] = {
    "optional": [
        (None, "SELECT ?m ?lat { ?m a nmo:Mint OPTIONAL { ?m geo:location/geo:lat ?lat } }"),
        (None, "SELECT ?p ?d { ?p a foaf:Person OPTIONAL { ?p skos:definition ?d } }"),
        (_BROADER, "SELECT ?c ?same { ?c skos:broader $ OPTIONAL { ?c skos:closeMatch ?same } }"),
        (
            _STATE,
            f"SELECT ?person ?from ?to {{ {_MEMBER}"
            " OPTIONAL { ?m nmo:hasStartDate ?from } OPTIONAL { ?m nmo:hasEndDate ?to } }",
        ),
        (
            _FIELD,
            "SELECT ?m ?l { ?m dcterms:isPartOf $ ; a nmo:Mint"
            " OPTIONAL { ?m skos:prefLabel ?l FILTER (LANG(?l) = 'de') } }",
        ),
    ],
    "not-exists": [
        (None, "SELECT ?c { ?c a skos:Concept FILTER NOT EXISTS { ?c skos:definition [] } }"),
        (None, "SELECT ?c ?b { ?c skos:broader ?b FILTER NOT EXISTS { ?b a [] } }"),
        (_BROADER, "SELECT ?c { ?c skos:broader $ FILTER NOT EXISTS { ?c geo:location [] } }"),
        (_STATE, f"SELECT ?person {{ {_MEMBER} FILTER NOT EXISTS {{ ?m nmo:hasEndDate [] }} }}"),
        (
            _FIELD,
            "SELECT ?c { ?c dcterms:isPartOf $"
            " FILTER NOT EXISTS { ?c skos:prefLabel ?l FILTER (LANG(?l) = 'fr') } }",
        ),
    ],
    "count": [
        (None, "SELECT ?class (COUNT(*) AS ?n) { [] a ?class } GROUP BY ?class"),
        (None, "SELECT ?b (COUNT(*) AS ?n) { [] skos:broader ?b } GROUP BY ?b"),
        (
            _FIELD,
            "SELECT ?class (COUNT(*) AS ?n) { [] dcterms:isPartOf $ ; a ?class } GROUP BY ?class",
        ),
        (
            _STATE,
            f"SELECT ?role (COUNT(DISTINCT ?person) AS ?n) {{ {_MEMBER} ; org:role ?role }}"
            " GROUP BY ?role",
        ),
        (
            _BROADER,
            "SELECT ?c (COUNT(?l) AS ?n) { ?c skos:broader $ ; skos:prefLabel ?l } GROUP BY ?c",
        ),
        (
            _LANGUAGE,
            "SELECT (COUNT(*) AS ?n) { [] a nmo:Denomination ; skos:prefLabel ?l"
            " FILTER (LANG(?l) = $) }",
        ),
    ],
    "path": [
        (None, "SELECT ?c ?above { ?c skos:broader+ ?above }"),
        (None, "SELECT ?c { ?c skos:broader+ ?c }"),
        (_BROADER, "SELECT ?c { ?c skos:broader+ $ }"),
        (
            _BROADER,
            "SELECT ?c ?l { ?c skos:broader+ $ ; skos:prefLabel ?l FILTER (LANG(?l) = 'en') }",
        ),
        (_NARROWER, "SELECT ?above { $ skos:broader+ ?above }"),
    ],
    # No triple names these classes and properties: only the schema leads to them.
    "rdfs": [
        (None, "SELECT ?find { ?find a nmo:Find }"),
        (None, "SELECT ?s ?date { ?s nmo:hasDate ?date }"),
        (_LETTER, "SELECT ?s { ?s crm:P106_is_composed_of $ ; a crm:E90_Symbolic_Object }"),
        (_SOURCE, "SELECT ?s ?image { ?s dcterms:source $ ; crm:P106i_forms_part_of ?image }"),
        (_FIELD, "SELECT ?s { ?s dcterms:isPartOf $ ; a crm:E1_CRM_Entity }"),
        (
            _LETTER,
            "SELECT ?s ?image { ?s crm:P106_is_composed_of $ ; crm:P106i_forms_part_of ?image }",
        ),
        (_MONOGRAM, "SELECT ?image { $ crm:P106i_forms_part_of ?image }"),
    ],
}
_INFERRED = re.compile(r"a (nmo:Find|crm:E\w+)|(nmo:hasDate|crm:P106i_forms_part_of) (\?\w+)")


class Mixed(NamedTuple):
    spec: Spec
    plain: str  # the same for Oxigraph, with what the schema implies written out


def mixed_subscriptions(final: ox.Store, count: int, seed: int) -> list[Mixed]:
    """As many of each kind, all different."""
    random, made = Random(seed), []
    for kind, templates in _TEMPLATES.items():
        whole = [text for anchors, text in templates if not anchors]
        turns = zip_longest(*(_filled(final, *each, random) for each in templates if each[0]))
        texts = chain(whole, filter(None, chain.from_iterable(turns)))
        for number, text in enumerate(islice(texts, count // len(_TEMPLATES))):
            fields = {"id": f"{kind}-{number}", "query": _PREFIXES + text}
            spec = Spec.from_fields(fields | {"inference": ["rdfs"] if kind == "rdfs" else None})
            made.append(Mixed(spec, _PREFIXES + (_plain(final, text) if kind == "rdfs" else text)))
    return made


def _filled(final: ox.Store, anchors: str | None, text: str, random: Random) -> Iterator[str]:
    terms = _column(final, str(anchors))
    return (text.replace("$", term) for term in random.sample(terms, len(terms)))


def _column(store: ox.Store, query: str) -> list[str]:
    return sorted(str(row[0]) for row in rows_of(solve(store, _PREFIXES + query)))


def _plain(final: ox.Store, text: str) -> str:
    """Spares Oxigraph the schema, and every class and property that the data does not use."""

    def used(pattern: str, use: str) -> str:
        query = f"SELECT DISTINCT ?x {{ {pattern} FILTER EXISTS {{ {use} }} }}"
        return "|".join(_column(final, query))

    def written_out(found: re.Match[str]) -> str:
        if found[2]:
            return f"{used(f'?x rdfs:subPropertyOf* {found[2]}', '[] ?x []')} {found[3]}"
        subject, below = re.findall(r"\?\w+", text)[0], f"rdfs:subClassOf* {found[1]}"
        classes = used(f"?x {below}", "[] a ?x")
        ways = [f"{subject} a {name}" for name in classes.split("|") if name]
        for end, way in (("domain", f"{subject} %s []"), ("range", f"[] %s {subject}")):
            if names := used(f"?x rdfs:subPropertyOf*/rdfs:{end}/{below}", "[] ?x []"):
                ways.append(way % names)
        return ". { " + " } UNION { ".join(ways) + " }"

    plain = _INFERRED.sub(written_out, text).replace("; . {", ". {")
    return re.sub(r"\{ \?\w+ \. \{", "{ {", plain).replace("SELECT", "SELECT DISTINCT")
