"""A made-up museum, in which a few artists, subjects and words account for most mentions."""

from collections.abc import Iterator
from itertools import count, product
from random import Random

from stip.terms import COMMON_PREFIXES, RDF, XSD, Term, literal

Triple = tuple[Term, Term, Term]

_TYPE = f"<{RDF}type>"
_LABEL = f"<{COMMON_PREFIXES['rdfs']}label>"
_SYLLABLES = [consonant + vowel for consonant, vowel in product("bdfgklmnprtv", "aiou")]
_WORDS = ["".join(parts) for parts in product(_SYLLABLES, repeat=3)]
_WORKS_PER = {"concept": 25, "place": 40, "artist": 8}


def museum(seed: int) -> Iterator[bytes]:
    """Endless distinct N-Triples lines, record by record."""
    for triple in _Museum(seed).triples():
        yield f"{' '.join(triple)} .\n".encode()


def _iri(name: str) -> Term:
    return f"<http://example.org/museum/{name}>"


class _Museum:
    def __init__(self, seed: int) -> None:
        self._random = Random(seed)
        self._works = 0

    def triples(self) -> Iterator[Triple]:
        describe = {"concept": self._concept, "place": self._place, "artist": self._artist}
        for self._works in count():
            for kind, period in _WORKS_PER.items():
                if self._works % period == 0:
                    yield from describe[kind](f"{kind}/{self._works // period}")
            yield from dict.fromkeys(self._work(f"work/{self._works}"))

    def _rank(self, size: int) -> int:
        """Log-uniform, so the chance of a rank falls as 1/rank (Zipf's law)."""
        return int((size + 1) ** self._random.random()) - 1

    def _known(self, kind: str) -> Term:
        return _iri(f"{kind}/{self._rank(self._works // _WORKS_PER[kind] + 1)}")

    def _text(self, fewest: int, most: int) -> Term:
        words = [_WORDS[self._rank(len(_WORDS))] for _ in range(self._random.randint(fewest, most))]
        return literal(" ".join(words).capitalize())

    def _year(self) -> Term:
        return literal(str(2020 - self._rank(800)), datatype=XSD + "gYear")

    def _concept(self, name: str) -> Iterator[Triple]:
        yield _iri(name), _TYPE, _iri("Concept")
        yield _iri(name), _LABEL, self._text(1, 2)
        if (broader := self._known("concept")) != _iri(name):
            yield _iri(name), _iri("broader"), broader

    def _place(self, name: str) -> Iterator[Triple]:
        yield _iri(name), _TYPE, _iri("Place")
        yield _iri(name), _LABEL, self._text(1, 2)

    def _artist(self, name: str) -> Iterator[Triple]:
        yield _iri(name), _TYPE, _iri("Person")
        yield _iri(name), _LABEL, self._text(2, 3)
        yield _iri(name), _iri("born"), self._year()
        yield _iri(name), _iri("birthplace"), self._known("place")
        if self._random.random() < 0.3:
            yield _iri(name), _iri("biography"), self._text(20, 80)

    def _work(self, name: str) -> Iterator[Triple]:
        work, production = _iri(name), _iri(f"{name}/production")
        yield work, _TYPE, _iri(("Print", "Drawing", "Painting", "Sculpture")[self._rank(4)])
        yield work, _LABEL, self._text(1, 6)
        yield work, _iri("number"), literal(f"N{self._works:06}")
        yield work, _iri("medium"), _iri(f"medium/{self._rank(60)}")
        for _ in range(self._rank(12)):
            yield work, _iri("about"), self._known("concept")
        yield work, _iri("produced"), production
        yield production, _TYPE, _iri("Production")
        yield production, _iri("by"), self._known("artist")
        yield production, _iri("year"), self._year()
        if self._random.random() < 0.5:
            yield production, _iri("at"), self._known("place")
