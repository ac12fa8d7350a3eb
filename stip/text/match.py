"""Decides `contains` for one literal.

A set of word positions is an integer with one bit for each, so a phrase or a gap is a few shifts
however often its words occur.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import product
from typing import TypeAlias

from stip.terms import Term, is_literal, split_literal
from stip.text.expression import And, Gap, Near, Not, Or, Phrase, TextExpression, Word
from stip.text.stems import stem, stemmer_name
from stip.text.words import words

Spans: TypeAlias = dict[int, int]  # length in words -> the positions where such a span starts

_LONG = 1000  # characters


def matches(expression: TextExpression, literal_term: Term) -> bool:
    check = _remembered if len(literal_term) > _LONG else _matches
    return check(expression, literal_term)


@lru_cache(maxsize=32)
def _remembered(expression: TextExpression, literal_term: Term) -> bool:
    """One long text is often in many rows of a commit."""
    return _matches(expression, literal_term)


def _matches(expression: TextExpression, literal_term: Term) -> bool:
    if not is_literal(literal_term):
        return False
    text, language, _ = split_literal(literal_term)
    return _Text(text, language).satisfies(expression)


class _Text:
    def __init__(self, text: str, language: str) -> None:
        self._words = words(text)
        self._stemmer = stemmer_name(language)
        self._stems: list[str] = []

    def satisfies(self, expression: TextExpression) -> bool:
        match expression:
            case Word(text, kind):
                # A word that is there as written needs no stemming.
                return text in self._words or (kind != "exact" and any(self._hits(expression)))
            case Phrase():
                return bool(self._spans(expression))
            case Near(operands, gaps):
                reached = self._spans(operands[0])
                for gap, operand in zip(gaps, operands[1:], strict=True):
                    reached = reached and _beside(reached, gap, self._spans(operand))
                return bool(reached)
            case Not(operand):
                return not self.satisfies(operand)
            case And(operands):
                return all(map(self.satisfies, operands))
            case Or(operands):
                return any(map(self.satisfies, operands))

    def _hits(self, word: Word) -> list[bool]:
        if word.kind == "prefix":
            return [found.startswith(word.text) for found in self._words]
        if word.kind == "exact":
            return [found == word.text for found in self._words]
        if not self._stems:
            known = {found: stem(found, self._stemmer) for found in set(self._words)}
            self._stems = [known[found] for found in self._words]
        wanted = stem(word.text, self._stemmer)
        return [found == wanted for found in self._stems]

    def _spans(self, expression: TextExpression) -> Spans:
        match expression:
            case Word():
                return self._phrase_spans((expression,))
            case Phrase(sequence):
                return self._phrase_spans(sequence)
            case Near():
                return self._chain_spans(expression)
            case Or(operands):
                spans: Spans = defaultdict(int)
                for operand in operands:
                    for length, starts in self._spans(operand).items():
                        spans[length] |= starts
                return spans
        raise TypeError(f"{expression} has no position")

    def _phrase_spans(self, sequence: tuple[Word, ...]) -> Spans:
        starts = -1
        for offset, word in enumerate(sequence):
            bits = "".join(["01"[hit] for hit in reversed(self._hits(word))])
            starts &= int(bits or "0", 2) >> offset
            if not starts:
                return {}
        return {len(sequence): starts}

    def _chain_spans(self, chain: Near) -> Spans:
        """Where an inner NEAR lies, from the first of its words to the last."""
        shapes = {(0, n, n): starts for n, starts in self._spans(chain.operands[0]).items()}
        for gap, operand in zip(chain.gaps, chain.operands[1:], strict=True):
            shapes = _extend(shapes, gap, self._spans(operand))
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
    covered = 0
    while covered < distance:
        step = min(covered + 1, distance - covered)
        positions |= positions << step
        covered += step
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
