"""What a subscription waits for, and how it is evaluated on the graph as it is now."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from stip.kernel import Graph, Reader, Search, Standing
from stip.matching import shape
from stip.matching.budget import Budget
from stip.matching.circuit import Circuit
from stip.matching.leaves import Scan
from stip.matching.nodes import Block, Node, children
from stip.matching.outline import outline, shown
from stip.matching.plan import Plan
from stip.matching.shape import Shape
from stip.sparql.algebra import is_hidden
from stip.text.expression import describe as describe_text

# Subject, predicate, object and, under GRAPH, the graph: terms, `?variables` and `*`.
Places: TypeAlias = tuple[str, ...]

_MODES = {
    "asleep": "a key has no triple, so no other change costs it anything",
    "tracking": "it keeps its partial matches, and only a triple that extends one reaches it",
    "wide": "nothing in it is selective, so each triple that matches a key starts a join",
    "incremental": "its operators keep their rows, and only a triple that they read reaches it",
}
_RERUN = "; a change to the part of the schema that it uses runs the whole query again"


@dataclass(frozen=True, slots=True)
class Key:
    """An entry of the vertex-pair index and the count table. Variables show as `*`."""

    places: Places
    triples: int


@dataclass(frozen=True, slots=True)
class WordKey:
    """An entry of the term index: the variable's literal must have one of the words.

    The literals of a constant subject are read directly, and have no entry.
    """

    variable: str
    words: tuple[str, ...]  # as `contains` writes them
    literals: int


@dataclass(frozen=True, slots=True)
class Step:
    """The order is chosen anew for each partial match: steps are in order of first use."""

    places: Places
    by_words: bool
    lookups: int  # partial matches that got this far; 0 if none does


@dataclass(frozen=True, slots=True)
class Explanation:
    subscription: str
    mode: str  # asleep, tracking, wide, incremental or suspended
    reason: str
    keys: tuple[Key, ...]
    words: tuple[WordKey, ...]
    plan: tuple[Step, ...]
    filters: tuple[str, ...]
    isomorphic: bool
    matches: int  # before the filters that the join does not decide
    steps: int  # that the join took
    complete: bool  # False: the join was stopped, and `lookups` and `steps` are lower bounds
    operators: tuple[str, ...] = ()  # above the patterns, each indented under the one it feeds


class _Survey:
    """Collects the keys, words and steps of some patterns."""

    def __init__(self, graph: Graph, reader: Reader, budget: Budget) -> None:
        self._graph, self._reader, self._budget = graph, reader, budget
        self.keys: dict[Key, None] = {}
        self.words: list[WordKey] = []
        self.plan: list[Step] = []
        self.matches = self.steps = 0
        self.complete = True

    def add_keys(self, pattern: Shape) -> None:
        for atom in pattern.atoms:
            count = self._reader.count([None if isinstance(at, int) else at for at in atom])
            self.keys[Key(_places(atom, ["*"] * len(pattern.columns)), count)] = None

    def add_leaf(self, pattern: Shape, lookups: int) -> None:
        self.plan += [
            Step(_places(atom, _names(pattern)), False, lookups) for atom in pattern.atoms
        ]
        self.steps += lookups

    def add_standing(self, pattern: Shape, standing: Standing) -> None:
        names, atoms, search = _names(pattern), pattern.atoms, Search(self._graph)
        self.words += [
            WordKey(
                names[column],
                tuple(map(describe_text, clause)),
                self._reader.count_literals(standing, number),
            )
            for number, (column, clause) in enumerate(pattern.clauses)
            if any(atom[2] == column and isinstance(atom[0], int) for atom in atoms)
        ]
        search.start(self._reader, standing)
        lookups = Counter(search.trace(self._budget.planning))
        reached = {atom for atom, _ in lookups}
        lookups.update({(atom, False): 0 for atom in range(len(atoms)) if atom not in reached})
        self.plan += [
            Step(_places(atoms[atom], names), by_words, count)
            for (atom, by_words), count in lookups.items()
        ]
        self.matches, self.steps = self.matches + standing.matches, self.steps + search.steps
        self.complete &= search.finished


def explain(
    name: str,
    plan: Plan,
    running: Standing | Circuit,
    suspended: str | None,
    graph: Graph,
    budget: Budget,
) -> Explanation:
    with Reader(graph) as reader:
        survey = _Survey(graph, reader, budget)
        if isinstance(running, Standing):
            assert plan.flat
            root: Node = Block(tuple(plan.flat.atoms), (), plan.flat.conditions)
            survey.add_keys(plan.shape)
            survey.add_standing(plan.shape, running)
        else:
            root = plan.lowered(running.query)
            for block in _blocks([root]):
                survey.add_keys(Shape(block.atoms))
            for leaf in running.leaves:
                if isinstance(leaf, Scan) and leaf.standing:
                    survey.add_standing(leaf.shape, leaf.standing)
                else:
                    survey.add_leaf(leaf.shape, leaf.keys)
    mode = running.mode if isinstance(running, Standing) else "incremental"
    conditions = (each for block in _blocks([root]) for each in block.conditions)
    return Explanation(
        subscription=name,
        mode="suspended" if suspended else mode,
        reason=suspended or _MODES[mode] + _RERUN * bool(plan.spec.inference),
        keys=tuple(survey.keys),
        words=tuple(survey.words),
        plan=tuple(survey.plan),
        filters=tuple(dict.fromkeys(filter(None, map(shown, conditions)))),
        isomorphic=plan.spec.isomorphic,
        matches=survey.matches,
        steps=survey.steps,
        complete=survey.complete,
        operators=() if plan.flat else tuple(outline(root)),
    )


def _blocks(nodes: Iterable[Node]) -> Iterator[Block]:
    for node in nodes:
        if isinstance(node, Block):
            yield node
        yield from _blocks(children(node))


def _names(pattern: Shape) -> list[str]:
    return ["*" if is_hidden(variable) else variable for variable in pattern.columns]


def _places(atom: shape.Places, names: list[str]) -> Places:
    places = [names[place] if isinstance(place, int) else place for place in atom]
    return tuple(place for place in places if place)
