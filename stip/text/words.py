"""Cuts text into folded words: no case, no accents, one normal form."""

import re
from collections.abc import Iterator
from unicodedata import normalize

import regex

_ASCII_WORD = re.compile("[a-z0-9]+")

# Folded Latin, Greek and Cyrillic have no marks left, so a much faster pattern will do.
_NOT_EUROPEAN = re.compile("[^\x00-\u052f\u2000-\u206f]")
_EUROPEAN_WORD = re.compile(r"[^\W_]+")

# Scripts written without spaces. Unicode gives the kana length mark ー no script of its own.
_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}ー"
_SPACED = rf"[\p{{L}}\p{{N}}--[{_UNSPACED}]]"
_WORD = regex.compile(rf"{_SPACED}[{_SPACED}\p{{M}}]*|[\p{{L}}\p{{N}}]\p{{M}}*", regex.V1)

# Marks that only decorate a letter. The others (Indic vowels, kana voicing) are part of it.
_ACCENTS = (
    "\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f"  # Latin and Greek
    "\u0483-\u0489"  # Cyrillic
    "\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\ufb1e"  # Hebrew
    "\u0610-\u061a\u0640\u064b-\u065f\u0670\u06d6-\u06dc\u06df-\u06e4\u06e7\u06e8\u06ea-\u06ed"
    "\ufe00-\ufe0f\U000e0100-\U000e01ef"  # Arabic above; variation selectors here
)
# Letters that Unicode does not decompose.
_PLAIN = {
    **dict(zip("øłđðıħŧȷƀƶǥ", "olddihtjbzg", strict=True)),
    "æ": "ae",
    "œ": "oe",
    "þ": "th",
}
# The breve of й stays: Russian endings are told apart by it.
_DECORATED = re.compile(f"[{_ACCENTS}{''.join(_PLAIN)}](?<!и\u0306)")

# Normalising sorts a run of marks in quadratic time, so runs are cut where UAX #15 cuts them.
_MOST_MARKS = 30
_EXCESS_MARKS = regex.compile(r"([\p{M}\uff9e\uff9f]{30})[\p{M}\uff9e\uff9f]+")


def words(text: str) -> list[str]:
    """The runs of letters and digits, folded. Each Han, kana or Thai character is a word."""
    if text.isascii():
        return _ASCII_WORD.findall(text.lower())
    text = _fold(text)
    return _WORD.findall(text) if _NOT_EUROPEAN.search(text) else _EUROPEAN_WORD.findall(text)


def word_spans(text: str) -> Iterator[tuple[int, int]]:
    """Where the words are in the text as it is written."""
    return (found.span() for found in _WORD.finditer(text))


def _fold(text: str) -> str:
    if len(text) > _MOST_MARKS:
        text = _EXCESS_MARKS.sub(r"\1", text)
    text = normalize("NFKD", text).casefold()
    return normalize("NFC", _DECORATED.sub(lambda found: _PLAIN.get(found[0], ""), text))
