"""A subscription as its owner states it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self

from stip.errors import QueryError, UnsupportedError
from stip.matching.duration import microseconds
from stip.sparql.inference import KINDS

_ID = re.compile(r"(?!\.+$)[A-Za-z0-9._-]{1,200}")  # `.` and `..` cannot be part of a URL
_CHOICES = {"dialect": ("stip", "sparql"), "default_graph": ("union", "strict")}
_UNSUPPORTED = ("deliver",)


@dataclass(frozen=True, slots=True)
class Spec:
    query: str
    id: str | None = None
    initial: bool = True
    isomorphic: bool = False
    dialect: Literal["stip", "sparql"] = "stip"
    default_graph: Literal["union", "strict"] = "union"
    inference: tuple[str, ...] = ()  # also taken as a list, or as one text with commas
    window: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.query, str):
            raise _wrong("query", "a string", self.query)
        if self.id is not None and not (isinstance(self.id, str) and _ID.fullmatch(self.id)):
            raise _wrong("id", "1 to 200 of A-Z, a-z, 0-9, '.', '_' and '-', not all dots", self.id)
        if type(self.initial) is not bool:
            raise _wrong("initial", "true or false", self.initial)
        if type(self.isomorphic) is not bool:
            raise _wrong("isomorphic", "true or false", self.isomorphic)
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise _wrong(name, " or ".join(choices), getattr(self, name))
        if self.inference != ():
            object.__setattr__(self, "inference", _kinds(self.inference))
        if self.window is not None and not self.window_length:
            raise _wrong("window", "an ISO 8601 duration above zero, such as PT1H", self.window)

    @property
    def window_length(self) -> int | None:
        """In microseconds."""
        return microseconds(self.window)

    @classmethod
    def from_fields(cls, given: Mapping[str, Any]) -> Self:
        """From a JSON object, in which null stands for the default."""
        for name, value in given.items():
            if name in _UNSUPPORTED and value:
                raise UnsupportedError(f"the option '{name}' is not supported")
            if name not in SPEC_FIELDS and name not in _UNSUPPORTED:
                raise QueryError(f"unknown field {name[:40]!r}; expected {', '.join(SPEC_FIELDS)}")
        if given.get("query") is None:
            raise QueryError("the field 'query' is missing")
        return cls(**{name: given[name] for name in SPEC_FIELDS if given.get(name) is not None})


SPEC_FIELDS = [field.name for field in fields(Spec)]


def _kinds(given: object) -> tuple[str, ...]:
    names = given.replace(",", " ").split() if isinstance(given, str) else given
    if not isinstance(names, list | tuple | set | frozenset) or any(
        name not in KINDS for name in names
    ):
        raise _wrong("inference", f"a list with any of {', '.join(KINDS)}", given)
    return tuple(kind for kind in KINDS if kind in names)


def _wrong(name: str, expected: str, found: object) -> QueryError:
    return QueryError(f"'{name}' must be {expected}, not {found!r:.60}")
