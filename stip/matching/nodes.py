"""A query as the evaluator sees it: fewer kinds of node than the algebra, each with its variables.

Every triple pattern here carries its own graph and window, so no node sets them for others.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from stip.sparql.algebra import Aggregate, Expression, Order, Variable
from stip.sparql.scope import variables_of
from stip.terms import Row, Term

Names: TypeAlias = frozenset[Variable]
NOTHING: Names = frozenset()


class View(NamedTuple):
    """Which quads count, beyond what the graph's place says."""

    window: int | None  # microseconds
    graphs: frozenset[Term] | None  # that make up the default graph


class Atom(NamedTuple):
    subject: str
    predicate: str
    object: str
    graph: str | None  # None: the union of graphs; "": the default one
    view: View | None

    @property
    def variables(self) -> list[Variable]:
        places = (self.graph or " ", self.subject, self.predicate, self.object)
        return [place for place in places if place[0] == "?"]


@dataclass(eq=False, slots=True)
class Node:
    scope: Names = field(init=False)  # a solution may bind these
    certain: Names = field(init=False)  # and does bind these
    mentions: Names = field(init=False)  # values given from outside matter only for these


@dataclass(eq=False, slots=True)
class Block(Node):
    """An inner join. Its conditions use only variables that it is certain to bind."""

    atoms: tuple[Atom, ...] = ()
    parts: tuple[Node, ...] = ()
    conditions: tuple[Expression, ...] = ()

    def __post_init__(self) -> None:
        own = frozenset([name for atom in self.atoms for name in atom.variables])
        self.scope = self.certain = self.mentions = own
        if self.parts:
            self.scope = own.union(*[part.scope for part in self.parts])
            self.certain = own.union(*[part.certain for part in self.parts])
            self.mentions = own.union(*[part.mentions for part in self.parts])


@dataclass(eq=False, slots=True)
class Table(Node):
    variables: tuple[Variable, ...] = ()
    rows: tuple[Row, ...] = ()

    def __post_init__(self) -> None:
        self.scope = self.mentions = frozenset(self.variables)
        self.certain = frozenset(
            name for at, name in enumerate(self.variables) if all(row[at] for row in self.rows)
        )


@dataclass(eq=False, slots=True)
class Either(Node):
    parts: tuple[Node, ...]

    def __post_init__(self) -> None:
        self.scope = NOTHING.union(*[part.scope for part in self.parts])
        self.certain = self.scope.intersection(*[part.certain for part in self.parts])
        self.mentions = NOTHING.union(*[part.mentions for part in self.parts])


class Keep(NamedTuple):
    condition: Expression


class Bind(NamedTuple):
    """If the variable has a value already, a row stays unless the two differ."""

    variable: Variable
    expression: Expression


class Test(NamedTuple):
    """EXISTS. It binds a variable to the answer, or keeps the rows that get the answer given."""

    pattern: Node
    outcome: Variable | bool


class Optional(NamedTuple):
    pattern: Node
    checks: tuple["Step", ...]  # on the joined row


class Subtract(NamedTuple):
    """MINUS."""

    pattern: Node
    shared: Names  # in scope on both sides


Step: TypeAlias = Keep | Bind | Test | Optional | Subtract


def bound_by(step: Step) -> Names:
    match step:
        case Bind(name) | Test(_, str(name)):
            return frozenset([name])
        case Optional(pattern):
            return pattern.scope
    return NOTHING


def mentioned_by(step: Step) -> Names:
    match step:
        case Keep(expression) | Bind(_, expression):
            return bound_by(step).union(variables_of(expression))
        case Optional(pattern, checks):
            return pattern.mentions.union(*map(mentioned_by, checks))
        case Test(pattern):
            return pattern.mentions
        case Subtract(pattern):
            return pattern.mentions


@dataclass(eq=False, slots=True)
class Pipe(Node):
    """Steps that look at each solution of a pattern in turn."""

    inner: Node
    steps: tuple[Step, ...]
    exposed: Names = field(init=False)  # the steps must not see outside values of these

    def __post_init__(self) -> None:
        used = NOTHING.union(*map(mentioned_by, self.steps))
        self.scope = self.inner.scope.union(*map(bound_by, self.steps))
        self.certain, self.mentions = self.inner.certain, self.inner.mentions | used
        self.exposed = used - self.certain


@dataclass(eq=False, slots=True)
class Projection(Node):
    """A query or subquery: ordered, projected, made distinct and sliced."""

    inner: Node
    variables: tuple[Variable, ...]
    distinct: bool = False
    order: tuple[Order, ...] = ()
    offset: int = 0
    limit: int | None = None

    def __post_init__(self) -> None:
        self.scope = self.mentions = frozenset(self.variables)
        self.certain = self.scope & self.inner.certain

    @property
    def sliced(self) -> bool:
        return self.offset > 0 or self.limit is not None


@dataclass(eq=False, slots=True)
class Grouping(Node):
    """The argument of an aggregate is a variable, or None for `*`."""

    inner: Node
    keys: tuple[Variable, ...]
    aggregates: tuple[tuple[Variable, Aggregate], ...]
    total: bool  # there is a group even of no rows

    def __post_init__(self) -> None:
        counts = [name for name, aggregate in self.aggregates if aggregate.name == "COUNT"]
        self.scope = self.mentions = frozenset(self.keys).union(dict(self.aggregates))
        self.certain = self.inner.certain.intersection(self.keys).union(counts)


@dataclass(eq=False, slots=True)
class Closure(Node):
    """A path under `?`, `*` or `+`. Each solution of `step` is an edge between its two `ends`."""

    ends: tuple[str, str]
    step: Node
    step_ends: tuple[Variable, Variable]
    times: str
    graph: str | None
    view: View | None

    def __post_init__(self) -> None:
        names = frozenset(place for place in self.ends if place[0] == "?")
        self.scope = self.certain = self.mentions = names


@dataclass(eq=False, slots=True)
class PerGraph(Node):
    """A pattern that is evaluated apart for each named graph."""

    variable: Variable
    names: Node
    inner: Node

    def __post_init__(self) -> None:
        own, inner = {self.variable}, self.inner
        self.scope, self.certain = inner.scope | own, inner.certain | own
        self.mentions = inner.mentions | own


def children(node: Node) -> list[Node]:
    match node:
        case Block(parts=parts) | Either(parts=parts):
            return list(parts)
        case Pipe(inner=inner, steps=steps):
            return [inner, *_patterns(steps)]
        case Projection(inner=inner) | Grouping(inner=inner):
            return [inner]
        case Closure(step=step):
            return [step]
        case PerGraph(names=names, inner=inner):
            return [names, inner]
    return []


def _patterns(steps: tuple[Step, ...]) -> list[Node]:
    found = [step.pattern for step in steps if not isinstance(step, Keep | Bind)]
    checks = [step.checks for step in steps if isinstance(step, Optional)]
    return found + [pattern for each in checks for pattern in _patterns(each)]
