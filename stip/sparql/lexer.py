"""Cuts a query into tokens.

A token is just its text, and its first character tells its kind. Positions are not kept: an error
finds its own by lexing again.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import TypedDict

from stip.errors import QueryError

END = " "  # follows the last token; no real one starts with a space

NAME_START = (
    "A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d"
    "\u2070-\u218f\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_FIRST = NAME_START + "_0-9"
NAME_PART = _FIRST + "\u00b7\u0300-\u036f\u203f\u2040"
_LOCAL_ESCAPE = r"%[0-9A-Fa-f]{2}|\\[-_~.!$&'()*+,;=/?\#@%]"
IRI_CHARACTER = r"[!\#-;=?-\[\]_a-z~\x7f-\U0010ffff]"  # faster than the negated class
BLANK_LABEL = rf"[{_FIRST}](?:\.*+[-{NAME_PART}]++)*+"
LANGUAGE_TAG = "[A-Za-z]++(?:-[A-Za-z0-9]++)*+"
_SPACE = r"[ \t\r\n]*+(?:\#[^\r\n]*+[ \t\r\n]*+)*+"

# What is no token takes the rest of the text with it, outside the group. That, and the bound on
# a prefix, keep lexing linear.
_TOKEN = re.compile(
    rf"""(?:(
        <{IRI_CHARACTER}*+>
      | \.(?![0-9]) | [{{}}()\[\],;*/=]
      | [?$][{_FIRST}][{NAME_PART}]*+
      | "(?!"")(?:[^"\\\r\n]++|\\.)*+" | \"\"\"(?:[^"\\]++|\\.|"(?!""))*+\"\"\"
      | '(?!'')(?:[^'\\\r\n]++|\\.)*+' | '''(?:[^'\\]++|\\.|'(?!''))*+'''
      | (?:[{NAME_START}][-.{NAME_PART}]{{0,255}}+(?<!\.))?:
        (?:(?:[:{_FIRST}]|{_LOCAL_ESCAPE})(?:\.*+(?:[-:{NAME_PART}]++|{_LOCAL_ESCAPE}))*+)?
      | [A-Za-z][A-Za-z0-9_]*+
      | _:{BLANK_LABEL}
      | [+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]++|[0-9]*+\.[0-9]++|[0-9]++)
      | @{LANGUAGE_TAG}
      | \^\^ | && | \|\| | [!<>]=? | [-+^|?]
    )|.+){_SPACE}""",
    re.VERBOSE | re.DOTALL,
)
_LEADING_SPACE = re.compile("\ufeff?" + _SPACE)
_CODE_POINT = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"
_NAME_ESCAPE = re.compile(rf"{_CODE_POINT}|\\\\")
_STRING_ESCAPE = re.compile(rf"{_CODE_POINT}|\\.", re.DOTALL)
_ESCAPED = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))
SURROGATE = re.compile("[\ud800-\udfff]")
_LINE_BREAK = re.compile("\r\n?|\n")


class Place(TypedDict):
    line: int
    column: int


def tokenize(text: str) -> list[str]:
    """The tokens, then END. Escapes are still to be read in strings, but nowhere else."""
    if not text.isascii() and (surrogate := SURROGATE.search(text)):
        raise QueryError("this is not a Unicode character", **place(text, surrogate.start()))
    if "\\" in text and ("\\u" in text or "\\U" in text):
        tokens = [_decode_name(text, *found.span(1)) for found in _scan(text)]
    else:
        tokens = _TOKEN.findall(text, _start(text))
    if tokens and not tokens[-1]:
        offset = token_offset(text, len(tokens) - 1)
        raise QueryError(_why_no_token(text[offset]), **place(text, offset))
    tokens.append(END)
    return tokens


def token_offset(text: str, index: int) -> int:
    found = next(islice(_scan(text), index, None), None)
    return found.start() if found else len(text.rstrip())


def place(text: str, offset: int) -> Place:
    lines = _LINE_BREAK.split(text[:offset].removeprefix("\ufeff"))
    return {"line": len(lines), "column": len(lines[-1]) + 1}


def string_value(token: str) -> str:
    """The text that a quoted token stands for."""
    body = token[3:-3] if token.startswith(('"""', "'''")) else token[1:-1]
    return _STRING_ESCAPE.sub(_unescape, body) if "\\" in body else body


def _start(text: str) -> int:
    space = _LEADING_SPACE.match(text)
    return space.end() if space else 0


def _scan(text: str) -> Iterator[re.Match[str]]:
    """Lexes with letters in place of `\\u` escapes, which keeps every offset the user's own."""
    masked = _NAME_ESCAPE.sub(lambda e: e[0] if e[0] == "\\\\" else "x" * len(e[0]), text)
    return _TOKEN.finditer(masked, _start(text))


def _decode_name(text: str, start: int, end: int) -> str:
    token = text[start:end]
    if "\\" not in token or token[0] in "\"'":
        return token
    try:
        decoded = _NAME_ESCAPE.sub(_unescape, token)
    except QueryError as error:
        raise QueryError(error.cause, **place(text, start)) from None
    if _TOKEN.findall(decoded) != [decoded]:
        raise QueryError(
            "an escape here gives a character that is not allowed", **place(text, start)
        )
    return decoded


def _unescape(escape: re.Match[str]) -> str:
    text = escape[0]
    if len(text) == 2:
        if text[1] not in _ESCAPED:
            raise QueryError(
                f"unknown escape {text.strip()} in a string; a backslash is written \\\\"
            )
        return _ESCAPED[text[1]]
    code = int(text[2:], 16)
    if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        raise QueryError(f"{text} is not a Unicode character")
    return chr(code)


def _why_no_token(character: str) -> str:
    if character in "\"'":
        return f"this string has no closing {character}"
    if character in "“”„‘’":
        return f"expected a straight quote, found {character}"
    shown = f"'{character}'" if character.isprintable() else f"U+{ord(character):04X}"
    return f"unexpected character {shown}"
