"""What a subscription waits for, and how it is evaluated on the graph as it is now."""

from collections import Counter
from dataclasses import dataclass
from typing import TypeAlias

from stip.kernel import Graph, Reader, Search, Standing
from stip.matching.budget import Budget
from stip.matching.plan import Atom, Plan
from stip.sparql.algebra import is_hidden
from stip.sparql.description import describe
from stip.text.expression import describe as describe_text

# Subject, predicate, object and, under GRAPH, the graph: terms, `?variables` and `*`.
Places: TypeAlias = tuple[str, ...]

_MODES = {
    "asleep": "a key has no triple, so no other change costs it anything",
    "tracking": "it keeps its partial matches, and only a triple that extends one reaches it",
    "wide": "nothing in it is selective, so each triple that matches a key starts a join",
}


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
    mode: str  # asleep, tracking, wide or suspended
    reason: str
    keys: tuple[Key, ...]
    words: tuple[WordKey, ...]
    plan: tuple[Step, ...]
    filters: tuple[str, ...]
    isomorphic: bool
    matches: int  # before the filters
    steps: int  # that the join took
    complete: bool  # False: the join was stopped, and `lookups` and `steps` are lower bounds


def explain(
    name: str, plan: Plan, standing: Standing, suspended: str | None, graph: Graph, budget: Budget
) -> Explanation:
    names = ["*" if is_hidden(variable) else variable for variable in plan.columns]
    atoms = plan.atoms + plan.witnesses
    search = Search(graph)
    with Reader(graph) as reader:
        keys = [Key(_places(atom, ["*"] * len(names)), reader.count(_key(atom))) for atom in atoms]
        words = [
            WordKey(
                names[column],
                tuple(map(describe_text, clause)),
                reader.count_literals(standing, number),
            )
            for number, (column, clause) in enumerate(plan.clauses)
            if any(atom[2] == column and isinstance(atom[0], int) for atom in atoms)
        ]
        search.start(reader, standing)
        lookups = Counter(search.trace(budget.planning))
    reached = {atom for atom, _ in lookups}
    lookups.update({(atom, False): 0 for atom in range(len(atoms)) if atom not in reached})
    mode = "suspended" if suspended else standing.mode
    return Explanation(
        subscription=name,
        mode=mode,
        reason=suspended or _MODES[mode],
        keys=tuple(dict.fromkeys(keys)),
        words=tuple(words),
        plan=tuple(
            Step(_places(atoms[atom], names), by_words, count)
            for (atom, by_words), count in lookups.items()
        ),
        filters=tuple(describe(condition) for condition, _ in plan.conditions),
        isomorphic=plan.isomorphic,
        matches=standing.matches,
        steps=search.steps,
        complete=search.finished,
    )


def _key(atom: Atom) -> list[str | None]:
    return [None if isinstance(place, int) else place for place in atom]


def _places(atom: Atom, names: list[str]) -> Places:
    places = [names[place] if isinstance(place, int) else place for place in atom]
    return tuple(place for place in places if place)
