"""Resolves relative IRIs by RFC 3986. `urljoin` will not do: it knows only a few schemes."""

import re

from stip.sparql.lexer import IRI_CHARACTER

SCHEME = "[A-Za-z][A-Za-z0-9+.-]*:"

_SCHEME = re.compile(SCHEME)
_CHARACTERS = re.compile(IRI_CHARACTER + "*")
_PARTS = re.compile(rf"({SCHEME})?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?", re.DOTALL)


def is_absolute(iri: str) -> bool:
    return _SCHEME.match(iri) is not None


def has_only_iri_characters(text: str) -> bool:
    return _CHARACTERS.fullmatch(text) is not None


def resolve(reference: str, base: str) -> str:
    if is_absolute(reference):
        return reference
    scheme, base_authority, base_path, base_query, _ = _PARTS.findall(base)[0]
    _, authority, path, query, fragment = _PARTS.findall(reference)[0]
    if not authority and not path:
        return f"{scheme}{base_authority}{base_path}{query or base_query}{fragment}"
    if not authority and not path.startswith("/"):
        folder = base_path[: base_path.rfind("/") + 1]
        path = (folder or ("/" if base_authority else "")) + path
    return f"{scheme}{authority or base_authority}{_without_dots(path)}{query}{fragment}"


def _without_dots(path: str) -> str:
    root = "/" if path.startswith("/") else ""
    segments = path.removeprefix("/").split("/")
    kept: list[str] = []
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    if segments[-1] in (".", ".."):
        kept.append("")
    return root + "/".join(kept)
