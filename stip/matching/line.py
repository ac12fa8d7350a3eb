"""A chain that is being built, and what is known of the rows at its end."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

from stip.matching.chain import Chain
from stip.matching.nodes import (
    NOTHING,
    Block,
    Closure,
    Either,
    Grouping,
    Names,
    Node,
    PerGraph,
    Pipe,
    Projection,
    View,
)
from stip.matching.operators import Operator, Project, picker
from stip.sparql.algebra import Variable

# A variable is known to hold a vertex of this graph, seen in this view; or else a graph's name.
Fact: TypeAlias = tuple[Variable, str | None, View | None] | tuple[Variable]


@dataclass(slots=True)
class Line:
    """Operators add columns after those of their input, and never change those."""

    chain: Chain
    columns: tuple[Variable, ...] = ()
    certain: Names = NOTHING  # no row leaves these unbound
    fixed: Names = NOTHING  # these stand for constants, as inside EXISTS: all may see them
    facts: frozenset[Fact] = field(default_factory=frozenset)
    fresh: bool = True  # rows come once each; with no columns, there is one, and it stays
    on_spine: bool = False  # its rows go straight to the answer, so they may be cut short

    @property
    def slots(self) -> dict[Variable, int]:
        return {name: at for at, name in enumerate(self.columns)}

    def among(self, names: Names) -> tuple[Variable, ...]:
        return tuple([name for name in self.columns if name in names])

    def at(self, names: Iterable[Variable]) -> tuple[int, ...]:
        return tuple([self.columns.index(name) for name in names])

    def add(self, operator: Operator, columns: Iterable[Variable] = ()) -> None:
        self.chain.operators.append(operator)
        self.columns, self.fresh = (*self.columns, *columns), False

    def learn(self, node: Node) -> None:
        """After a join with the node."""
        self.certain |= node.certain.intersection(self.columns)
        self.facts |= {fact for fact in _facts(node) if fact[0] in self.columns}

    def project(self, columns: tuple[Variable, ...]) -> None:
        if columns != self.columns:
            self.add(Project(picker(tuple(map(self.slots.get, columns)))))
            self.rename(columns)

    def rename(self, columns: tuple[Variable, ...]) -> None:
        """After an operator that makes rows anew."""
        kept = frozenset(columns)
        self.columns, self.certain, self.fixed = columns, self.certain & kept, self.fixed & kept
        self.facts = frozenset([fact for fact in self.facts if fact[0] in kept])

    def branch(self) -> Self:
        """A chain inside the next operator, which is fed the same rows."""
        return replace(self, chain=Chain(self.chain.meter, self.chain))

    def asking(self, columns: tuple[Variable, ...]) -> Self:
        """A chain inside the next operator, which is fed the distinct values of some columns."""
        line = replace(self.branch(), fresh=True, on_spine=False)
        line.rename(columns)
        return line


def _facts(node: Node) -> set[Fact]:
    facts: set[Fact] = set()
    match node:
        case Block(atoms=atoms, parts=parts):
            for subject, _, value, graph, view in atoms:
                facts.update([(end, graph, view) for end in (subject, value)], [(graph or "",)])
                facts.update([(end, None, None) for end in (subject, value)])
            facts.update(*map(_facts, parts))
        case Either(parts=parts) if parts:
            facts = set.intersection(*map(_facts, parts))
        case Pipe(inner=inner) | Projection(inner=inner) | Grouping(inner=inner):
            facts = {fact for fact in _facts(inner) if fact[0] in node.certain}
        case PerGraph(variable=name, inner=inner):
            facts = _facts(inner) | {(name,)}
        case Closure(ends=ends) if len(node.scope) == 2 or node.times == "+":
            facts.update([(end, node.graph, node.view) for end in ends])
    return facts
