"""REGEX and REPLACE on RE2, which matches in linear time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

import re2

from stip.errors import QueryError
from stip.sparql.algebra import Expression
from stip.sparql.functions.values import ExpressionError, as_string, as_text, boolean, text_of
from stip.sparql.limits import (
    MAX_REGEX_BYTES,
    MAX_REGEX_CATEGORIES,
    MAX_REGEX_LENGTH,
    MAX_STRING_LENGTH,
)
from stip.terms import Term, literal

_NO_FLAGS = literal("")

# Each search is linear, but REPLACE may read to the end of the text for each match.
_MAX_BYTES_SEARCHED = 10**9

# RE2's own versions of these classes know only ASCII.
_CLASSES = {
    r"\d": r"\p{Nd}",
    r"\D": r"\P{Nd}",
    r"\w": r"\p{L}\p{M}\p{N}\p{S}",
    r"\W": r"\p{P}\p{Z}\p{C}",
}
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_PIECE = re.compile(r"\\.|\[\^?\]?(?:\\.|\[:\^?[a-z]+:\]|[^\]\\])*+\]?|[ \t\r\n]", re.DOTALL)
_SUBTRACTION = re.compile(r"(?<!\\)-\[(?![\]:])")
_BACKTRACKING = re.compile(r"\\[1-9k]|\(\?(?:<?[=!]|>)")
_REPLACEMENT_PIECE = re.compile(rb"\\([\\$])|\$([0-9]{1,9})|([^\\$]+)|.", re.DOTALL)


def regex(text: Term, pattern: Term, flags: Term = _NO_FLAGS) -> Term:
    subject = text_of(text).encode()
    return boolean(_compile(as_string(pattern), as_string(flags)).search(subject) is not None)


def replace(text: Term, pattern: Term, replacement: Term, flags: Term = _NO_FLAGS) -> Term:
    source, language, _ = as_text(text)
    compiled = _compile(as_string(pattern), as_string(flags))
    if compiled.search(b""):
        raise ExpressionError("REPLACE needs a pattern that does not match the empty string")
    written = as_string(replacement).encode()
    pieces = [written] if "q" in as_string(flags) else _replacement(written, compiled.groups)
    return literal(_substitute(compiled, pieces, source.encode()).decode(), language)


def check_constant_arguments(name: str, arguments: tuple[Expression, ...]) -> None:
    """Refuses a REGEX or REPLACE that would fail on every row, by trying it on an empty text."""
    harmless = ['"x"', _NO_FLAGS] if name == "REGEX" else ['"x"', '""', _NO_FLAGS]
    known = [
        argument if isinstance(argument, str) and argument[0] == '"' == argument[-1] else None
        for argument in arguments[1:]
    ]
    if len(known) == len(harmless) and known[-1] is None:
        return  # the flags decide how the rest is read
    trial = [given or default for given, default in zip(known, harmless, strict=False)]
    try:
        (regex if name == "REGEX" else replace)('""', *trial)
    except ExpressionError as error:
        raise QueryError(str(error)) from None


def _compile(pattern: str, flags: str) -> re2._Regexp:
    if len(pattern) > MAX_REGEX_LENGTH:
        raise ExpressionError(
            f"a regular expression may have at most {MAX_REGEX_LENGTH:,} characters"
        )
    if flags.strip("smixq"):
        raise ExpressionError("the flags of a regular expression are s, m, i, x and q")
    compiled = _compile_once(pattern, frozenset(flags))
    if isinstance(compiled, str):
        raise ExpressionError(compiled)
    return compiled


@lru_cache(maxsize=512)
def _compile_once(pattern: str, flags: frozenset[str]) -> re2._Regexp | str:
    """The compiled pattern, or why there is none: failing can be as slow as succeeding."""
    options = re2.Options()
    options.log_errors = False
    options.max_mem = MAX_REGEX_BYTES
    options.case_sensitive = "i" not in flags
    options.literal = "q" in flags
    try:
        return re2.compile(
            (pattern if "q" in flags else _translate(pattern, flags)).encode(), options
        )
    except ExpressionError as error:
        return str(error)
    except re2.error as error:
        if _BACKTRACKING.search(pattern):
            return "back-references and look-around need backtracking, which STIP does not do"
        return f"invalid regular expression: {error.args[0].decode(errors='replace')[:100]}"


def _translate(pattern: str, flags: frozenset[str]) -> str:
    """From XPath's syntax to RE2's."""

    def piece(found: re.Match[str]) -> str:
        text = found[0]
        if text[0] == "\\":
            return f"[{_CLASSES[text]}]" if text in _CLASSES else _escape(found)
        if text[0] != "[":
            return "" if "x" in flags else text
        if _SUBTRACTION.search(text):
            raise ExpressionError("subtraction of character classes is not supported")
        return _ESCAPE.sub(_escape, text)

    modes = "".join(f"(?{flag})" for flag in "sm" if flag in flags)
    translated = _PIECE.sub(piece, pattern)
    if translated.lower().count(r"\p") > MAX_REGEX_CATEGORIES:
        raise ExpressionError(r"this regular expression has too many classes such as \w")
    return modes + translated


def _escape(found: re.Match[str]) -> str:
    if found[0][1] in "iIcCQ":  # RE2 lacks these, or gives them another meaning
        raise ExpressionError(f"{found[0]} is not supported in a regular expression")
    return _CLASSES.get(found[0], found[0])


def _replacement(written: bytes, groups: int) -> list[bytes | int]:
    """Text to copy, and the numbers of groups to insert."""
    pieces: list[bytes | int] = []
    for escaped, digits, plain in _REPLACEMENT_PIECE.findall(written):
        if digits:
            size = len(digits)
            while size > 1 and int(digits[:size]) > max(groups, 9):
                size -= 1  # with fewer than twelve groups, $12 is $1 and a 2
            if int(digits[:size]) <= groups:
                pieces.append(int(digits[:size]))
            pieces.append(digits[size:])
        elif escaped or plain:
            pieces.append(escaped or plain)
        else:
            raise ExpressionError(
                r"in a replacement, write $1 for a group, \$ for $, and double a backslash"
            )
    return pieces


def _substitute(compiled: re2._Regexp, pieces: Sequence[bytes | int], text: bytes) -> bytes:
    result, copied, work = bytearray(), 0, 0
    for count, found in enumerate(compiled.finditer(text)):
        start, end = found.span()
        if start == end:
            raise ExpressionError  # such as \b, which matches no characters
        result += text[copied:start]
        copied = end
        work += len(pieces)
        for piece in pieces:
            result += piece if isinstance(piece, bytes) else found.group(piece) or b""
            if len(result) > MAX_STRING_LENGTH:
                raise ExpressionError
        if work > MAX_STRING_LENGTH or count * len(text) > _MAX_BYTES_SEARCHED:
            raise ExpressionError
    return bytes(result + text[copied:])
