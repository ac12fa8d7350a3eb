"""IRIs and paths of properties as people write them: prefixed, bare or in angle brackets."""

import re
from collections.abc import Mapping
from typing import TypeAlias
from urllib.parse import unquote

from stip.errors import InputError
from stip.sparql.iris import has_only_iri_characters, is_absolute
from stip.terms import Term

Path: TypeAlias = tuple[Term, ...]

_LONGEST_PATH = 8
_STEP = re.compile(r"<[^<>]*>|[^/<>]+")
_PLAIN_NAME = re.compile(r"[\w.-]+")
_LAST_PART = re.compile(r"[/#:]")


def parse_iri(text: object, prefixes: Mapping[str, str], place: str) -> Term:
    if not isinstance(text, str):
        raise InputError(f"{place} must be an IRI, not {text!r:.60}")
    prefix, colon, rest = text.partition(":")
    if text.startswith("<") and text.endswith(">"):
        iri = text[1:-1]
    else:
        iri = prefixes[prefix] + rest if colon and prefix in prefixes else text
    if not (is_absolute(iri) and has_only_iri_characters(iri) and iri.isprintable()):
        raise InputError(f"{place} must be an absolute IRI or a prefixed name, not {text!r:.100}")
    return f"<{iri}>"


def parse_path(text: object, prefixes: Mapping[str, str], place: str) -> Path:
    """One property, or several with `/` between. A bare IRI cannot be part of a longer path."""
    if not isinstance(text, str) or not (text[:1] == "<" or text.partition(":")[0] in prefixes):
        return (parse_iri(text, prefixes, place),)
    steps = _STEP.findall(text)
    if "/".join(steps) != text or len(steps) > _LONGEST_PATH:
        raise InputError(f"{place} must be up to {_LONGEST_PATH} properties with / between them")
    return tuple(parse_iri(step, prefixes, place) for step in steps)


def short_name(term: Term, prefixes: Mapping[str, str]) -> str:
    for prefix, namespace in prefixes.items():
        if term.startswith(namespace, 1) and _PLAIN_NAME.fullmatch(term[1 + len(namespace) : -1]):
            return f"{prefix}:{term[1 + len(namespace) : -1]}"
    return term


def last_part(term: Term) -> str:
    """What an IRI or a blank node is called when nothing names it."""
    return unquote(_LAST_PART.split(term.strip("<>").rstrip("/#"))[-1]).strip() or term[1:-1]
