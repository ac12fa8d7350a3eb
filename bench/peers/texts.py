"""Real titles and biographies, subscriptions to their words, and STIP matching them."""

import gc
import gzip
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from random import Random
from time import perf_counter
from typing import NamedTuple, TypeAlias

from bench.sparql.feeding import feed
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec
from stip.terms import literal, split_literal
from stip.text.stems import stem
from stip.text.words import words

Matches: TypeAlias = set[tuple[int, int]]  # the numbers of a text and of a subscription

_TITLE = re.compile(r"<\S+/artwork/\w+> <http://schema.org/name> (.*) \.")
_BIOGRAPHY = re.compile(r"<\S+/bio(?:graphy|/\S+)> <\S+#value> (.*) \.")
_SPACES = re.compile(r"\s+")
_COMMONEST = 0.01  # a subscription has a word that is in at most this share of the texts
_SLOP = 3

# What the two or three words of each kind of subscription mean. Peer.java has the same kinds.
_FORMS = {
    "and": '"{0}" AND "{1}"',
    "or": '"{0}" AND ("{1}" OR "{2}")',
    "not": '"{0}" AND "{1}" AND NOT "{2}"',
    "phrase": '"{0} {1}"',
    "phrase3": '"{0} {1} {2}"',
    "before": f'"{{0}}" NEAR[0,{_SLOP}] "{{1}}"',
    "near": '"{0}" NEAR "{1}"',
}


class Wish(NamedTuple):
    kind: str
    words: tuple[str, ...]

    @property
    def query(self) -> str:
        condition = _FORMS[self.kind].format(*self.words)
        return f"SELECT ?s {{ ?s dcterms:description ?text FILTER contains(?text, {condition}) }}"


def read_texts(data: Path, most: int | None, seed: int) -> list[str]:
    """All different, each on one line, in random order."""
    found = [
        *_values(data / "museum.nt.gz", _TITLE),
        *_values(data / "collection.nt.gz", _BIOGRAPHY),
    ]
    texts = list(dict.fromkeys(_SPACES.sub(" ", text) for text in found))
    return Random(seed).sample(texts, min(len(texts), most or len(texts)))


def _values(path: Path, pattern: re.Pattern[str]) -> Iterator[str]:
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        yield from (split_literal(found[1]).text for found in map(pattern.match, lines) if found)


def stems_of(text: str) -> list[str]:
    return [stem(word, "english") for word in words(text)]


def draw_wishes(texts: list[str], count: int, seed: int) -> list[Wish]:
    """All different, and as many of each kind. Each is taken from the words of some text."""
    random, kinds = Random(seed), list(_FORMS)
    holders = Counter(each for text in texts for each in set(stems_of(text)))
    worded = [found for found in map(words, texts) if len(found) >= 3]
    wishes: dict[Wish, None] = {}
    while len(wishes) < count:
        kind = kinds[len(wishes) % len(kinds)]
        chosen = _choose(random, kind, random.choice(worded), random.choice(worded))
        stems = [stem(word, "english") for word in chosen]
        required = stems[: 1 if kind == "or" else 3 if kind == "phrase3" else 2]
        is_selective = min(map(holders.__getitem__, required)) <= max(1, _COMMONEST * len(texts))
        if is_selective and len(set(stems)) == len(stems):
            wishes[Wish(kind, chosen)] = None
    return list(wishes)


def _choose(random: Random, kind: str, text: list[str], other: list[str]) -> tuple[str, ...]:
    at = random.randrange(len(text) - 2)
    match kind:
        case "and":
            return tuple(random.sample(text, 2))
        case "or" | "not":
            return *random.sample(text, 2), random.choice(other)
        case "phrase" | "phrase3":
            return tuple(text[at : at + (2 if kind == "phrase" else 3)])
    pair = text[at], random.choice(text[at + 1 : at + 2 + _SLOP])
    return pair if kind == "before" else pair[::-1]


def time_matcher(texts: list[str], wishes: list[Wish]) -> tuple[float, Matches]:
    """Seconds from the bytes of one commit for each text to their notifications."""
    matcher = Matcher()
    for number, wish in enumerate(wishes):
        matcher.subscribe(Spec(wish.query, str(number)))
    patch = "".join(
        f"TX .\nA <urn:{number}> <http://purl.org/dc/terms/description> {literal(text)} .\nTC .\n"
        for number, text in enumerate(texts)
    ).encode()
    gc.freeze()  # as `stip match` and the server do, once they have their subscriptions
    start = perf_counter()
    notes = feed(matcher, patch, "patch")
    seconds = perf_counter() - start
    return seconds, {
        (int(str(text)[len("<urn:") : -1]), int(note.subscription))
        for note in notes
        for (text,) in note.added
    }
