"""The operators that need nothing but their input.

Each turns a change in its input into the change in its output. A delta maps rows to how many
copies came (positive) or went (negative). A subscription's first rows are the delta from nothing.
A one-off query is a stream of deltas that only add, through the same operators.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import blake2b
from itertools import islice
from operator import itemgetter
from typing import ClassVar, TypeAlias, TypeVar

from stip.terms import Row, Term, is_blank, is_iri, is_literal

Delta: TypeAlias = dict[Row, int]
UNIT: Delta = {(): 1}  # what a query is fed
_Value = TypeVar("_Value")


class Operator:
    __slots__ = ()
    wakes: ClassVar[bool] = False  # it may have a change to give though its input has none

    def push(self, delta: Delta) -> Delta:
        """Leaves `delta` as it is, since others may share it. May return zeros."""
        raise NotImplementedError

    def stream(self, chunks: Iterable[Delta]) -> Iterable[Delta]:
        """For a one-off query. Nothing will be taken back, so less need be kept."""
        return map(self.push, chunks)


@lru_cache(maxsize=4096)
def picker(columns: tuple[int | None, ...]) -> Callable[[Row], Row]:
    """None stands for a variable that nothing binds."""
    known = [column for column in columns if column is not None]
    if len(known) < len(columns):
        return lambda row: tuple([None if column is None else row[column] for column in columns])
    start = known[0] if known else 0
    if known == list(range(start, start + len(known))):
        return itemgetter(slice(start, start + len(known)))
    return itemgetter(*known)


def chunked(rows: dict[Row, _Value], size: int = 10_000) -> Iterator[dict[Row, _Value]]:
    if len(rows) <= size:
        yield rows
        return
    items = iter(rows.items())
    while chunk := dict(islice(items, size)):
        yield chunk


@dataclass(frozen=True, slots=True)
class Select(Operator):
    condition: Callable[[Row], bool]

    def push(self, delta: Delta) -> Delta:
        return {row: copies for row, copies in delta.items() if self.condition(row)}


@dataclass(frozen=True, slots=True)
class Project(Operator):
    pick: Callable[[Row], Row]

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        for row, copies in delta.items():
            kept = self.pick(row)
            result[kept] = result.get(kept, 0) + copies
        return result


@dataclass(frozen=True, slots=True)
class Extend(Operator):
    value: Callable[[Row], Term | None]

    def push(self, delta: Delta) -> Delta:
        return {(*row, self.value(row)): copies for row, copies in delta.items()}


@dataclass(frozen=True, slots=True)
class Rewrite(Operator):
    """Each row becomes another, or None. If that is a matter of chance, each copy has its own."""

    rewrite: Callable[[Row], Row | None]
    by_chance: Callable[[int], None] | None = None  # is told the copies first, and may refuse

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        if self.by_chance:
            self.by_chance(sum(delta.values()))
        for row, copies in delta.items():
            for share in [1] * copies if self.by_chance else [copies]:
                if (new := self.rewrite(row)) is not None:
                    result[new] = result.get(new, 0) + share
        return result


@dataclass(frozen=True, slots=True)
class Rows(Operator):
    """VALUES."""

    rows: Delta

    def push(self, delta: Delta) -> Delta:
        return {
            given + row: sign * copies
            for given, sign in delta.items()
            for row, copies in self.rows.items()
        }


@dataclass(frozen=True, slots=True)
class Distinct(Operator):
    """A row comes with its first copy and goes with its last."""

    hold: Callable[[int], None] | None = None  # is told how many rows it has, and may refuse
    copies: Delta = field(default_factory=dict)

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        for row, change in delta.items():
            before = self.copies.pop(row, 0)
            if before + change:
                self.copies[row] = before + change
            if bool(before + change) != bool(before):
                result[row] = -1 if before else 1
        if self.hold:
            self.hold(len(self.copies))
        return result

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        seen: set[Row] = set()
        for chunk in chunks:
            yield {row: 1 for row in chunk if row not in seen}
            if () in chunk:
                return  # there is no other row without columns
            seen.update(chunk)
            if self.hold:
                self.hold(len(seen))


@dataclass(frozen=True, slots=True)
class Number(Operator):
    """Tells the copies of a row apart: each but the first ends in its number."""

    hold: Callable[[int], None]
    copies: Delta = field(default_factory=dict)

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        self.hold(len(self.copies) + sum(delta.values()))
        for row, change in delta.items():
            before = self.copies.pop(row, 0)
            if before + change:
                self.copies[row] = before + change
            for number in range(*sorted([before, before + change])):
                result[(*row, str(number)) if number else row] = 1 if change > 0 else -1
        return result


@dataclass(frozen=True, slots=True)
class Construct(Operator):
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
        for row, copies in Project(picker(columns)).push(rows).items():
            result[row] = result.get(row, 0) + sign * copies
    return names, result


def split(delta: Delta) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
    """The rows added and the rows removed, each in canonical order."""
    added: list[Row] = []
    removed: list[Row] = []
    for row, copies in delta.items():
        if copies == 1:
            added.append(row)
        else:
            (added if copies > 0 else removed).extend([row] * abs(copies))
    return in_order(added), in_order(removed)


def in_order(rows: list[Row]) -> tuple[Row, ...]:
    """By the spelling of their terms. What is unbound comes first."""
    if len(rows) < 2:
        return tuple(rows)
    try:
        return tuple(sorted(rows))
    except TypeError:
        return tuple(sorted(rows, key=lambda row: [term or "" for term in row]))
