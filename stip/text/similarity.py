"""How alike two texts are: the cosine of their stem vectors."""

from collections import Counter
from functools import lru_cache
from math import fsum, log, sqrt

from stip.text.expression import Word
from stip.text.keys import Clause
from stip.text.stems import stem, stemmer_name
from stip.text.words import words


def similarity(text: str, other: str, language: str = "") -> float:
    """From 0 to 1. Both are stemmed in the language of `text`, as `contains` does."""
    stemmer = stemmer_name(language)
    first, second = _vector(text, stemmer), _remembered(other, stemmer)
    product = fsum(weight * second[key] for key, weight in first.items() if key in second)
    if not product:
        return 0.0
    squares = [fsum(weight * weight for weight in each.values()) for each in (first, second)]
    # Rounded, so that machines whose logarithms differ in the last bit agree.
    return round(product / sqrt(squares[0] * squares[1]), 12)


def required_words(text: str) -> Clause:
    """A literal with none of these words has a similarity of 0 to the text."""
    return tuple(Word(word, "stem") for word in dict.fromkeys(words(text)))


def _vector(text: str, stemmer: str) -> dict[str, float]:
    counts: Counter[str] = Counter()
    for word, count in Counter(words(text)).items():
        counts[stem(word, stemmer)] += count
    return {key: 1 + log(count) for key, count in counts.items()}


_remembered = lru_cache(maxsize=256)(_vector)  # the second text is mostly a query's constant
