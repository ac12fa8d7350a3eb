"""The quads behind a row: those that the solutions which give it have matched."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from stip.kernel import Graph, Reader
from stip.matching.budget import Budget
from stip.matching.builder import Builder
from stip.matching.chain import Chain
from stip.matching.evaluation import ontology_of, source_at
from stip.matching.line import Line
from stip.matching.nodes import (
    Atom,
    Block,
    Closure,
    Either,
    Grouping,
    Node,
    Optional,
    PerGraph,
    Pipe,
    Projection,
    Table,
)
from stip.matching.once import Once, lens_for
from stip.matching.operators import UNIT, Construct
from stip.matching.plan import Plan
from stip.sparql.algebra import Variable, is_variable
from stip.terms import Row, Term

_Solution: TypeAlias = dict[Variable, Term | None]  # None: it must be unbound


class Statement(NamedTuple):
    subject: Term
    predicate: Term
    object: Term
    graph: Term | None
    commit: int  # that added it
    time: int


def evidence(plan: Plan, row: Row, graph: Graph, reader: Reader, budget: Budget) -> list[Statement]:
    """What is absent, for NOT EXISTS or MINUS, has none; nor does an EXISTS add any."""
    tracer = _Tracer(source_at(graph, reader, budget))
    root = plan.lowered(plan.rewritten(lambda: ontology_of(lambda: reader)))
    wanted: list[_Solution] = [dict(zip(root.variables, row, strict=False))]
    if plan.query.form == "CONSTRUCT":
        build: Construct = plan.construct(root.variables)
        wanted = [
            each
            for each in tracer.solutions(root, {})
            if row in build.push({tuple(map(each.get, root.variables)): 1})
        ]
    quads = {quad for each in wanted for quad in tracer.behind(root, each)}
    return [
        Statement(s, p, o, name or None, commit, graph.time(commit))
        for (s, p, o, name), commit in sorted(quads)
    ]


class _Tracer:
    def __init__(self, source: Once) -> None:
        self._source = source

    def solutions(self, node: Node, given: _Solution) -> list[_Solution]:
        """Those that agree with what is given."""
        given = {name: term for name, term in given.items() if name in node.scope}
        known = {name: term for name, term in given.items() if term and name in node.certain}
        builder, line = Builder(self._source), Line(Chain(self._source.meter, None))
        builder.add(Table(tuple(known), (tuple(known.values()),)), line, node.scope)
        builder.add(node, line, node.scope)
        line.project(tuple(sorted(node.scope)))
        found = [dict(zip(line.columns, row, strict=True)) for row in line.chain.gather(UNIT)]
        return [each for each in found if given.items() <= each.items()]

    def behind(self, node: Node, given: _Solution) -> Iterator[tuple[tuple[str, ...], int]]:
        for solution in self.solutions(node, given):
            yield from self._of(node, solution)

    def _of(self, node: Node, solution: _Solution) -> Iterator[tuple[tuple[str, ...], int]]:
        bound: _Solution = {name: term for name, term in solution.items() if term}
        match node:
            case Block(atoms=atoms, parts=parts):
                for atom in atoms:
                    yield from self._quads(atom, solution)
                for part in parts:
                    yield from self.behind(part, _own(part, solution))
            case Either(parts=parts):
                for part in parts:
                    if bound.keys() <= part.scope:
                        yield from self.behind(part, solution)
            case Pipe(inner=inner, steps=steps):
                yield from self.behind(inner, _own(inner, solution))
                for step in steps:
                    if isinstance(step, Optional) and step.pattern.certain <= bound.keys():
                        yield from self.behind(step.pattern, _own(step.pattern, solution))
            case Projection(inner=inner):
                yield from self.behind(inner, solution)
            case Grouping(inner=inner, keys=keys):
                yield from self.behind(inner, {name: solution[name] for name in keys})
            case PerGraph(variable=name, inner=Closure() as path):
                yield from self._walk(path, solution, {name: solution[name]})
            case PerGraph(inner=Grouping() | Projection() as inner):
                yield from self._of(inner, solution)
            case PerGraph(inner=inner):
                yield from self.behind(inner, solution)
            case Closure():
                yield from self._walk(node, solution, {})

    def _quads(self, atom: Atom, solution: _Solution) -> Iterator[tuple[tuple[str, ...], int]]:
        key = [solution[place] if place and is_variable(place) else place for place in atom[:4]]
        reader, view = self._source.reader, atom.view
        graphs = view.graphs if view and atom.graph is None else None
        lens = lens_for(view and view._replace(graphs=None), self._source.graph, reader.latest)
        return (each for each in reader.quads(key, lens) if graphs is None or each[0][3] in graphs)

    def _walk(
        self, path: Closure, solution: _Solution, graph: _Solution
    ) -> Iterator[tuple[tuple[str, ...], int]]:
        """Along one of the shortest ways."""
        start, end = (solution.get(place, place) for place in path.ends)
        source, target = path.step_ends
        ways: dict[Term | None, _Solution] = {}
        waiting = [] if start == end and path.times != "+" else [start]
        for vertex in waiting:  # which grows meanwhile
            edges = self.solutions(path.step, {**graph, source: vertex})
            for edge in sorted(edges, key=lambda edge: str(edge[target])):
                if ways.setdefault(edge[target], edge) is edge and end not in ways:
                    waiting.append(edge[target])
        while edge := ways.pop(end, {}):
            yield from self._of(path.step, edge)
            end = None if edge[source] == start else edge[source]


def _own(part: Node, solution: _Solution) -> _Solution:
    """What a solution says of a part of it, whose other variables may be bound elsewhere."""
    return {name: term for name, term in solution.items() if name in part.certain or not term}
