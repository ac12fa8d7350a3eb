"""Decides `contains` for one literal.

A set of word positions is an integer with one bit for each, so a phrase or a gap is a few shifts
however often its words occur.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import product
from operator import itemgetter
from typing import TypeAlias

from stip.terms import Term, is_literal, split_literal
from stip.text.expression import And, Gap, Near, Not, Or, Phrase, TextExpression, Word
from stip.text.stems import stem, stemmer_name
from stip.text.words import words

Spans: TypeAlias = dict[int, int]  # length in words -> the positions where such a span starts

_LONG = 10_000  # characters
_SHORT_WORD = 40
_SHORT_GAP = 1000  # words

_stem = lru_cache(maxsize=2**16)(stem)


class _Text(dict[str, int]):
    """A literal's words. By a word, or `=word` or `*prefix`: its positions, found when needed."""

    __slots__ = ("_places", "_stemmer", "_stems", "verdicts")

    def __init__(self, literal: Term) -> None:
        text, language, _ = split_literal(literal)
        self._stemmer = stemmer_name(language)
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, word in enumerate(words(text)):
            self._places[word].append(place)
        self._stems: dict[str, list[int]] = {}
        self.verdicts: dict[object, bool] = {}

    def __missing__(self, key: str) -> int:
        places = self._places
        if key[0] == "=":
            found = places.get(key[1:])
        elif key[0] == "*":
            prefix = key[1:]
            found = [at for word in places if word.startswith(prefix) for at in places[word]]
        else:
            found = (self._stems or self._by_stem()).get(self._stem(key))
        self[key] = positions = _as_bits(found) if found else 0
        return positions

    def _stem(self, word: str) -> str:
        return (_stem if len(word) < _SHORT_WORD else stem)(word, self._stemmer)

    def _by_stem(self) -> dict[str, list[int]]:
        stems: dict[str, list[int]] = defaultdict(list)
        for word, places in self._places.items():
            stems[self._stem(word)] += places
        self._stems = stems  # only now, since another thread may be reading it
        return stems


