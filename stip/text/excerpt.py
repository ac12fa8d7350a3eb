"""The part of a text that best shows why it was found."""

from collections import Counter
from collections.abc import Iterable, Iterator
from html import escape
from typing import TypeAlias

import regex

from stip.text.expression import TextExpression, Word, wanted_words
from stip.text.stems import stem, stemmer_name
from stip.text.words import word_spans, words

Span: TypeAlias = tuple[int, int]
_Hit: TypeAlias = tuple[int, int, str]  # and which of the wanted words it is

_SEARCHED = 100_000  # characters from the start
_SLACK = 20  # how far a cut may move to fall between words
_PIECE = regex.compile(r"([^*]+)(\*?)")


def excerpt(
    text: str, wanted: Iterable[str] | TextExpression, language: str = "", length: int = 200
) -> str:
    """HTML in which the only markup is `<b>` around the hits. The text's own is escaped."""
    shown, spans = excerpt_spans(text, wanted, language, length)
    pieces, copied = [], 0
    for start, end in spans:
        pieces += [escape(shown[copied:start]), "<b>", escape(shown[start:end]), "</b>"]
        copied = end
    return "".join(pieces) + escape(shown[copied:])


def excerpt_spans(
    text: str, wanted: Iterable[str] | TextExpression, language: str = "", length: int = 200
) -> tuple[str, list[Span]]:
    """At most `length` characters, with `…` at each cut, and where the hits are in them."""
    sought = _words_in(wanted) if isinstance(wanted, Iterable) else wanted_words(wanted)
    hits = list(_hits(text[:_SEARCHED], sought, stemmer_name(language)))
    start, end = _window(text, _richest(hits, length), length)
    before, after = "…" * (start > 0), "…" * (end < len(text))
    shift = len(before) - start
    spans: list[Span] = []
    for low, high, _ in hits:
        if start <= low < end:
            if spans and spans[-1][1] == low + shift:  # in a script without spaces
                low = spans.pop()[0] - shift
            spans.append((low + shift, min(high, end) + shift))
    return before + text[start:end] + after, spans


def _words_in(texts: Iterable[str]) -> list[Word]:
    found: list[Word] = []
    for text in [texts] if isinstance(texts, str) else texts:
        for piece, star in _PIECE.findall(text):
            found += [Word(word, "stem") for word in words(piece)]
            if star and words(piece):
                found[-1] = Word(found[-1].text, "prefix")
    return found


def _hits(text: str, sought: list[Word], stemmer: str) -> Iterator[_Hit]:
    stems = {stem(word.text, stemmer) for word in sought if word.kind == "stem"}
    exact = {word.text for word in sought if word.kind == "exact"}
    prefixes = tuple(word.text for word in sought if word.kind == "prefix")

    def which(written: str) -> str:
        for word in words(written):
            if (key := stem(word, stemmer)) in stems or word in exact or word.startswith(prefixes):
                return key
        return ""

    known: dict[str, str] = {}
    for start, end in word_spans(text):
        if (written := text[start:end]) not in known:
            known[written] = which(written)
        if known[written]:
            yield start, end, known[written]


def _richest(hits: list[_Hit], length: int) -> Span:
    """The first stretch within `length` that has the most different words."""
    best, most, first = (0, 0), 0, 0
    inside: Counter[str] = Counter()
    for last, (_, end, key) in enumerate(hits):
        inside[key] += 1
        while first < last and (end - hits[first][0] > length or inside[hits[first][2]] > 1):
            inside[hits[first][2]] -= 1
            if not inside[hits[first][2]]:
                del inside[hits[first][2]]
            first += 1
        if len(inside) > most:
            best, most = (hits[first][0], end), len(inside)
    return best


def _window(text: str, core: Span, length: int) -> Span:
    """Widens the core to `length`, then moves each cut inward to a space if one is near."""
    low, high = core
    start = max(min(low - max(length - (high - low), 0) // 2, len(text) - length), 0)
    end = min(start + length, len(text))
    if start and (space := text.find(" ", start - 1, min(low, start + _SLACK))) >= 0:
        start = space + 1
    if end < len(text) and (space := text.rfind(" ", max(high, end - _SLACK), end + 1)) > start:
        end = space
    return start, end
