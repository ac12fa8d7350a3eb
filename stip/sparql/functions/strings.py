"""The string and hash functions."""

import hashlib
import math
from urllib.parse import quote

from stip.sparql.functions.numbers import as_number, integer, nearest
from stip.sparql.functions.values import ExpressionError, as_string, as_text, boolean, text_of
from stip.sparql.limits import MAX_STRING_LENGTH
from stip.terms import Term, literal


def length(term: Term) -> Term:
    return integer(len(text_of(term)))


def substring(term: Term, start: Term, count: Term | None = None) -> Term:
    text, language, _ = as_text(term)
    first = _position(start)
    end = math.inf if count is None else first + _position(count)
    if not first < end:  # also when either is NaN
        return literal("", language)
    low, high = (int(min(max(position - 1, 0), len(text))) for position in (first, end))
    return literal(text[low:high], language)


def _position(term: Term) -> float:
    return float(nearest(as_number(term).value))


def upper(term: Term) -> Term:
    return literal(text_of(term).upper()) + term[term.rindex('"') + 1 :]


def lower(term: Term) -> Term:
    return literal(text_of(term).lower()) + term[term.rindex('"') + 1 :]


def _compatible(whole: Term, part: Term) -> tuple[str, str, str]:
    """Both texts and the language of the first. The second may have no other."""
    a, b = as_text(whole), as_text(part)
    if b.language not in ("", a.language):
        raise ExpressionError
    return a.text, b.text, a.language


def _texts(whole: Term, part: Term) -> tuple[str, str]:
    return (text_of(whole), as_string(part)) if part[-1] == '"' else _compatible(whole, part)[:2]


def starts_with(whole: Term, part: Term) -> Term:
    text, wanted = _texts(whole, part)
    return boolean(text.startswith(wanted))


def ends_with(whole: Term, part: Term) -> Term:
    text, wanted = _texts(whole, part)
    return boolean(text.endswith(wanted))


def contains(whole: Term, part: Term) -> Term:
    text, wanted = _texts(whole, part)
    return boolean(wanted in text)


def before(whole: Term, part: Term) -> Term:
    text, wanted, language = _compatible(whole, part)
    index = text.find(wanted)
    return literal(text[:index], language) if index >= 0 else literal("")


def after(whole: Term, part: Term) -> Term:
    text, wanted, language = _compatible(whole, part)
    index = text.find(wanted)
    return literal(text[index + len(wanted) :], language) if index >= 0 else literal("")


def encode_for_uri(term: Term) -> Term:
    return literal(quote(text_of(term), safe=""))


def concatenate(*terms: Term) -> Term:
    texts, languages, total = [], set(), 0
    for text, language, _ in map(as_text, terms):
        total += len(text)
        if total > MAX_STRING_LENGTH:
            raise ExpressionError
        texts.append(text)
        languages.add(language)
    return literal("".join(texts), languages.pop() if len(languages) == 1 else "")


def digest(algorithm: str, term: Term) -> Term:
    data = as_string(term).encode()
    return literal(hashlib.new(algorithm, data, usedforsecurity=False).hexdigest())
