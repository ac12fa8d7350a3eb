"""What a visitor may see of a resource: what a label on a wall would say."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from stip.kernel import Lookup, Reader
from stip.search.labels import Labels
from stip.search.names import Path
from stip.search.paths import plain_name, plain_text, snippet
from stip.search.profile import Profile
from stip.search.schema import Schema
from stip.sparql.functions.places import distance
from stip.sparql.functions.values import ExpressionError
from stip.terms import COMMON_PREFIXES, TYPE, Term, is_iri, is_literal, literal, split_literal
from stip.visitors.interests import Interest, Place

_LONGEST_NOTE = 3000
_MOST_MAKERS = 3
_MOST_ENDS = 100  # at each step of a path
_LOCATIONS = [f"<{COMMON_PREFIXES['schema']}location>", "<https://schema.org/location>"]
_ADDRESSES = [f"<{COMMON_PREFIXES['schema']}address>", "<https://schema.org/address>"]


class Card(NamedTuple):
    iri: str
    label: str
    kind: str | None
    maker: str | None
    date: str | None
    place: str | None
    image: str | None


class Things:
    """For one reader."""

    def __init__(self, reader: Reader, profile: Profile, language: str = "en") -> None:
        self.lookup, self.profile = Lookup(reader), profile
        self._labels = Labels(self.lookup, profile, (language, "en"))
        self.equals = cache(Schema(self.lookup, profile).equals)
        self._auxiliary = frozenset(profile.auxiliary)

    def name(self, term: Term) -> str | None:
        """None for what has no name, or is only a part of something's record."""
        if not is_literal(term) and self._auxiliary.intersection(self.lookup.objects(term, TYPE)):
            return None
        label = self._labels.find(term)
        return (snippet(label) or None) if label else None

    def is_shown(self, term: Term, near: Place | None = None) -> bool:
        """What takes place nowhere in particular is always near enough."""
        if not is_iri(term) or self.name(term) is None:
            return False
        return near is None or min(self._distances(term, near), default=0) <= near.radius

    def _distances(self, term: Term, start: Place) -> Iterator[float]:
        here = literal(str(start.latitude)), literal(str(start.longitude))
        for venue in (end for each in _LOCATIONS for end in self.lookup.objects(term, each)):
            north = self._labels.value(venue, self.profile.latitudes)
            east = self._labels.value(venue, self.profile.longitudes)
            with suppress(ExpressionError):
                if north and east:
                    yield float(split_literal(distance(north, east, *here)).text)

    def title(self, interest: Interest) -> str:
        if interest.kind == "words":
            return interest.value
        return self.name(term := f"<{interest.value}>") or plain_name(term)

    def card(self, term: Term) -> Card:
        """Of one that `is_shown`."""
        labels, profile = self._labels, self.profile
        kind = min(filter(is_iri, self.lookup.objects(term, TYPE)), default=None)
        date, image = labels.value(term, profile.dates), labels.value(term, profile.images)
        places = [(each, *more) for more in [(), *zip(_ADDRESSES)] for each in _LOCATIONS]
        return Card(
            iri=term[1:-1],
            label=self.name(term) or "",
            kind=kind and plain_name(kind),
            maker=", ".join(self._names(term, profile.makers)[:_MOST_MAKERS]) or None,
            date=snippet(date).removesuffix("-01-01") if date and is_literal(date) else None,
            place=next(iter(self._names(term, places)), None),
            image=image[1:-1] if image and image.startswith(("<http://", "<https://")) else None,
        )

    def note(self, term: Term) -> str | None:
        note = self._labels.value(term, self.profile.notes)
        if not (note and is_literal(note)):
            return None
        text = plain_text(split_literal(note).text[: 4 * _LONGEST_NOTE])
        return text if len(text) <= _LONGEST_NOTE else text[: _LONGEST_NOTE - 1] + "…"

    def ends(self, term: Term, path: Path) -> list[Term]:
        """Records state a link from either end."""
        found = [term]
        for link in path:
            starts, inverse = found[:_MOST_ENDS], self.profile.inverses.get(link)
            found = [end for each in starts for end in self.lookup.objects(each, link)]
            if inverse:
                found += [end for each in starts for end in self.lookup.subjects(inverse, each)]
        return sorted(set(found))

    def _names(self, term: Term, paths: Iterable[Path]) -> Sequence[str]:
        """Of the first path that leads to any."""
        for path in paths:
            if names := sorted({*filter(None, map(self.name, self.ends(term, path)))}):
                return names
        return ()