def _as_bits(places: list[int]) -> int:
    if len(places) == 1:
        return 1 << places[0]
    bits = bytearray(max(places) // 8 + 1)
    for place in places:
        bits[place >> 3] |= 1 << (place & 7)
    return int.from_bytes(bits, "little")


# One literal is put to many subscriptions in a row, and may be in many rows of each.
_read = lru_cache(maxsize=64)(_Text)
_read_long = lru_cache(maxsize=4)(_Text)


def matches(expression: TextExpression, term: Term) -> bool:
    return text_test(expression)(term)


def text_test(expression: TextExpression) -> Callable[[Term], bool]:
    """Whether a term is a literal that satisfies the expression."""
    return partial(_holds, _condition(expression))


def _holds(condition: Callable[[_Text], object], term: Term) -> bool:
    if not is_literal(term):
        return False
    if len(term) <= _LONG:
        return bool(condition(_read(term)))
    text = _read_long(term)
    if condition not in text.verdicts:
        text.verdicts[condition] = bool(condition(text))
    return text.verdicts[condition]


def _condition(expression: TextExpression) -> Callable[[_Text], object]:
    match expression:
        case Word():
            return itemgetter(_key(expression))
        case Phrase(sequence):
            return partial(_phrase_starts, tuple(map(_key, sequence)))
        case Near((Word() as one, Word() as other), (gap,)) if gap.most < _SHORT_GAP:
            return partial(_are_near, _key(one), _key(other), gap.least, gap.most, gap.ordered)
        case Near(operands, gaps):
            first, *others = map(_locator, operands)
            return partial(_is_near, first, tuple(zip(gaps, others, strict=True)))
        case Not(operand):
            return partial(_none, _condition(operand))
        case And(operands) | Or(operands):
            combine = _all if isinstance(expression, And) else _any
            return partial(combine, tuple(map(_condition, operands)))


def _key(word: Word) -> str:
    return sys.intern({"stem": "", "exact": "=", "prefix": "*"}[word.kind] + word.text)


def _are_near(one: str, other: str, least: int, most: int, ordered: bool, text: _Text) -> int:
    first, second = text[one], text[other]
    found = _spread(first, most - least) << least + 1 & second
    return found if found or ordered else _spread(second, most - least) << least + 1 & first


def _none(condition: Callable[[_Text], object], text: _Text) -> bool:
    return not condition(text)


def _all(conditions: tuple[Callable[[_Text], object], ...], text: _Text) -> bool:
    for condition in conditions:  # noqa: SIM110 - three times as fast as all()
        if not condition(text):
            return False
    return True


def _any(conditions: tuple[Callable[[_Text], object], ...], text: _Text) -> bool:
    for condition in conditions:  # noqa: SIM110
        if condition(text):
            return True
    return False


def _phrase_starts(keys: tuple[str, ...], text: _Text) -> int:
    starts = -1
    for offset, key in enumerate(keys):
        if not (starts := starts & text[key] >> offset):
            break
    return starts


_Locator: TypeAlias = Callable[[_Text], Spans]


def _locator(expression: TextExpression) -> _Locator:
    match expression:
        case Word():
            return partial(_phrase_spans, (_key(expression),))
        case Phrase(sequence):
            return partial(_phrase_spans, tuple(map(_key, sequence)))
        case Near(operands, gaps):
            first, *others = map(_locator, operands)
            return partial(_chain_spans, first, tuple(zip(gaps, others, strict=True)))
        case Or(operands):
            return partial(_either_spans, tuple(map(_locator, operands)))
    raise TypeError(f"{expression} has no position")


def _is_near(first: _Locator, links: tuple[tuple[Gap, _Locator], ...], text: _Text) -> Spans:
    reached = first(text)
    for gap, locate in links:
        reached = reached and _beside(reached, gap, locate(text))
    return reached


def _phrase_spans(keys: tuple[str, ...], text: _Text) -> Spans:
    starts = _phrase_starts(keys, text) if len(keys) > 1 else text[keys[0]]
    return {len(keys): starts} if starts else {}


def _either_spans(locators: tuple[_Locator, ...], text: _Text) -> Spans:
    spans: Spans = defaultdict(int)
    for locate in locators:
        for length, starts in locate(text).items():
            spans[length] |= starts
    return spans


def _chain_spans(first: _Locator, links: tuple[tuple[Gap, _Locator], ...], text: _Text) -> Spans:
    """Where an inner NEAR lies, from the first of its words to the last."""
    shapes = {(0, n, n): starts for n, starts in first(text).items()}
    for gap, locate in links:
        shapes = _extend(shapes, gap, locate(text))
    spans: Spans = defaultdict(int)
    for (_, _, width), starts in shapes.items():
        spans[width] |= starts
    return spans


def _beside(anchors: Spans, gap: Gap, candidates: Spans) -> Spans:
    """The candidates that lie at the right distance from some anchor."""
    starts = ends = 0
    for length, positions in anchors.items():
        starts |= positions
        ends |= positions << length
    most = min(gap.most, max(candidates.values(), default=0).bit_length() + ends.bit_length())
    if gap.least > most:
        return {}
    later_starts = _spread(ends, most - gap.least) << gap.least
    earlier_ends = 0 if gap.ordered else _spread(starts, most - gap.least) >> most
    return {
        length: kept
        for length, positions in candidates.items()
        if (kept := positions & (later_starts | earlier_ends >> length))
    }


def _spread(positions: int, distance: int) -> int:
    """Each position, and the `distance` that follow it."""
    covered = 1
    while 2 * covered <= distance + 1:
        positions |= positions << covered
        covered *= 2
    positions |= positions << distance + 1 - covered
    return positions


# A partly matched chain: where its latest operand begins and ends within it, and its whole width.
_Shapes: TypeAlias = dict[tuple[int, int, int], int]


def _extend(shapes: _Shapes, gap: Gap, candidates: Spans) -> _Shapes:
    extended: _Shapes = defaultdict(int)
    distances = range(gap.least, gap.most + 1)
    for ((begin, end, width), starts), (length, positions), distance in product(
        shapes.items(), candidates.items(), distances
    ):
        after, before = end + distance, begin - distance - length
        for offset in (after,) if gap.ordered else (after, before):
            grown = max(0, -offset)  # how far the chain now starts earlier
            offset += grown
            if found := (starts >> grown) & (positions >> offset):
                extended[offset, offset + length, max(width + grown, offset + length)] |= found
    return extended
