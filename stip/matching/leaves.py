"""Where a subscription's operators meet the graph, and hear of its changes."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from stip.kernel import Extension, Pattern, Standing
from stip.matching.chain import Chain, merged
from stip.matching.joins import Side, count_in
from stip.matching.once import drain
from stip.matching.operators import Delta, Operator, picker
from stip.matching.shape import Shape
from stip.terms import Row

if TYPE_CHECKING:
    from stip.matching.circuit import Circuit

Quad: TypeAlias = tuple[str, ...]


class Leaf(Operator):
    wakes = True

    def __init__(self, circuit: "Circuit", chain: Chain, shape: Shape, outputs: list[int]) -> None:
        self.circuit, self.shape, self._chain, self._outputs = circuit, shape, chain, outputs
        self._feeds = circuit.feeds
        circuit.leaves.append(self)

    @property
    def keys(self) -> int:
        """For how many values from outside it is read."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def _wake(self) -> None:
        if not self._chain.stale:
            self._chain.wake()
            self.circuit.wake()


class Scan(Leaf):
    """The matches of a pattern that the kernel tracks as a whole."""

    def __init__(self, circuit: "Circuit", chain: Chain, shape: Shape, outputs: list[int]) -> None:
        super().__init__(circuit, chain, shape, outputs)
        self.standing: Standing | None = None
        self._signature, self._pick = shape.signature(), picker(tuple(outputs))
        self._pending: Delta = {}
        self._heard = 0

    @property
    def keys(self) -> int:
        return int(self.standing is not None)

    def take(self, matches: Delta) -> None:
        pending, pick = self._pending, self._pick
        for match, sign in matches.items():
            row = pick(match)
            pending[row] = pending.get(row, 0) + sign
        self._heard += len(matches)
        self._wake()

    def push(self, delta: Delta) -> Delta:
        if delta:
            return self._start()
        if not self._heard:
            return delta
        self.circuit.meter.reward(self._heard)
        pending, self._pending, self._heard = self._pending, {}, 0
        return pending

    def _start(self) -> Delta:
        feeds, meter, rows = self._feeds, self.circuit.meter, Delta()
        make = partial(self.shape.compile, Standing, feeds.graph, True, self.circuit.condition)
        self.standing = standing = feeds.follow(self._signature, make, self)
        if standing.matches or standing.mode == "wide":
            extension = Extension(feeds.reader, standing, [], self._outputs)
            for found in drain(extension, meter):
                merged(rows, found)
                meter.hold(extension.matches)
            standing.matches = extension.matches
        return rows

    def close(self) -> None:
        if self.standing is not None:
            self._feeds.unfollow(self._signature, self)


class Keyed(Leaf):
    """A leaf of one atom, whose first `width` variables are given. It listens to the key that
    each set of their values makes.
    """

    def __init__(
        self, circuit: "Circuit", chain: Chain, shape: Shape, width: int, outputs: list[int]
    ) -> None:
        super().__init__(circuit, chain, shape, outputs)
        [atom] = shape.atoms
        self._numbers: dict[Row, int] = {}
        self._inbox: list[tuple[Quad, int]] = []
        self._in_union = atom[3] is None
        # A key is picked from the given values, followed by the atom's own places.
        self._constants = tuple(place if isinstance(place, str) else None for place in atom)
        self._key = picker(
            tuple(
                place if isinstance(place, int) and place < width else width + at
                for at, place in enumerate(atom)
            )
        )
        self._given = picker(tuple(map(atom.index, range(width))))
        self._new = picker(tuple(map(atom.index, outputs)))
        self._fits = _checker(atom, width)

    @property
    def keys(self) -> int:
        return len(self._numbers)

    def _unlisten(self, values: Row) -> None:
        self._feeds.unlisten(self._numbers.pop(values), self)

    def hear(self, quad: Quad, sign: int, in_union: bool) -> None:
        raise NotImplementedError

    def close(self) -> None:
        for values in list(self._numbers):
            self._unlisten(values)


def _checker(atom: tuple[str | int | None, ...], width: int) -> Callable[[Quad], bool] | None:
    """What a key leaves to check: variables that come twice, and that a graph is a named one."""
    free = [at for at, place in enumerate(atom) if isinstance(place, int) and place >= width]
    twins = [(atom.index(atom[at]), at) for at in free if atom.index(atom[at]) != at]
    if not twins and 3 not in free:
        return None
    return lambda quad: all(quad[a] == quad[b] for a, b in twins) and all(quad[at] for at in free)


class Probe(Keyed):
    """Joins its input with one atom. It keeps the input, and reads the other side from the graph:

    Δ(L ⋈ R) = L ⋈ ΔR + ΔL ⋈ (R + ΔR)
    """

    def __init__(
        self,
        circuit: "Circuit",
        chain: Chain,
        shape: Shape,
        inputs: tuple[int, ...],
        outputs: list[int],
        width: int,
    ) -> None:
        super().__init__(circuit, chain, shape, len(inputs), outputs)
        # If a row of the input is nothing but its values, a count of each is enough.
        self._counts = Delta() if inputs == tuple(range(width)) else None
        self._inputs, self._values, self._left = list(inputs), picker(inputs), Side()
        self._pattern = shape.compile(Pattern, circuit.feeds.graph)

    def hear(self, quad: Quad, sign: int, in_union: bool) -> None:
        if (in_union or not self._in_union) and (not self._fits or self._fits(quad)):
            self._inbox.append((quad, sign))
            self._wake()

    def push(self, delta: Delta) -> Delta:
        result: Delta = {}
        meter = self.circuit.meter
        if self._inbox:
            meter.reward(len(self._inbox))
            self._join_inbox(result)
        if delta:
            self._keep(delta)
            extension = Extension(self._feeds.reader, self._pattern, self._inputs, self._outputs)
            extension.feed(delta)
            for found in drain(extension, meter):
                result = merged(result, found) if result else found
                meter.hold(len(result))
        return result

    def _join_inbox(self, result: Delta) -> None:
        given, new, counts, hold = self._given, self._new, self._counts, self.circuit.meter.hold
        for quad, sign in self._inbox:
            values, ending = given(quad), new(quad)
            if counts is not None:
                row = values + ending
                result[row] = result.get(row, 0) + sign * counts[values]
                continue
            for row, copies in self._left[values].items():
                result[row + ending] = result.get(row + ending, 0) + sign * copies
            hold(len(result))
        self._inbox.clear()

    def _keep(self, delta: Delta) -> None:
        if self._counts is None:
            changed = self._left.update_by(self._values, delta)
        else:
            changed = count_in(self._counts, delta)
        self.circuit.meter.hold(self._left.size + len(self._counts or ()))
        numbers, key, constants, listen = (
            self._numbers,
            self._key,
            self._constants,
            self._feeds.listen,
        )
        for values, change in changed.items():
            if change > 0:
                numbers[values] = listen(key(values + constants), self)
            else:
                self._unlisten(values)
