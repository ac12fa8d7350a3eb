"""How much one subscription may cost. It is counted, not timed, so that a replay agrees."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from time import monotonic
from typing import TypeVar

from stip.errors import BudgetError, DeadlineError, QueryError

_Chunk = TypeVar("_Chunk")
_LARGEST = 2**56  # leaves the kernel's 64-bit sums room


@dataclass(frozen=True, slots=True)
class Budget:
    """Both limits grow with the input, to leave room for a query that is linear in it."""

    steps: int = 10_000_000  # in one commit, or for the first rows
    rows: int = 500_000  # matches of the pattern, beyond one for each quad of the graph
    steps_per_quad: int = 50  # for each quad changed or, for the first rows, stored
    planning: int = 100_000  # steps; a pattern that needs more keeps no partial matches

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if type(value) is not int or not 0 <= value <= _LARGEST:
                raise QueryError(f"the budget of {name} must be a whole number from 0 to 2^56")

    def reason(self, exceeded: str) -> str:
        if exceeded == "rows":
            return (
                f"its pattern has too many matches (the limit is {self.rows:,} more than the graph"
                " has triples); add a constant or a FILTER on one variable, or connect its parts"
            )
        return (
            f"it takes too much work (the limit is {self.steps:,} steps, and some more for each"
            " triple and row); add a constant, or connect its parts"
        )


ROW = 10  # the steps that handling a row outside the kernel counts as
_GRACE = 0.25  # seconds for finishing a partial answer


class Meter:
    """What one evaluation, or one subscription in one commit, has spent. None is no budget."""

    def __init__(self, budget: Budget | None, size: int) -> None:
        self.deadline: float | None = None  # by `time.monotonic`
        self.cancelled: Callable[[], bool] | None = None
        self.partial = self.cut = False
        self.slice = 200_000  # the most steps that the kernel takes between two polls
        self.restart(budget, size, size)

    def restart(self, budget: Budget | None, size: int, quads: int) -> None:
        """For a graph of a size, of which so many quads are new to the query."""
        self._budget, self.spent = budget, 0
        self._limit = budget.steps + budget.steps_per_quad * quads if budget else math.inf
        self._wage = 4 * budget.steps_per_quad if budget else 0
        self._earning = self.rows = budget.rows + size if budget else math.inf

    def spend(self, steps: int) -> None:
        self.spent += steps
        if self.spent > self._limit:
            self.exceed("steps")

    def earn(self, matches: int) -> None:
        """Each match read from the graph, up to the limit of rows, pays for some work on it."""
        if self._earning > 0:
            self._earning -= matches
            self._limit += self._wage * matches

    def reward(self, changes: int) -> None:
        """So does each change that a commit brings."""
        self._limit += self._wage * changes

    def hold(self, rows: int) -> None:
        """Checks the size of one intermediate result."""
        if rows > self.rows:
            self.exceed("rows")

    def exceed(self, what: str) -> None:
        assert self._budget
        raise BudgetError(self._budget.reason(what))

    def poll(self) -> None:
        if self.deadline is not None and monotonic() > self.deadline:
            raise DeadlineError("the query took longer than its timeout")
        if self.cancelled and self.cancelled():
            self.partial = False
            raise DeadlineError("the query was cancelled")

    def in_time(self, chunks: Iterable[_Chunk]) -> Iterator[_Chunk]:
        """If a partial answer will do, the deadline only ends the chunks."""
        try:
            yield from chunks
        except DeadlineError:
            if not self.partial:
                raise
            if not self.cut:
                self.cut, self.deadline = True, monotonic() + _GRACE
