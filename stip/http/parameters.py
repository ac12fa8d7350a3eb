"""Query parameters where a mistake must not pass unnoticed."""

from collections.abc import Collection
from urllib.parse import parse_qsl

from stip.errors import InputError
from stip.sparql.iris import has_only_iri_characters, is_absolute

_MAX_PARAMETERS = 100


def parse_parameters(encoded: bytes, known: Collection[str] | None = None) -> dict[str, str]:
    """Refuses repeats, bytes that are not UTF-8 and, if `known` is given, other names."""
    try:
        pairs = parse_qsl(encoded.decode(), True, errors="strict", max_num_fields=_MAX_PARAMETERS)
    except UnicodeError:
        raise InputError("a parameter is not valid UTF-8") from None
    except ValueError:
        raise InputError(f"there are more than {_MAX_PARAMETERS} parameters") from None
    found: dict[str, str] = {}
    for name, value in pairs:
        if known is not None and name not in known:
            raise InputError(f"unknown parameter {name!r:.60}; expected {', '.join(known)}")
        if name in found:
            raise InputError(f"the parameter {name!r:.60} is given twice")
        found[name] = value
    return found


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
