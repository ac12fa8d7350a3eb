"""Random literals and `contains` expressions, with a meaning that owes nothing to `stip.text`."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from Stemmer import Stemmer

# Forms that share a stem in one language and not in another, or share only a prefix.
WORDS = ["oil", "Oils", "lamp", "lamps", "cheval", "chevaux", "Haus", "Häuser", "1900", "東"]
STEMMERS = {"": "english", "en-gb": "english", "fr": "french", "de": "german", "la": None}


class Text(NamedTuple):
    source: str
    holds: Callable  # of a literal's words and language


def random_literal(rng):
    text = rng.choice([" ", ", ", "-", "\\n"]).join(rng.choices(WORDS, k=rng.randint(1, 5)))
    language = rng.choice(["", *STEMMERS])
    return f'"{text}"@{language}' if language else f'"{text}"'


def split(text):
    letters = unicodedata.normalize("NFD", text.lower())
    return re.findall(r"\w+", "".join(each for each in letters if not unicodedata.combining(each)))


def random_text(rng, depth=2):
    kind = rng.choice(["plain"] * 4 + ["near"] + ["NOT", "AND", "OR"] * bool(depth))
    if kind == "plain":
        source, spans = _phrase(rng, rng.choice([1, 1, 1, 2]))
        return Text(source, lambda *literal: bool(spans(*literal)))
    if kind == "near":
        return _near(rng)
    left = random_text(rng, depth - 1)
    if kind == "NOT":
        return Text(f"(NOT {left.source})", lambda *literal: not left.holds(*literal))
    right = random_text(rng, depth - 1)
    combine = all if kind == "AND" else any
    return Text(
        f"({left.source} {kind} {right.source})",
        lambda *literal: combine([left.holds(*literal), right.holds(*literal)]),
    )


def _near(rng):
    (first, first_spans), (second, second_spans) = _phrase(rng, 1), _phrase(rng, 1)
    ordered = rng.random() < 0.6
    least, most = rng.choice([(0, 0), (0, 2), (1, 3)]) if ordered else (0, 10)

    def follows(before, after):
        return any(least <= start - end <= most for _, end in before for start, _ in after)

    def holds(*literal):
        one, other = first_spans(*literal), second_spans(*literal)
        return follows(one, other) or (not ordered and follows(other, one))

    return Text(f"({first} NEAR{f'[{least},{most}]' if ordered else ''} {second})", holds)


def _phrase(rng, length):
    """Its source, and a function that lists where a literal has it."""
    written = rng.choices(WORDS, k=length)
    kinds = [rng.choice(["stem", "stem", "exact"])] * length
    if rng.random() < 0.25:
        written[-1], kinds[-1] = written[-1][: rng.randint(1, 4)], "prefix"
    wanted = list(zip(split(" ".join(written)), kinds, strict=True))

    def spans(words, language):
        return [
            (start, start + length)
            for start in range(len(words) - length + 1)
            if all(_fits(words[start + at], *wanted[at], language) for at in range(length))
        ]

    mark, star = "=" * (kinds[0] == "exact"), "*" * (kinds[-1] == "prefix")
    return f'{mark}"{" ".join(written)}{star}"', spans


@cache
def _fits(word, wanted, kind, language):
    if kind == "prefix":
        return word.startswith(wanted)
    if kind == "exact" or not STEMMERS[language]:
        return word == wanted
    return len(set(Stemmer(STEMMERS[language]).stemWords([word, wanted]))) == 1
