"""Translates regular expressions from XPath's syntax to RE2's."""

import re
import sys
from functools import cache, lru_cache
from typing import TypeAlias

import regex

from stip.sparql.functions.values import ExpressionError
from stip.sparql.lexer import NAME_PART, NAME_START
from stip.sparql.limits import MAX_REGEX_CATEGORIES, MAX_REGEX_SETS

_Spans: TypeAlias = tuple[tuple[int, int], ...]  # of code points, each without its end

# RE2's own versions of these classes know only ASCII.
_CLASSES = {
    r"\d": r"\p{Nd}",
    r"\D": r"\P{Nd}",
    r"\w": r"\p{L}\p{M}\p{N}\p{S}",
    r"\W": r"\p{P}\p{Z}\p{C}",
    r"\i": f":_{NAME_START}",
    r"\c": rf":.\-{NAME_PART}",
}
_ESCAPE = re.compile(r"\\[pP]\{Is[-A-Za-z0-9]++\}|\\.", re.DOTALL)
_MEMBERS = r"\[\^?\]?(?:\\.|\[:\^?[a-z]+:\]|(?!-\[[^\]:])[^\]\\])*+"
_CLASS = re.compile(_MEMBERS, re.DOTALL)
# A class ends in as many brackets as it has subtractions, and one more.
_PIECE = re.compile(rf"{_ESCAPE.pattern}|{_MEMBERS}(?:-{_MEMBERS})*+\]*+|[ \t\r\n]", re.DOTALL)
_SPELLED_OUT = re.compile(r"\\[IC]|\\[pP]\{Is|-\[[^\]:]")
_EVERYTHING = ((0, 0xD800), (0xE000, sys.maxunicode + 1))  # but surrogates


class BeyondReachError(ExpressionError):
    """The standard may allow this regular expression, but STIP does not run it."""


def translate(pattern: str, flags: frozenset[str]) -> str:
    def piece(found: re.Match[str]) -> str:
        text = found[0]
        if text[0] == "\\":
            return text if (members := _escape(found)) == text else f"[{members}]"
        if text[0] == "[":
            return _class(text)
        return "" if "x" in flags else text

    if sum(len(_SPELLED_OUT.findall(each)) for each in _PIECE.findall(pattern)) > MAX_REGEX_SETS:
        raise BeyondReachError("this regular expression has too many subtractions and blocks")
    translated = _PIECE.sub(piece, pattern)
    if translated.lower().count(r"\p") > MAX_REGEX_CATEGORIES:
        raise BeyondReachError(r"this regular expression has too many classes such as \w")
    return "".join(f"(?{flag})" for flag in "sm" if flag in flags) + translated


def _class(text: str) -> str:
    """RE2 cannot subtract, so what is left of `[a-z-[aeiou]]` is spelled out."""
    written = _CLASS.findall(text)
    chain, after = [_ESCAPE.sub(_escape, each) for each in written], text[len("-".join(written)) :]
    if len(chain) == 1:
        return chain[0] + after
    if len(after) < len(chain):
        raise ExpressionError("invalid regular expression: a subtraction must end its class")
    members = ""
    for each in reversed(chain):
        allowed = _spans(f"[^{members}]", _EVERYTHING) if members else _EVERYTHING
        members = _members(_spans(each + "]", allowed))
    return (f"[{members}]" if members else r"[^\s\S]") + after[len(chain) :]


def _escape(found: re.Match[str]) -> str:
    """What stands for it between brackets."""
    text = found[0]
    if text == r"\Q":  # RE2 would take the rest literally
        raise ExpressionError(r"invalid regular expression: unknown escape \Q")
    if text in (r"\I", r"\C"):
        return _members(_spans(f"[^{_CLASSES[text.lower()]}]", _EVERYTHING))
    if len(text) > 2:
        return _members(_spans(text.replace("{Is", "{Block="), _EVERYTHING))
    return _CLASSES.get(text, text)


@lru_cache(maxsize=64)
def _spans(members: str, within: _Spans) -> _Spans:
    try:
        runs = regex.compile(members + "++", cache_pattern=False)
    except regex.error as error:
        raise ExpressionError(f"invalid regular expression: {error}") from None
    return tuple(run.span() for span in within for run in runs.finditer(_characters(), *span))


@cache
def _characters() -> str:
    return "".join(map(chr, range(sys.maxunicode + 1)))


def _members(spans: _Spans) -> str:
    return "".join(f"{_character(start)}-{_character(end - 1)}" for start, end in spans)


def _character(code: int) -> str:
    return rf"\x{code:02x}" if code < 0x80 else chr(code)
