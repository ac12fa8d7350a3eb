"""What an update means: a list of these operations."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from stip.sparql.algebra import Dataset, Pattern, Quad
from stip.terms import Term

DEFAULT = ""  # the default graph, where an operation names a graph


@dataclass(frozen=True, slots=True)
class Modify:
    """DELETE and INSERT in all their forms. WITH has been applied to templates and dataset."""

    delete: tuple[Quad, ...]
    insert: tuple[Quad, ...]  # its blank nodes stay `_:label`
    pattern: Pattern | None = None  # None after DATA
    dataset: Dataset | None = None


@dataclass(frozen=True, slots=True)
class Clear:
    """CLEAR or DROP, which are the same where a graph exists only while it has triples."""

    graph: Term | Literal["NAMED", "ALL"]
    silent: bool


@dataclass(frozen=True, slots=True)
class Create:
    graph: Term
    silent: bool


@dataclass(frozen=True, slots=True)
class Transfer:
    kind: Literal["ADD", "COPY", "MOVE"]
    source: Term
    target: Term
    silent: bool


Operation: TypeAlias = Modify | Clear | Create | Transfer
Update: TypeAlias = tuple[Operation, ...]
