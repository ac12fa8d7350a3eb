"""A subscription as its owner states it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self

from stip.errors import QueryError, UnsupportedError

_ID = re.compile(r"(?!\.+$)[A-Za-z0-9._-]{1,200}")  # `.` and `..` cannot be part of a URL
_CHOICES = {"dialect": ("stip", "sparql"), "default_graph": ("union", "strict")}
_UNSUPPORTED = ("inference", "window", "deliver")


@dataclass(frozen=True, slots=True)
class Spec:
    query: str
    id: str | None = None
    initial: bool = True
    isomorphic: bool = False
    dialect: Literal["stip", "sparql"] = "stip"
    default_graph: Literal["union", "strict"] = "union"

    def __post_init__(self) -> None:
        if not isinstance(self.query, str):
            raise _wrong("query", "a string", self.query)
        if self.id is not None and not (isinstance(self.id, str) and _ID.fullmatch(self.id)):
            raise _wrong("id", "1 to 200 of A-Z, a-z, 0-9, '.', '_' and '-', not all dots", self.id)
        for name in ("initial", "isomorphic"):
            if not isinstance(getattr(self, name), bool):
                raise _wrong(name, "true or false", getattr(self, name))
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise _wrong(name, " or ".join(choices), getattr(self, name))

    @classmethod
    def from_fields(cls, given: Mapping[str, Any]) -> Self:
        """From a JSON object, in which null stands for the default."""
        for name, value in given.items():
            if name in _UNSUPPORTED and value:
                raise UnsupportedError(f"the option '{name}' is not supported")
            if name not in _FIELDS and name not in _UNSUPPORTED:
                raise QueryError(f"unknown field {name[:40]!r}; expected {', '.join(_FIELDS)}")
        if given.get("query") is None:
            raise QueryError("the field 'query' is missing")
        return cls(**{name: given[name] for name in _FIELDS if given.get(name) is not None})


_FIELDS = [field.name for field in fields(Spec)]


def _wrong(name: str, expected: str, found: object) -> QueryError:
    return QueryError(f"'{name}' must be {expected}, not {found!r:.60}")
