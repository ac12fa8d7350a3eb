"""Which properties name things, and what each link weighs: the defaults, and an operator's own."""

import os
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from stip.errors import InputError
from stip.formats.chunks import open_file
from stip.formats.decoding import decode_line, to_utf8
from stip.search.defaults import DEFAULTS, PREFIXES
from stip.search.names import Path, parse_iri, parse_path
from stip.terms import COMMON_PREFIXES, Term

_Item = TypeVar("_Item")

_LARGEST = 1 << 20  # bytes of a file
_SCHEMA, _SECURE_SCHEMA = "<http://schema.org/", "<https://schema.org/"


@dataclass(frozen=True, slots=True)
class Profile:
    prefixes: Mapping[str, str]
    labels: Mapping[Term, float]  # the heaviest first
    weights: Mapping[Term, float]
    namespace_weights: Mapping[str, float]  # the longest first; "" is any
    inverses: Mapping[Term, Term]  # both ways
    same: tuple[Term, ...]
    names: tuple[Term, ...]  # they lead to a name that is a resource
    spellings: tuple[Term, ...]  # they lead from such a name to its text
    auxiliary: tuple[Term, ...]  # classes that paths go through, but nobody looks for
    broader: tuple[Term, ...]
    notes: tuple[Path, ...]
    makers: tuple[Path, ...]
    images: tuple[Path, ...]
    dates: tuple[Path, ...]
    latitudes: tuple[Path, ...]
    longitudes: tuple[Path, ...]


def read_profile(path: os.PathLike[str]) -> Profile:
    """From a TOML file. Its tables add to the defaults, and its lists come before them."""
    try:
        with open_file(path) as file:
            data = file.read(_LARGEST + 1)
        if len(data) > _LARGEST:
            raise InputError("it is larger than 1 MiB")
        lines = b"".join(to_utf8(iter([data]))).splitlines()
        text = "\n".join(decode_line(line, number) for number, line in enumerate(lines, 1))
        return make_profile(tomllib.loads(text))
    except InputError as error:
        error.source = os.fspath(path)
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not TOML: {error}", source=os.fspath(path)) from None


def make_profile(own: Mapping[str, Any]) -> Profile:
    for key, value in own.items():
        if key != "prefixes" and key not in DEFAULTS:
            raise InputError(f"unknown key {key!r:.60}; expected prefixes, {', '.join(DEFAULTS)}")
        is_list = isinstance(DEFAULTS.get(key), list)
        if not isinstance(value, list if is_list else dict):
            raise InputError(f"'{key}' must be a {'list' if is_list else 'table'}")
    merged = _Merged(own)
    weights = merged.weights("weights")
    namespaces = sorted((name for name in weights if name[:1] != "<"), key=len, reverse=True)
    labels = sorted(merged.weights("labels").items(), key=lambda item: -item[1])
    return Profile(
        prefixes=merged.prefixes,
        labels={name: weight for name, weight in labels if weight},
        weights={name: weight for name, weight in weights.items() if name[:1] == "<"},
        namespace_weights={name: weights[name] for name in namespaces},
        inverses=merged.inverses(),
        same=merged.terms("same"),
        names=merged.terms("names"),
        spellings=merged.terms("spellings"),
        auxiliary=merged.terms("auxiliary"),
        broader=merged.terms("broader"),
        notes=merged.paths("notes"),
        makers=merged.paths("makers"),
        images=merged.paths("images"),
        dates=merged.paths("dates"),
        latitudes=merged.paths("latitudes"),
        longitudes=merged.paths("longitudes"),
    )


def checked_weight(value: object, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        raise InputError(f"{place} must be a number from 0 to 1, not {value!r:.40}")
    return float(value)


class _Merged:
    """The defaults and an operator's settings, each read with its own prefixes."""

    def __init__(self, own: Mapping[str, Any]) -> None:
        usual = COMMON_PREFIXES | PREFIXES
        self.prefixes = usual | {
            name: parse_iri(namespace, {}, f"the prefix {name!r:.60}")[1:-1]
            for name, namespace in own.get("prefixes", {}).items()
        }
        self._sources = ((DEFAULTS, usual), (own, self.prefixes))

    def weights(self, key: str) -> dict[str, float]:
        """By term or, for a name that ends with `*`, by namespace."""
        found = {}
        for source, prefixes in self._sources:
            for name, value in source.get(key, {}).items():
                place = f"{name!r:.100} in [{key}]"
                weight = checked_weight(value, place)
                if key == "weights" and name.endswith("*"):
                    found[name[:-1] and self._term(name[:-1], prefixes, place)[1:-1]] = weight
                else:
                    term = self._term(name, prefixes, place)
                    found[term] = found[_secure(term)] = weight
        return found

    def inverses(self) -> dict[Term, Term]:
        found = {}
        for source, prefixes in self._sources:
            for pair in source.get("inverses", {}).items():
                one, other = (self._term(name, prefixes, "each of [inverses]") for name in pair)
                found[one], found[other] = other, one
        return found

    def terms(self, key: str) -> tuple[Term, ...]:
        listed = self._list(key, self._term)
        return tuple(dict.fromkeys([*listed, *map(_secure, listed)]))

    def paths(self, key: str) -> tuple[Path, ...]:
        listed = self._list(key, parse_path)
        return tuple(dict.fromkeys([*listed, *(tuple(map(_secure, path)) for path in listed)]))

    def _list(
        self, key: str, parse: Callable[[object, Mapping[str, str], str], _Item]
    ) -> list[_Item]:
        return [
            parse(name, prefixes, f"each of '{key}'")
            for source, prefixes in reversed(self._sources)
            for name in source.get(key, ())
        ]

    @staticmethod
    def _term(name: object, prefixes: Mapping[str, str], place: str) -> Term:
        """A prefix that was not declared would pass for a scheme, and silently match nothing."""
        term = parse_iri(name, prefixes, place)
        if term[1:-1] == name and "/" not in term and not term.startswith("<urn:"):
            raise InputError(f"{place} has an unknown prefix: declare it, or write {term}")
        return term


def _secure(term: Term) -> Term:
    """schema.org goes by two namespaces."""
    return term.replace(_SCHEMA, _SECURE_SCHEMA)


DEFAULT_PROFILE = make_profile({})
