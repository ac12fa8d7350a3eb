"""Query parameters where a mistake must not pass unnoticed."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar
from urllib.parse import parse_qsl

from stip.errors import InputError
from stip.sparql.iris import has_only_iri_characters, is_absolute
from stip.terms import Term

_Choice = TypeVar("_Choice", bound=str)

IRIS: dict[str, Any] = {"type": "array", "items": {"type": "string", "format": "iri"}}

_MAX_PARAMETERS = 100


class Parameters(dict[str, str]):
    """For each that may be repeated, `lists` has all the values that are not empty."""

    lists: dict[str, list[str]]

    def iri(self, name: str) -> str | None:
        return checked_iri(name, self[name]) if name in self else None

    def graphs(self, name: str) -> tuple[Term, ...]:
        return tuple(f"<{checked_iri(name, iri)}>" for iri in dict.fromkeys(self.lists[name]))


def parse_parameters(
    encoded: bytes, known: Collection[str] | None = None, repeatable: Collection[str] = ()
) -> Parameters:
    """Refuses repeats, bytes that are not UTF-8 and, if `known` is given, other names."""
    try:
        pairs = parse_qsl(encoded.decode(), True, errors="strict", max_num_fields=_MAX_PARAMETERS)
    except UnicodeError:
        raise InputError("a parameter is not valid UTF-8") from None
    except ValueError:
        raise InputError(f"there are more than {_MAX_PARAMETERS} parameters") from None
    found = Parameters()
    found.lists = {name: [] for name in repeatable}
    for name, value in pairs:
        if known is not None and name not in known:
            raise InputError(f"unknown parameter {name!r:.60}; expected {', '.join(known)}")
        if name in repeatable:
            found.lists[name] += [value] if value else []
        elif name in found:
            raise InputError(f"the parameter {name!r:.60} is given twice")
        found[name] = value or found.get(name, "")
    return found


def choice(given: Mapping[str, str], name: str, choices: Sequence[_Choice]) -> _Choice:
    """The first is the default."""
    text = given.get(name) or choices[0]
    for each in choices:
        if each == text.lower():
            return each
    raise InputError(f"'{name}' must be {' or '.join(choices)}, not {text!r:.40}")


def checked_iri(name: str, text: str) -> str:
    if not is_absolute(text):
        raise InputError(f"'{name}' must be an absolute IRI, with no <>, not {text!r:.100}")
    if not has_only_iri_characters(text):
        bad = next(each for each in text if not has_only_iri_characters(each))
        raise InputError(f"'{name}' must be an IRI, which may not contain {bad!r}")
    return text


def whole_number(name: str, text: str, least: int, most: int) -> int:
    if text.isascii() and text.isdigit() and len(text) < 20 and least <= int(text) <= most:
        return int(text)
    raise InputError(f"'{name}' must be a whole number from {least} to {most}, not {text!r:.40}")
