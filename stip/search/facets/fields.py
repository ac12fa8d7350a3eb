"""Checks on the JSON of a request. `path` is a value's place in it, for the error."""

import reprlib
from collections.abc import Collection, Mapping
from typing import Any

from stip.errors import InputError
from stip.sparql.lexer import SURROGATE

DEFAULT_TIMEOUT = 10_000  # milliseconds
MAX_TIMEOUT = 60_000


def read_timeout(fields: Mapping[str, Any]) -> int:
    """Virtuoso's clients send 0 for the default, and expect a long time to be cut."""
    return min(
        number(fields.get("timeout", 0), "timeout", 0, 2**31) or DEFAULT_TIMEOUT, MAX_TIMEOUT
    )


def known_fields(given: object, path: str, known: Collection[str]) -> dict[str, Any]:
    """Null stands for the default."""
    if not isinstance(given, dict):
        raise wrong(path, "an object", given)
    for name in given:
        if name not in known:
            raise InputError(f"{path} has no field {name!a:.60}; expected {', '.join(known)}")
    return {name: value for name, value in given.items() if value is not None}


def string(given: object, path: str) -> str:
    if not isinstance(given, str) or SURROGATE.search(given):
        raise wrong(path, "text", given)
    return given


def choice(given: object, path: str, choices: tuple[str, ...]) -> str:
    if given not in choices:
        raise wrong(path, f"one of {', '.join(choices)}", given)
    return str(given)


def number(given: object, path: str, least: int, most: int) -> int:
    if type(given) is not int or not least <= given <= most:
        raise wrong(path, f"a whole number from {least:,} to {most:,}", given)
    return given


def wrong(path: str, expected: str, found: object) -> InputError:
    return InputError(f"{path} must be {expected}, not {reprlib.repr(found)}")
