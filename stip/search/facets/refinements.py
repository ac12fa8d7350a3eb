"""Ways to narrow a keyword search: the values of some properties, counted over all its results.

A count is how many results the filter on that property and value leaves.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from heapq import nsmallest
from typing import Literal, TypeAlias

from stip.search.answers import Json
from stip.search.labels import Labels
from stip.search.linked.prose import label_text
from stip.search.paths import value_of
from stip.search.schema import Schema
from stip.terms import TYPE, Term, is_iri

Faceted: TypeAlias = Literal["auto"] | Sequence[Term]
_Results: TypeAlias = Sequence[Sequence[Term]]  # each is the resources that are the same

_MOST_VALUES = 20
_MOST_CHOSEN = 5
_SAMPLE = 200
_LEAST_WEIGHT = 0.2


def refinements(results: _Results, wanted: Faceted, schema: Schema, labels: Labels) -> list[Json]:
    def named(term: Term) -> Json:
        return {"value": value_of(term), "label": label_text(labels.of(term))}

    facets = []
    for predicate in _telling(results, schema, labels) if wanted == "auto" else wanted:
        counts = _counts(results, predicate, schema)
        largest = nsmallest(_MOST_VALUES, counts.items(), lambda pair: (-pair[1], pair[0]))
        values = [{**named(value), "count": count} for value, count in largest]
        facets.append({"property": named(predicate), "total": len(counts), "values": values})
    return facets


def _counts(results: _Results, predicate: Term, schema: Schema) -> dict[Term, int]:
    objects, relations = schema.lookup.objects, schema.subproperties([predicate])
    found: list[Term] = []
    for members in results:
        if len(members) == len(relations) == 1:
            found += objects(members[0], predicate)
        else:
            found += {value for each in members for by in relations for value in objects(each, by)}
    return {value: count for value, count in Counter(found).items() if is_iri(value)}


def _telling(results: _Results, schema: Schema, labels: Labels) -> list[Term]:
    """The class, and the weightiest properties by which a sample shares something with a name."""
    seen: dict[Term, Counter[Term]] = defaultdict(Counter)
    having: Counter[Term] = Counter()
    for members in results[:: 1 + len(results) // _SAMPLE]:
        links = {link for each in members for link in schema.lookup.outgoing(each)}
        having.update({predicate for predicate, _ in links})
        for predicate, value in links:
            seen[predicate][value] += is_iri(value)
    scores = {}
    for predicate in seen.keys() - {TYPE, *schema.profile.names, *schema.profile.same}:
        value, count = max(seen[predicate].items(), key=lambda pair: pair[::-1])
        if count > 1 and labels.find(value) and schema.weight(predicate) >= _LEAST_WEIGHT:
            scores[predicate] = having[predicate] * schema.weight(predicate)
    return [TYPE, *nsmallest(_MOST_CHOSEN - 1, scores, lambda each: (-scores[each], each))]
