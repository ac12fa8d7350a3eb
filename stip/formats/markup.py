"""Text for the XML formats, which cannot carry every character."""

import re
from collections.abc import Iterable
from itertools import chain

from stip.errors import StipError
from stip.terms import Row

DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n'

# XML 1.0 has no way to write these, not even as references.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FRAGILE = re.compile(r"\r|\A[ \t\n]|[ \t\n]\Z")


class UnwritableError(StipError):
    """The format cannot carry the answer, and no term is ever changed to fit."""


def check_characters(rows: Iterable[Row]) -> None:
    for term in chain.from_iterable(rows):
        if term and (found := _FORBIDDEN.search(term)):
            raise UnwritableError(f"XML cannot carry the U+{ord(found[0]):04X} in {term!a:.100}")


def escape(text: str) -> str:
    """For content, or for an IRI in an attribute. Parsers read a bare CR as LF, and some trim."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _FRAGILE.sub(lambda space: f"&#{ord(space[0])};", text)
