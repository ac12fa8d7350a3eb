"""Suggestions for what is being typed, each with enough context to tell namesakes apart."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stip.kernel import Completion, Lookup, Reader, Wanted, current_ranks, sounding_like
from stip.search.answers import Bindings, Json, number, query_words, results
from stip.search.filters import IN_SCHEME, Condition, make_sieve
from stip.search.labels import Labels
from stip.search.paths import plain_name, snippet, value_of
from stip.search.profile import Profile
from stip.search.schema import CONCEPT, Schema, closure
from stip.terms import Term, is_literal, literal

MATCHES = ("prefix", "stem", "exact", "sounds")
RANK_INFLUENCE = 0.5  # the share of a score that a resource loses if nothing refers to it

_VARIABLES = ("result", "label", "score", "match", "context", "type", "broader", "note", "same")
_COMPOUND_HEADS = 1000  # how many resources are tried for what comes before the comma
_BROADER_SHOWN = 3


@dataclass(frozen=True, slots=True)
class Typed:
    query: str
    match: str = "prefix"
    properties: Mapping[Term, float] | None = None  # instead of the profile's labels
    preferred: Term | None = None  # a concept scheme, or the start of IRIs
    compound: bool = True
    language: str = ""
    filter: Sequence[Condition] = ()
    sameas: bool = True
    limit: int = 10
    offset: int = 0


class _Hit(NamedTuple):
    score: float
    term: Term
    label: Term


def autocomplete(reader: Reader, profile: Profile, request: Typed) -> Json:
    rows = _Suggesting(reader, profile, request).rows()
    return results(_VARIABLES, rows) | {"commit": reader.commit}


class _Suggesting:
    def __init__(self, reader: Reader, profile: Profile, request: Typed) -> None:
        self._request, self._profile, self._lookup = request, profile, Lookup(reader)
        self._schema = Schema(self._lookup, profile)
        self._labels = Labels(self._lookup, profile, (request.language or "en", "en"))
        self._weights = self._schema.inherited(dict(request.properties or profile.labels))
        self._sieve = make_sieve(request.filter, self._schema)

    def rows(self) -> list[Bindings]:
        request = self._request
        whole = self._completion(request.query)
        if whole is None or not request.limit:
            return []
        compounds = self._compounds() if request.compound else []
        wanted = request.offset + request.limit
        count = wanted + wanted // 2
        while True:  # merging may leave too few
            hits = list(map(_Hit._make, whole.best(count, self._sieve)))
            ordered = sorted([*compounds, *hits], key=lambda hit: (-hit.score, hit.term))
            merged = list(self._merged(ordered, wanted))
            if len(hits) < count or (
                len(merged) == wanted and hits[-1].score <= merged[-1][0].score
            ):
                return [self._row(hit, members) for hit, members in merged[request.offset :]]
            count *= 4

    def _completion(self, text: str) -> Completion | None:
        words, reader = list(map(self._wanted, query_words(text))), self._lookup.reader
        if not words:
            return None
        spellings, language = self._profile.spellings, self._request.language
        ranks = current_ranks(reader)
        return Completion(reader, words, self._weights, spellings, language, ranks, RANK_INFLUENCE)

    def _wanted(self, word: str) -> Wanted:
        if self._request.match != "sounds":
            return Wanted(self._lookup, word, self._request.match)
        from jellyfish import metaphone

        alike = sounding_like(self._lookup, code, metaphone) if (code := metaphone(word)) else []
        return Wanted(self._lookup, word, "exact", alike)

    def _compounds(self) -> list[_Hit]:
        """For "rome, latium": what is called the first, and lies within each of the others."""
        parts = self._request.query.split(",")
        completions = list(filter(None, map(self._completion, dict.fromkeys(parts))))
        if len(completions) < 2:
            return []
        hits = []
        fits: dict[tuple[int, Term], bool] = {}
        for hit in map(_Hit._make, completions[0].best(_COMPOUND_HEADS, self._sieve)):
            above = closure([hit.term], self._parents)[1:]
            for place, tail in enumerate(completions[1:]):
                fits |= {(place, x): bool(tail.label(x)) for x in above if (place, x) not in fits}
            if all(any(fits[n, each] for each in above) for n in range(len(completions) - 1)):
                hits.append(hit)
        return hits

    def _parents(self, term: Term) -> list[Term]:
        lookup, found = self._lookup, []
        for relation in self._profile.broader:
            found += lookup.objects(term, relation)
            if inverse := self._profile.inverses.get(relation):
                found += lookup.subjects(inverse, term)
        return sorted({each for each in found if not is_literal(each)})

    def _merged(self, hits: list[_Hit], wanted: int) -> Iterator[tuple[_Hit, list[Term]]]:
        """Each with the resources that are the same, the one to show first."""
        seen: set[Term] = set()
        for hit in hits:
            if wanted and hit.term not in seen:
                members = self._schema.equals(hit.term) if self._request.sameas else [hit.term]
                seen.update(members)
                wanted -= 1
                yield hit, sorted(members, key=lambda each: not self._is_preferred(each))

    def _is_preferred(self, term: Term) -> bool:
        preferred = self._request.preferred
        if not preferred or not self._labels.find(term):
            return False
        return term.startswith(preferred[:-1]) or preferred in self._lookup.objects(term, IN_SCHEME)

    def _row(self, hit: _Hit, members: list[Term]) -> Bindings:
        term, labels = members[0], self._labels
        classes = self._schema.classes(term)
        kind = min(classes, key=lambda each: each == CONCEPT, default=None)
        broader = self._lineage(term)
        note = labels.value(term, self._profile.notes)
        return {
            "result": term,
            "label": labels.find(term) or hit.label,
            "score": number(hit.score),
            "match": hit.label,
            "context": literal(" · ".join(self._context(term, kind, broader))),
            "type": kind,
            "broader": broader[0] if broader else None,
            "note": literal(snippet(note)) if note and is_literal(note) else None,
            "same": literal(" ".join(map(value_of, members[1:]))) if members[1:] else None,
        }

    def _lineage(self, term: Term) -> list[Term]:
        return closure([term], lambda each: self._parents(each)[:1])[1 : 1 + _BROADER_SHOWN]

    def _context(self, term: Term, kind: Term | None, broader: list[Term]) -> list[str]:
        """Such as "mint · Latium, Italy" or "visual artwork · Pablo Picasso · 1937"."""
        facts = list(self._facts(term, broader))
        if not facts and (owner := self._owner(term)):
            facts = [snippet(owner)]
        return [plain_name(kind), *facts] if kind else facts

    def _facts(self, term: Term, broader: list[Term]) -> Iterator[str]:
        labels = self._labels
        if broader:
            yield ", ".join(dict.fromkeys(snippet(labels.of(each)) for each in broader))
        if (maker := labels.value(term, self._profile.makers)) and (name := labels.find(maker)):
            yield snippet(name)
        if (date := labels.value(term, self._profile.dates)) and is_literal(date):
            yield snippet(date).removesuffix("-01-01")

    def _owner(self, term: Term) -> Term | None:
        """The label of all that refers to it. A collection may have a place for each birth."""
        for _ in range(2):
            referrers = self._lookup.incoming(term, 2)
            if len(referrers) != 1:
                break
            term = referrers[0][0]
            if label := self._labels.find(term):
                return label
        return None
