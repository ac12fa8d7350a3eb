"""A subscription that is more than one pattern: operators that keep what they need between
commits, over leaves that hear of the graph's changes.
"""

from collections.abc import Sequence
from functools import partial

from stip.matching.budget import Budget, Meter
from stip.matching.feeds import Feeds
from stip.matching.leaves import Leaf, Probe, Scan
from stip.matching.line import Line
from stip.matching.nodes import Atom, Names
from stip.matching.operators import UNIT, Delta, Distinct
from stip.matching.plan import FUNCTIONS, Plan
from stip.matching.shape import Shape
from stip.matching.windows import Viewed
from stip.sparql.algebra import Expression, Query
from stip.sparql.context import Context
from stip.sparql.expressions import compile_condition
from stip.sparql.scope import variables_of


class Circuit:
    """It evaluates `query`, which is the plan's own as the schema now has it."""

    stands = repeatable = True
    context = Context(time=0, functions=FUNCTIONS)
    condition = staticmethod(partial(compile_condition, context=context))

    def __init__(
        self, plan: Plan, query: Query, feeds: Feeds, woken: dict["Circuit", None]
    ) -> None:
        self.plan, self.query, self.feeds, self._woken = plan, query, feeds, woken
        self.meter = Meter(None, 0)
        self.leaves: list[Leaf] = []
        self.signature = plan.signature()
        self.rows = self._graph_size = self._spent = 0
        self._chain = plan.build(query, self)

    def start(self, budget: Budget | None) -> Delta:
        """Returns the first rows. After an exception, here or in `advance`, close it."""
        self._graph_size = size = self.feeds.graph.size
        self.meter.restart(budget, size, size)
        return self._push(UNIT)

    def advance(self, budget: Budget) -> Delta:
        """Returns what the latest commit changed."""
        before, self._graph_size = self._graph_size, self.feeds.graph.size
        self.meter.restart(budget, max(before, self._graph_size), 0)
        return self._push({})

    def _push(self, delta: Delta) -> Delta:
        delta = self._chain.push(delta)
        self.rows += sum(delta.values())
        self.meter.hold(self.rows)
        self._spent += self.meter.spent
        return delta

    @property
    def spent(self) -> int:
        """Steps since it started, with those of its standing patterns."""
        standings = [leaf.standing for leaf in self.leaves if isinstance(leaf, Scan)]
        return self._spent + sum(standing.spent for standing in standings if standing)

    def wake(self) -> None:
        self._woken[self] = None

    def close(self) -> None:
        self._woken.pop(self, None)
        while self.leaves:
            self.leaves.pop().close()

    def estimate(self, key: Sequence[str | None]) -> int:
        return self.feeds.reader.estimate(key)

    def match(
        self, line: Line, atoms: list[Atom], conditions: list[Expression], keep: Names
    ) -> list[Expression]:
        given = line.among(frozenset(name for atom in atoms for name in atom.variables))
        view = atoms[0].view
        shape = Shape(atoms, () if given or view else conditions, given)
        rest = shape.untested(conditions)
        keep = keep.union(*map(variables_of, rest))
        new = [name for name in shape.columns if name in keep and name not in given]
        if view:
            everything = list(shape.columns)[len(given) :]
            line.add(Viewed(self, line.chain, shape, len(given), view), everything)
            if atoms[0].graph is None:  # a triple counts once, however many graphs have it
                line.add(Distinct())
            line.project((*given, *new))
        elif given:
            inputs, outputs = line.at(given), shape.numbers(new)
            line.add(Probe(self, line.chain, shape, inputs, outputs, len(line.columns)), new)
        else:
            line.add(Scan(self, line.chain, shape, shape.numbers(new)), new)
        return rest
