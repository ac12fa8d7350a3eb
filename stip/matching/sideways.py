"""Passing bindings sideways: a node is joined with the rows so far, and reads only what they need.

That is sound for the variables that a node is certain to bind. A node that would see any other
is evaluated *apart*: fed the values that are safe, and then joined on the rest.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol, TypeAlias

from stip.matching.budget import ROW, Meter
from stip.matching.chain import Chain
from stip.matching.joins import Cases, Intersection, Join
from stip.matching.line import Line
from stip.matching.nodes import Atom, Names, Node
from stip.matching.operators import picker
from stip.sparql.algebra import Expression
from stip.sparql.context import Context
from stip.terms import Row

Fill: TypeAlias = Callable[[Line, Names], None]  # adds operators; the names are those still needed


class Source(Protocol):
    """Where triples come from: one commit, for a one-off query, or each commit in turn."""

    meter: Meter
    context: Context
    stands: bool
    repeatable: bool  # the rows must not depend on how the graph lies in memory

    def estimate(self, key: Sequence[str | None]) -> int: ...

    def match(
        self, line: Line, atoms: list[Atom], conditions: list[Expression], keep: Names
    ) -> list[Expression]:
        """Joins the line with the atoms. Returns the conditions that it has not applied."""


def by_cases(line: Line, used: Names, added: Names, keep: Names, fill: Fill) -> None:
    """Calls `fill` on lines in which each column that it uses is certain, or is not there."""
    unsure = line.among(used - line.certain)
    if not unsure:
        fill(line, keep)
        return
    model, new = line.branch(), sorted((added & keep).difference(line.columns))

    def plan(case: tuple[bool, ...]) -> Chain:
        present = frozenset(name for name, is_bound in zip(unsure, case, strict=True) if is_bound)
        model.chain.meter.spend(1000 * ROW)
        each = model.branch()
        each.project(tuple(name for name in model.columns if name in present or name not in unsure))
        each.certain, each.fresh, each.on_spine = each.certain | present, False, False
        each.chain.parent = model.chain.parent
        fill(each, keep.union(unsure))
        each.project((*model.columns, *new))
        return each.chain

    line.add(Cases(line.at(unsure), plan), new)


def apart(line: Line, node: Node, safe: Names, keep: Names, fill: Fill) -> None:
    """Calls `fill` on a fresh line that has only the `safe` columns, and joins the two."""
    by_cases(line, node.scope, node.scope, keep, partial(_apart, node, safe, fill))


def _apart(node: Node, safe: Names, fill: Fill, line: Line, keep: Names) -> None:
    demand = line.among(safe)
    if line.fresh and demand == line.columns:
        fill(line, keep)
        return
    inner = line.asking(demand)
    fill(inner, keep.union(line.columns))
    shared = [name for name in line.among(node.scope) if name in inner.columns]
    hashed = (*demand, *[name for name in shared if name in node.certain and name not in demand])
    loose = [name for name in shared if name not in hashed]
    new = [name for name in inner.columns if name in keep and name not in line.columns]
    if demand and demand == line.columns and not new:
        line.add(Intersection(inner.chain, len(demand)))
        return
    combine = _combiner(line.at(loose), inner.at(loose), inner.at(new))
    line.add(Join(inner.chain, line.at(demand), (line.at(hashed), inner.at(hashed)), combine), new)


def _combiner(
    own: tuple[int, ...], other: tuple[int, ...], new: tuple[int, ...]
) -> Callable[[Row, Row], Row | None]:
    added, pairs = picker(new), list(zip(own, other, strict=True))

    def if_compatible(left: Row, right: Row) -> Row | None:
        fits = all(right[there] in (None, left[here]) for here, there in pairs)
        return left + added(right) if fits else None

    return if_compatible if pairs else lambda left, right: left + added(right)
