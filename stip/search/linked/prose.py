"""Literals for reading. Collections often keep HTML in their descriptions."""

import re
from html import unescape

from stip.terms import Term, split_literal

LONGEST_LABEL = 200

_LONGEST = 100_000  # characters; the rest is not shown
_INLINE = re.compile(r"</?(?:a|b|i|u|em|strong|span|sub|sup|cite)\b[^<>]*>", re.IGNORECASE)
_TAG = re.compile(r"<(?:/?[A-Za-z]|!)[^<>]*>")
_REFERENCE = re.compile(r"&#?\w{1,31};")


def without_markup(text: str) -> str:
    """The result is plain text, to be escaped like any other."""
    text = _TAG.sub(" ", _INLINE.sub("", text[:_LONGEST]))
    return " ".join(_REFERENCE.sub(lambda found: unescape(found[0]), text).split())


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[:longest].rstrip() + "…"


def label_text(label: Term) -> str:
    """What names a note or a biography is often all of its text."""
    return shortened(without_markup(split_literal(label).text), LONGEST_LABEL)
