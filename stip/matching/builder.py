"""From nodes to operators. `keep` always names the variables that something later needs."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from stip.matching.costs import cost, searched
from stip.matching.features import conjuncts
from stip.matching.joins import Exists, LeftJoin, Union
from stip.matching.line import Line
from stip.matching.modifiers import add_grouping, add_projection
from stip.matching.nodes import (
    NOTHING,
    Atom,
    Bind,
    Block,
    Closure,
    Either,
    Grouping,
    Keep,
    Names,
    Node,
    Optional,
    PerGraph,
    Pipe,
    Projection,
    Step,
    Subtract,
    Table,
    Test,
    bound_by,
    mentioned_by,
)
from stip.matching.operators import Extend, Rewrite, Rows, Select
from stip.matching.paths import add_closure
from stip.matching.sideways import Source, apart, by_cases
from stip.sparql.algebra import Call, Expression
from stip.sparql.context import is_volatile
from stip.sparql.expressions import compile_condition, compile_value
from stip.sparql.functions.values import boolean
from stip.sparql.scope import variables_of
from stip.terms import Row


class Builder:
    def __init__(self, source: Source) -> None:
        self.source = source

    def add(self, node: Node, line: Line, keep: Names) -> None:
        """Joins the line with the node."""
        match node:
            case Block():
                self._block(node, line, keep)
            case Either():
                self._either(node, line, keep)
            case Table((name,), rows) if name in line.certain and _is_set(rows):
                line.add(Select(partial(_is_among, {row[0] for row in rows}, line.slots[name])))
            case Table():
                apart(line, node, NOTHING, keep, partial(_table, node))
            case Pipe() if line.among(node.exposed - line.fixed):
                safe = node.certain | (line.fixed & node.mentions)
                apart(line, node, safe, keep, partial(self._pipe, node))
            case Pipe():
                self._pipe(node, line, keep)
            case Projection():
                add_projection(self, node, line, keep)
            case Grouping():
                add_grouping(self, node, line, keep)
            case Closure():
                add_closure(self, node, line, keep)
            case PerGraph():
                self._per_graph(node, line, keep)
        line.learn(node)

    def _block(self, block: Block, line: Line, keep: Names) -> None:
        """Takes what promises the fewest rows next, and applies each condition when it can."""
        items: list[Atom | Node] = [*block.atoms, *block.parts]
        conditions = [part for each in block.conditions for part in conjuncts(each)]
        by_words = searched(conditions)
        while items:
            item = items[0]
            if len(items) > 1 and not (block.parts == () and self._is_one_join(items, line)):
                bound, estimate = frozenset(line.columns), self.source.estimate
                item = min(items, key=lambda each: cost(each, bound, estimate, by_words))
            taken = self._with_neighbours(item, items, line) if isinstance(item, Atom) else []
            items = [each for each in items if each is not item and each not in taken]
            needed = keep.union(*map(_mentions, items))
            if isinstance(item, Atom):
                conditions = self._atoms(taken, conditions, line, needed)
            else:
                self.add(item, line, needed.union(*map(variables_of, conditions)))
            conditions = self._select_ready(conditions, line)
        self._select_ready(conditions, line)

    def _is_one_join(self, atoms: list[Atom | Node], line: Line) -> bool:
        assert isinstance(atoms[0], Atom)
        return len(self._with_neighbours(atoms[0], atoms, line)) == len(atoms)

    def _with_neighbours(self, atom: Atom, items: list[Atom | Node], line: Line) -> list[Atom]:
        """The atoms that go to the kernel as one pattern. A subscription follows the rows that it
        has one atom at a time, since it must know each key that they read.
        """
        others = [each for each in items if isinstance(each, Atom) and each.view == atom.view]
        if self.source.stands:
            others = [each for each in others if not line.among(frozenset(each.variables))]
            if atom.view or atom not in others:
                return [atom]
        taken, names = {atom}, set(atom.variables)
        while near := [a for a in others if a not in taken and not names.isdisjoint(a.variables)]:
            taken.update(near)
            names.update(*[each.variables for each in near])
        return [each for each in others if each in taken]

    def _atoms(
        self, atoms: list[Atom], conditions: list[Expression], line: Line, keep: Names
    ) -> list[Expression]:
        node = Block(tuple(atoms))
        own = [each for each in conditions if variables_of(each) <= node.scope]
        others = [each for each in conditions if not variables_of(each) <= node.scope]

        def match(line: Line, keep: Names) -> None:
            rest = self.source.match(line, atoms, own, keep)
            line.learn(node)
            self._select(rest, line)

        def join(line: Line, keep: Names) -> None:
            if line.among(node.scope) and not (self.source.stands and atoms[0].view):
                match(line, keep)
            else:
                apart(line, node, node.scope, keep, match)

        by_cases(line, node.scope, node.scope, keep.union(*map(variables_of, others)), join)
        line.learn(node)
        return others

    def _select_ready(self, conditions: list[Expression], line: Line) -> list[Expression]:
        self._select([each for each in conditions if variables_of(each) <= line.certain], line)
        return [each for each in conditions if not variables_of(each) <= line.certain]

    def _select(self, conditions: list[Expression], line: Line) -> None:
        if conditions:
            whole = conditions[0] if len(conditions) == 1 else Call("&&", tuple(conditions))
            line.add(Select(compile_condition(whole, line.slots, self.source.context)))

    def _either(self, node: Either, line: Line, keep: Names) -> None:
        new = sorted((node.scope & keep).difference(line.columns))
        branches = [line.branch() for _ in node.parts]
        for part, branch in zip(node.parts, branches, strict=True):
            self.add(part, branch, keep)
            branch.project((*line.columns, *new))
        line.add(Union([branch.chain for branch in branches]), new)

    def _per_graph(self, node: PerGraph, line: Line, keep: Names) -> None:
        if (node.variable,) not in line.facts:
            self.add(node.names, line, frozenset([node.variable]))
        outside, line.fixed = line.fixed, line.fixed | {node.variable}
        line.facts |= {(node.variable,)}
        self.add(node.inner, line, keep | {node.variable})
        line.fixed = outside

    def _pipe(self, node: Pipe, line: Line, keep: Names) -> None:
        self.add(node.inner, line, keep.union(*map(mentioned_by, node.steps)))
        self.add_steps(node.steps, line, keep)

    def add_steps(self, steps: tuple[Step, ...], line: Line, keep: Names) -> None:
        for at, step in enumerate(steps):
            needed = keep.union(*map(mentioned_by, steps[at + 1 :]))
            if isinstance(step, Keep | Bind):
                self._compute(step, line, needed)
                continue
            is_optional = isinstance(step, Optional)
            fill: Callable[..., None] = self._optional if is_optional else self._test
            by_cases(line, mentioned_by(step), bound_by(step), needed, partial(fill, step))

    def _compute(self, step: Keep | Bind, line: Line, keep: Names) -> None:
        source, slots = self.source, line.slots
        by_chance = source.meter.hold if is_volatile(step[-1]) else None
        if isinstance(step, Keep):
            holds = compile_condition(step.condition, slots, source.context)
            line.add(Rewrite(lambda row: row if holds(row) else None, by_chance))
            return
        value, at = compile_value(step.expression, slots, source.context), slots.get(step.variable)

        def merged(row: Row) -> Row | None:
            assert at is not None
            term = value(row) or row[at]
            return (*row[:at], term, *row[at + 1 :]) if row[at] in (None, term) else None

        if at is not None:
            line.add(Rewrite(merged, by_chance))
        elif step.variable in keep:
            volatile = Rewrite(lambda row: (*row, value(row)), by_chance)
            line.add(volatile if by_chance else Extend(value), [step.variable])

    def _optional(self, step: Optional, line: Line, keep: Names) -> None:
        inner, width = line.branch(), len(line.columns)
        inner.on_spine = False
        self.add(step.pattern, inner, keep.union(*map(mentioned_by, step.checks)))
        self.add_steps(step.checks, inner, keep)
        new = inner.columns[width:]
        line.add(LeftJoin(inner.chain, width, len(new)), new)

    def _test(self, step: Test | Subtract, line: Line, keep: Names) -> None:
        pattern, key = step.pattern, line.among(step.pattern.mentions)
        inner, outcome = line.asking(key), step.outcome if isinstance(step, Test) else False
        if isinstance(step, Test):
            inner.fixed = frozenset(key)
        elif not (shared := line.among(step.shared - line.fixed)):
            return
        elif pattern.certain.isdisjoint(shared):  # then one of them at least must be bound
            bound = Call("||", tuple(Call("BOUND", (name,)) for name in shared))
            pattern = Pipe(pattern, (Keep(bound),))
        self.add(pattern, inner, NOTHING)
        if isinstance(outcome, str):
            answers = (boolean(False),), (boolean(True),)
            line.add(Exists(inner.chain, line.at(key), answers), [outcome])
        else:
            line.add(Exists(inner.chain, line.at(key), (None, ()) if outcome else ((), None)))


def _mentions(item: Atom | Node) -> Names | list[str]:
    return item.variables if isinstance(item, Atom) else item.mentions


def _is_set(rows: tuple[Row, ...]) -> bool:
    return (None,) not in rows and len(set(rows)) == len(rows)


def _is_among(values: set[str | None], column: int, row: Row) -> bool:
    return row[column] in values


def _table(table: Table, line: Line, keep: Names) -> None:
    line.add(Rows(dict(Counter(table.rows))), table.variables)
