"""The operators above a pattern's matches.

Each turns a change in its input into the change in its output. A delta maps rows to how many
copies came (positive) or went (negative). Evaluating from scratch is the delta from nothing, so
first rows, later changes and one-off queries all take this one path.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Protocol, TypeAlias

from stip.terms import Row, Term, is_blank, is_iri, is_literal

Delta: TypeAlias = dict[Row, int]


class Operator(Protocol):
    def push(self, delta: Delta) -> Delta:
        """Leaves `delta` as it is, since subscriptions share it. May return zeros."""


@dataclass(frozen=True, slots=True)
class Select:
    condition: Callable[[Row], bool]

    def push(self, delta: Delta) -> Delta:
        return {row: copies for row, copies in delta.items() if self.condition(row)}


@dataclass(frozen=True, slots=True)
class Project:
    columns: tuple[int | None, ...]  # None: a variable that nothing binds

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        for row, copies in delta.items():
            kept = tuple([None if column is None else row[column] for column in self.columns])
            result[kept] = result.get(kept, 0) + copies
        return result


@dataclass(frozen=True, slots=True)
class Distinct:
    """A row comes with its first copy and goes with its last."""

    copies: Delta = field(default_factory=dict)

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        for row, change in delta.items():
            before = self.copies.pop(row, 0)
            if before + change:
                self.copies[row] = before + change
            result[row] = bool(before + change) - bool(before)
        return result


@dataclass(frozen=True, slots=True)
class Construct:
    template: tuple[tuple[int | Term, ...], ...]  # an int is a column

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        for row, copies in delta.items():
            for triple in self._triples(row):
                result[triple] = result.get(triple, 0) + copies
        return result

    def _triples(self, row: Row) -> Iterator[Row]:
        for places in self.template:
            subject, predicate, value = (_fill(place, row) for place in places)
            if subject and predicate and value and not is_literal(subject) and is_iri(predicate):
                yield subject, predicate, value


def _fill(place: int | Term, row: Row) -> Term | None:
    if isinstance(place, int):
        return row[place]
    if is_blank(place):
        # Named after its solution, so that the same node is withdrawn when that goes.
        name = "\n".join([place, *(term or "" for term in row)])
        return "_:c" + blake2b(name.encode(), digest_size=16).hexdigest()
    return place


def push_through(operators: Iterable[Operator], delta: Delta) -> Delta:
    for operator in operators:
        delta = operator.push(delta)
    return delta


def difference(
    old_names: tuple[str, ...], old: Delta, new_names: tuple[str, ...], new: Delta
) -> tuple[tuple[str, ...], Delta]:
    """From one query's rows to another's, under the variables of both."""
    names = tuple(dict.fromkeys(new_names + old_names))
    result: Delta = {}
    for own, rows, sign in ((new_names, new, 1), (old_names, old, -1)):
        columns = tuple([own.index(name) if name in own else None for name in names])
        for row, copies in Project(columns).push(rows).items():
            result[row] = result.get(row, 0) + sign * copies
    return names, result


def split(delta: Delta) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
    """The rows added and the rows removed, each in canonical order."""
    added: list[Row] = []
    removed: list[Row] = []
    for row, copies in delta.items():
        (added if copies > 0 else removed).extend([row] * abs(copies))
    # Within each list, a column is unbound in every row or in none.
    return tuple(sorted(added)), tuple(sorted(removed))
