"""REGEX and REPLACE on RE2, which matches in linear time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

import re2

from stip.errors import QueryError
from stip.sparql.algebra import Expression
from stip.sparql.functions.regex_syntax import BeyondReachError, translate
from stip.sparql.functions.values import ExpressionError, as_string, as_text, boolean, text_of
from stip.sparql.limits import (
    MAX_REGEX_BYTES,
    MAX_REGEX_LENGTH,
    MAX_STRING_LENGTH,
)
from stip.terms import Term, literal

_NO_FLAGS = literal("")

# Each search is linear, but REPLACE may read to the end of the text for each match.
_MAX_BYTES_SEARCHED = 10**9

_TOO_LARGE = ("pattern too large", "invalid repetition size")  # as RE2 words it
_BACKTRACKING = re.compile(r"\\[1-9k]|\(\?(?:<?[=!]|>)")
_REPLACEMENT_PIECE = re.compile(rb"\\([\\$])|\$([0-9]{1,9})|([^\\$]+)|.", re.DOTALL)


def regex(text: Term, pattern: Term, flags: Term = _NO_FLAGS) -> Term:
    subject = text_of(text).encode()
    return boolean(_of_terms(pattern, flags).search(subject) is not None)


@lru_cache(maxsize=64)
def _of_terms(pattern: Term, flags: Term) -> re2._Regexp:
    return _compile(as_string(pattern), as_string(flags))


def replace(text: Term, pattern: Term, replacement: Term, flags: Term = _NO_FLAGS) -> Term:
    source, language, _ = as_text(text)
    compiled = _of_terms(pattern, flags)
    if compiled.search(b""):
        raise ExpressionError("REPLACE needs a pattern that does not match the empty string")
    written = as_string(replacement).encode()
    pieces = [written] if "q" in as_string(flags) else _replacement(written, compiled.groups)
    return literal(_substitute(compiled, pieces, source.encode()).decode(), language)


def check_constant_arguments(name: str, arguments: tuple[Expression, ...], dialect: str) -> None:
    """Refuses a REGEX or REPLACE that would fail on every row, by trying it on an empty text.

    In plain SPARQL, what the standard itself makes an error only has no value.
    """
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
        if dialect != "sparql" or isinstance(error, BeyondReachError):
            raise QueryError(str(error)) from None


def _compile(pattern: str, flags: str) -> re2._Regexp:
    if len(pattern) > MAX_REGEX_LENGTH:
        raise BeyondReachError(
            f"a regular expression may have at most {MAX_REGEX_LENGTH:,} characters"
        )
    if flags.strip("smixq"):
        raise ExpressionError("the flags of a regular expression are s, m, i, x and q")
    compiled = _compile_once(pattern, frozenset(flags))
    if isinstance(compiled, ExpressionError):
        raise type(compiled)(*compiled.args)  # anew, or its traceback would grow with each row
    return compiled


@lru_cache(maxsize=512)
def _compile_once(pattern: str, flags: frozenset[str]) -> re2._Regexp | ExpressionError:
    """The compiled pattern, or why there is none: failing can be as slow as succeeding."""
    options = re2.Options()
    options.log_errors = False
    options.max_mem = MAX_REGEX_BYTES
    options.case_sensitive = "i" not in flags
    options.literal = "q" in flags
    try:
        return re2.compile(
            (pattern if "q" in flags else translate(pattern, flags)).encode(), options
        )
    except ExpressionError as error:
        return error
    except re2.error as error:
        if _BACKTRACKING.search(pattern):
            cause = "back-references and look-around need backtracking, which STIP does not do"
            return BeyondReachError(cause)
        cause = error.args[0].decode(errors="replace")[:100]
        kind = BeyondReachError if cause.startswith(_TOO_LARGE) else ExpressionError
        return kind(f"invalid regular expression: {cause}")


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
