"""How much one subscription may cost. It is counted, not timed, so that a replay agrees."""

from dataclasses import asdict, dataclass

from stip.errors import QueryError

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
