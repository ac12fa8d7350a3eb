"""An interest as a standing query, which is the only place where it is kept."""

from collections.abc import Iterable
from functools import partial
from typing import Literal, NamedTuple
from urllib.parse import parse_qsl, urlencode

from stip.errors import InputError
from stip.search.profile import Profile
from stip.terms import COMMON_PREFIXES, Term
from stip.text.words import words

MAX_WORDS = 8

_SCHEMAS = (COMMON_PREFIXES["schema"], "https://schema.org/")
_WHOLES = [
    *(f"<{schema}{name}>" for schema in _SCHEMAS for name in ("superEvent", "isPartOf")),
    f"<{COMMON_PREFIXES['dcterms']}isPartOf>",
]


class Interest(NamedTuple):
    kind: Literal["words", "concept"]
    value: str  # as it was typed, or an IRI

    @property
    def phrases(self) -> list[str]:
        """Of words: a text must have them all. They hold only letters, digits and spaces."""
        return sorted({" ".join(found) for part in self.value.split() if (found := words(part))})


class Place(NamedTuple):
    latitude: float
    longitude: float
    radius: int  # kilometres


def of_words(text: str) -> Interest:
    interest = Interest("words", " ".join(text.split()))
    if not (interest.value.isprintable() and 0 < len(interest.phrases) <= MAX_WORDS):
        raise InputError(f"'words' must be 1 to {MAX_WORDS} words, not {text!r:.60}")
    return interest


def query_of(interest: Interest, place: Place | None, profile: Profile, broad: bool) -> str:
    """Its first line says what the visitor chose, escaped so that it stays a comment.

    DISTINCT keeps every match in memory, so a broad interest does without. So would a filter by
    distance, which is why the place counts only when matches are shown.
    """
    chosen = {interest.kind: interest.value, **(place._asdict() if place else {})}
    branches = (_about_words if interest.kind == "words" else _about_concept)(interest, profile)
    pattern = " UNION ".join(f"{{ {branch} }}" for branch in branches)
    select = "SELECT" if broad else "SELECT DISTINCT"
    return f"# {urlencode(chosen)}\n{select} ?thing WHERE {{ {pattern} }}"


def is_broad(query: str) -> bool:
    return "\nSELECT DISTINCT" not in query


def read_query(query: str) -> tuple[Interest, Place | None]:
    chosen = dict(parse_qsl(query.partition("\n")[0].removeprefix("# ")))
    kind: Literal["words", "concept"] = "words" if "words" in chosen else "concept"
    place = None
    if "radius" in chosen:
        place = Place(float(chosen["latitude"]), float(chosen["longitude"]), int(chosen["radius"]))
    return Interest(kind, chosen[kind]), place


def shown_properties(profile: Profile) -> list[Term]:
    """Those whose text visitors may read, and so search."""
    notes = (path[0] for path in profile.notes if len(path) == 1)
    return list(dict.fromkeys([*profile.labels, *profile.spellings, *notes]))


def _about_words(interest: Interest, profile: Profile) -> list[str]:
    wanted = " AND ".join(f'"{phrase}"' for phrase in interest.phrases)

    def having(subject: str, properties: Iterable[Term]) -> str:
        allowed = f"FILTER (?says IN ({', '.join(properties)}))"
        return f"{subject} ?says ?text . FILTER contains(?text, {wanted}) {allowed}"

    named = having("?topic", dict.fromkeys([*profile.labels, *profile.spellings]))
    return [
        having("?thing", shown_properties(profile)),
        *(f"{named} {branch}" for branch in _linked_to(profile)),
    ]


def _about_concept(interest: Interest, profile: Profile) -> list[str]:
    """Under any of its IRIs, since suggestions show those as one."""
    same = "|".join(way + link for link in profile.same for way in ("", "^"))
    topic = f"<{interest.value}>"
    equal = f"{topic} ({same})* ?topic ." if same else f"VALUES ?topic {{ {topic} }}"
    return [f"{equal} {branch}" for branch in _linked_to(profile)]


def _linked_to(profile: Profile) -> list[str]:
    """By any property, to the topic or to a part of it; or by the longer ways to a maker."""
    same = ", ".join(profile.same)
    within = "|".join([*profile.broader, *_WHOLES])
    makers = [map(partial(_either_way, profile), path) for path in profile.makers if len(path) > 1]
    return [
        f"?part ({within})* ?topic . ?thing ?link ?part FILTER (?link NOT IN ({same}))",
        *(f"?thing {'/'.join(steps)} ?topic" for steps in makers),
    ]


def _either_way(profile: Profile, link: Term) -> str:
    return f"({link}|^{inverse})" if (inverse := profile.inverses.get(link)) else link
