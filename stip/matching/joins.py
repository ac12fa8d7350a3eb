"""Operators that combine their input, the left side, with what a chain of their own gives.

The chain is fed only the values that the left side has, so it reads no more than they need.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from stip.matching.budget import ROW
from stip.matching.chain import Chain, merged
from stip.matching.operators import UNIT, Delta, Operator, Project, chunked, picker
from stip.terms import Row

Columns: TypeAlias = tuple[int, ...]
_REMEMBERED = 200_000  # answers of EXISTS, in a one-off query


class Side(dict[Row, Delta]):
    """Rows by key. A key with no rows is not in it."""

    __slots__ = ("size",)

    def __init__(self) -> None:
        self.size = 0

    def add(self, key: Row, row: Row, copies: int) -> None:
        rows = self.get(key)
        if rows is None:
            if copies:
                self[key] = {row: copies}
                self.size += 1
            return
        self.size -= len(rows)
        if total := rows.get(row, 0) + copies:
            rows[row] = total
        else:
            rows.pop(row, None)
            if not rows:
                del self[key]
        self.size += len(rows)

    def update_by(self, key_of: Callable[[Row], Row], delta: Delta) -> Delta:
        """Returns the keys that came and went."""
        known: dict[Row, bool] = {}
        for row, copies in delta.items():
            key = key_of(row)
            if key not in known:
                known[key] = key in self
            self.add(key, row, copies)
        return {key: -1 if was else 1 for key, was in known.items() if was != (key in self)}


def count_in(counts: Delta, delta: Delta) -> Delta:
    """Adds to the counts, which keep no zeros. Returns the rows that came and went."""
    changed: Delta = {}
    for row, copies in delta.items():
        if before := counts.get(row):
            if before + copies:
                counts[row] = before + copies
            else:
                del counts[row]
                changed[row] = -1
        elif copies:
            counts[row], changed[row] = copies, 1
    return changed


class Join(Operator):
    """The right side is asked for the `demand` columns of the left, and the `hashed` must agree.

    Rows are paired by `combine`, which may refuse. As deltas: Δ(L ⋈ R) = L ⋈ ΔR + ΔL ⋈ (R + ΔR).
    """

    wakes = True

    def __init__(
        self,
        inner: Chain,
        demand: Columns,
        hashed: tuple[Columns, Columns],
        combine: Callable[[Row, Row], Row | None],
    ) -> None:
        self.inner, self._combine = inner, combine
        self._demand = picker(demand) if demand else None
        self._left_key, self._right_key = map(picker, hashed)
        self._left, self._right, self._started = Side(), Side(), False
        self._asked: Delta | None = None if demand == hashed[0] else {}  # None: the keys of `_left`

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        # The left side is brought up to date first, which makes it ΔL ⋈ R + (L + ΔL) ⋈ ΔR.
        if self._right:
            self._pair(delta, self._right, result)
        keys = self._left.update_by(self._left_key, delta)
        meter = self.inner.meter
        for right, copies in self.inner.push(self._ask(delta, keys)).items():
            key = self._right_key(right)
            self._right.add(key, right, copies)
            if lefts := self._left.get(key):
                meter.spend(ROW * len(lefts))
                for left, more in lefts.items():
                    if (row := self._combine(left, right)) is not None:
                        result[row] = result.get(row, 0) + copies * more
        meter.hold(max(self._left.size, self._right.size, len(result)))
        return result

    def _ask(self, delta: Delta, keys: Delta) -> Delta:
        if not self._demand:  # once started it stays, so that an emptied left side costs nothing
            is_first = bool(keys) and not self._started
            self._started |= is_first
            return UNIT if is_first else {}
        if self._asked is None:
            return keys
        return count_in(self._asked, Project(self._demand).push(delta))

    def _pair(self, lefts: Delta, side: Side, result: Delta) -> None:
        key_of, combine, meter = self._left_key, self._combine, self.inner.meter
        for left, copies in lefts.items():
            if rights := side.get(key_of(left)):
                if len(rights) > 1:
                    meter.spend(ROW * len(rights))
                    meter.hold(len(result))
                for right, more in rights.items():
                    if (row := combine(left, right)) is not None:
                        result[row] = result.get(row, 0) + copies * more

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        for chunk in chunks:
            if self._demand:
                side = self._index(dict.fromkeys(map(self._demand, chunk), 1))
            elif self._started:
                side = self._right
            else:
                side = self._right = self._index(UNIT)
                self._started = True
            widest = max(map(len, side.values()), default=1)
            for part in chunked(chunk, 1 + 20_000 // widest):
                self.inner.meter.poll()
                result: Delta = {}
                self._pair(part, side, result)
                yield result

    def _index(self, keys: Delta) -> Side:
        side, key_of = Side(), self._right_key
        for row, copies in self.inner.gather(keys).items():
            side.setdefault(key_of(row), {})[row] = copies
        return side


class Intersection(Join):
    """A join in which the right side is asked for whole rows, and adds nothing to them.

    Each side is then a plain count, which spares a dictionary for every row.
    """

    def __init__(self, inner: Chain, width: int) -> None:
        whole = tuple(range(width))
        super().__init__(inner, whole, (whole, whole), lambda left, right: left)
        self._lefts, self._rights = Delta(), Delta()

    def push(self, delta: Delta) -> Delta:
        lefts, rights, key_of = self._lefts, self._rights, self._right_key
        result = {row: copies * rights[row] for row, copies in delta.items() if row in rights}
        found = Project(key_of).push(self.inner.push(count_in(lefts, delta)))
        count_in(rights, found)
        for row, copies in found.items():
            if row in lefts:
                result[row] = result.get(row, 0) + copies * lefts[row]
        self.inner.meter.hold(max(len(lefts), len(rights)))
        return result


class LeftJoin(Operator):
    """OPTIONAL. The chain extends whole left rows; one that it gives nothing for is padded."""

    wakes = True

    def __init__(self, inner: Chain, width: int, added: int) -> None:
        self.inner, self._width, self._padding = inner, width, (None,) * added
        self._rows: dict[Row, tuple[int, int]] = {}  # how many copies, and how many extensions

    def push(self, delta: Delta) -> Delta:
        result, width = dict(self.inner.push(delta)), self._width
        gained = dict.fromkeys(delta, 0)
        for row, copies in result.items():
            left = row[:width]
            gained[left] = gained.get(left, 0) + copies
        for left, change in gained.items():
            copies, matches = self._rows.pop(left, (0, 0))
            alone = 0 if matches else -copies
            copies, matches = copies + delta.get(left, 0), matches + change
            if copies:
                self._rows[left] = copies, matches
            if alone := alone + (0 if matches else copies):
                row = left + self._padding
                result[row] = result.get(row, 0) + alone
        self.inner.meter.hold(len(self._rows))
        return result

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        width, padding = self._width, self._padding
        for chunk in chunks:
            matched: set[Row] = set()
            for rows in self.inner.stream([chunk]):
                matched.update([row[:width] for row in rows])
                yield rows
            yield {row + padding: copies for row, copies in chunk.items() if row not in matched}


class Exists(Operator):
    """Asks its chain once for each key. `endings` say what a row gets for no and for yes, where
    None drops it.
    """

    wakes = True

    def __init__(self, inner: Chain, key: Columns, endings: tuple[Row | None, Row | None]) -> None:
        self.inner, self._key, self._width, self._endings = inner, picker(key), len(key), endings
        self._left, self._matches, self._started = Side(), Delta(), False

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        matches, width = self._matches, self._width
        for row, copies in delta.items():
            self._give(row, self._key(row) in matches, copies, result)
        keys = self._left.update_by(self._key, delta)
        if not width:  # see `Join._ask`
            keys, self._started = {} if self._started else keys, self._started or bool(keys)
        known: dict[Row, bool] = {}
        for row, copies in self.inner.push(keys).items():
            before = matches.pop(key := row[:width], 0)
            known.setdefault(key, bool(before))
            if before + copies:
                matches[key] = before + copies
        for key, was in known.items():
            if was != (key in matches):
                for row, copies in self._left.get(key, {}).items():
                    self._give(row, was, -copies, result)
                    self._give(row, not was, copies, result)
        self.inner.meter.hold(self._left.size)
        return {row: copies for row, copies in result.items() if copies}

    def _give(self, row: Row, found: bool, copies: int, result: Delta) -> None:
        if (ending := self._endings[found]) is not None:
            result[row + ending] = result.get(row + ending, 0) + copies

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        known, width, endings = self._matches, self._width, self._endings
        for chunk in chunks:
            if len(known) > _REMEMBERED:
                known.clear()
            keys = list(map(self._key, chunk))
            asked = {key: 1 for key in keys if key not in known}
            found: set[Row] = set()
            for rows in self.inner.stream([asked] if asked else []):
                found.update([row[:width] for row in rows])
                if len(found) == len(asked):
                    break
            known.update({key: key in found for key in asked})
            yield {
                row + ending: copies
                for (row, copies), key in zip(chunk.items(), keys, strict=True)
                if (ending := endings[known[key]]) is not None
            }


class Union(Operator):
    wakes = True

    def __init__(self, branches: list[Chain]) -> None:
        self.branches = branches

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        for branch in self.branches:
            if delta or branch.stale:
                merged(result, branch.push(delta))
        return result

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        for chunk in chunks:
            for branch in self.branches:
                yield from branch.stream([chunk])


class Cases(Operator):
    """Sorts rows by which of some columns are unbound, and plans a chain for each case it meets.

    So no other operator has to join on a variable that may be unbound.
    """

    wakes = True

    def __init__(self, columns: Columns, plan: Callable[[tuple[bool, ...]], Chain]) -> None:
        self._values, self._plan, self._all = picker(columns), plan, (True,) * len(columns)
        self.chains: dict[tuple[bool, ...], Chain] = {}

    def _sort(self, delta: Delta) -> dict[tuple[bool, ...], Delta]:
        cases: dict[tuple[bool, ...], Delta] = {}
        for row, copies in delta.items():
            values = self._values(row)
            case = tuple(map(bool, values)) if None in values else self._all
            cases.setdefault(case, {})[row] = copies
        self.chains |= {case: self._plan(case) for case in cases if case not in self.chains}
        return cases

    def push(self, delta: Delta) -> Delta:
        cases, result = self._sort(delta), Delta()
        for case, chain in self.chains.items():
            merged(result, chain.push(cases.get(case, {})))
        return result

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        for chunk in chunks:
            for case, rows in self._sort(chunk).items():
                yield from self.chains[case].stream([rows])
