"""What is asked: names and words drawn from the data's own labels."""

import re
from collections import Counter
from collections.abc import Iterable
from random import Random
from typing import NamedTuple

from stip.terms import split_literal
from stip.text.words import words

_LABEL = re.compile(rb'\S+ <\S+(?:#label|#prefLabel|schema.org/name)> (".*"(?:@en)?) \.\n')
_TYPED = 12  # characters of a label


class Questions(NamedTuple):
    prefixes: list[str]
    keywords: list[str]
    common_words: list[str]


def labels_in(lines: Iterable[bytes]) -> list[str]:
    """Those in English or in no language, as often as they occur."""
    found = filter(None, map(_LABEL.fullmatch, lines))
    return [split_literal(each[1].decode()).text for each in found]


def draw(labels: list[str], count: int, seed: int) -> Questions:
    """So many labels are typed letter by letter, and twice as many are searched for."""
    random = Random(seed)
    cut = [each for each in map(words, labels) if each]
    typed = [" ".join(label)[:_TYPED] for label in random.sample(cut, count)]
    keywords = [
        " ".join(random.sample(label, min(len(label), 1 + number % 3)))
        for number, label in enumerate(random.sample(cut, 2 * count))
    ]
    frequency = Counter(word for label in cut for word in dict.fromkeys(label) if word.isalpha())
    return Questions(
        [text[:end] for text in typed for end in range(1, len(text) + 1) if text[end - 1] != " "],
        keywords,
        [word for word, _ in frequency.most_common(count)],
    )
