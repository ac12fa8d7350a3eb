"""The triples of one commit, as the source of a one-off query."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from stip.kernel import Extension, Graph, Lens, Pattern, Reader
from stip.matching.budget import Meter
from stip.matching.chain import merged
from stip.matching.line import Line
from stip.matching.nodes import Atom, Names, View
from stip.matching.operators import Delta, Operator, in_order
from stip.matching.shape import Shape
from stip.sparql.algebra import Expression, Variable
from stip.sparql.context import Context
from stip.sparql.expressions import compile_condition
from stip.sparql.scope import variables_of

_SLICE = 50_000  # steps between chances for another thread, a signal or the deadline
_STEPS_PER_MATCH = 100


def drain(extension: Extension, meter: Meter) -> Iterator[Delta]:
    """In slices that start small, for those who need only a few rows.

    The cheapest atom can be the worst start, so a search that finds little tries the others.
    """
    size, patience = 200, 4.0 * _SLICE
    while not extension.finished:
        meter.poll()
        steps, matches = extension.steps, extension.matches
        rows = extension.pull(size)
        meter.earn(extension.matches - matches)
        meter.spend(extension.steps - steps)
        meter.hold(extension.held // 8)  # rows of ids are that much smaller
        yield rows
        size = min(4 * size, meter.slice, _SLICE if len(rows) > 1000 else meter.slice)
        if extension.steps > patience + _STEPS_PER_MATCH * extension.matches:
            restarted = extension.finished or extension.restart_better(extension.steps)
            patience = math.inf if restarted else 2 * extension.steps


def lens_for(view: View | None, graph: Graph, latest: int) -> Lens | None:
    if view is None:
        return None
    return Lens(graph, latest - view.window if view.window else None, view.graphs)


class Once:
    stands = False

    def __init__(
        self, graph: Graph, reader: Reader, meter: Meter, context: Context, repeatable: bool
    ) -> None:
        self.graph, self.reader, self.meter = graph, reader, meter
        self.context, self.repeatable = context, repeatable
        self.sorts = False  # rows draw on chance in turn, so even their order must be repeatable
        self.latest = reader.latest  # where windows end
        self._lenses: dict[View | None, Lens | None] = {}

    def estimate(self, key: Sequence[str | None]) -> int:
        return 0 if self.sorts else self.reader.estimate(key)

    def match(
        self, line: Line, atoms: list[Atom], conditions: list[Expression], keep: Names
    ) -> list[Expression]:
        given = line.among(frozenset(name for atom in atoms for name in atom.variables))
        shape, view = Shape(atoms, conditions, given, tests_text=True), atoms[0].view
        rest = shape.untested(conditions)
        keep = keep.union(*map(variables_of, rest))
        new = [name for name in shape.columns if name in keep and name not in given]
        by_words = self.reader.commit <= self.graph.commit  # a rehearsal's words are not indexed
        condition = partial(compile_condition, context=self.context)
        pattern = shape.compile(Pattern, self.graph, by_words, condition, once=True)
        if view not in self._lenses:
            self._lenses[view] = lens_for(view, self.graph, self.latest)
        line.add(Match(self, shape, pattern, line.at(given), new, self._lenses[view]), new)
        return rest


class Match(Operator):
    """Joins rows with a pattern in the kernel."""

    def __init__(
        self,
        source: Once,
        shape: Shape,
        pattern: Pattern,
        inputs: tuple[int, ...],
        outputs: Sequence[Variable],
        lens: Lens | None,
    ) -> None:
        self._source, self._shape, self._pattern, self._lens = source, shape, pattern, lens
        self.inputs, self._outputs = inputs, shape.numbers(outputs)
        self._distinct: list[int] | None = None

    def narrow(self, distinct: Sequence[Variable], outputs: Sequence[Variable]) -> None:
        self._distinct, self._outputs = map(self._shape.numbers, (distinct, outputs))

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        reader, meter, extension = self._source.reader, self._source.meter, None
        for chunk in chunks:
            extension = extension or Extension(
                reader, self._pattern, list(self.inputs), self._outputs, self._distinct, self._lens
            )
            extension.feed(chunk)
            if not self._source.sorts:
                yield from drain(extension, meter)
                continue
            rows: Delta = {}
            for found in drain(extension, meter):
                meter.hold(len(merged(rows, found)))
            yield {row: rows[row] for row in in_order(list(rows))}
