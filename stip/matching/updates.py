"""SPARQL Update: from a request to the one commit that it amounts to.

Every replica works this out for itself, so nothing may depend on more than the graph's quads, the
time and the seed.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Literal, NamedTuple, TypeAlias

from stip.errors import BudgetError, QueryError, UnsupportedError
from stip.kernel import Batch, Graph, Reader, Rehearsal
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.plan import Plan, plan_query
from stip.sparql.algebra import Dataset, Quad, Query
from stip.sparql.operations import DEFAULT, Clear, Create, Modify, Operation, Transfer
from stip.sparql.scope import calls_in
from stip.sparql.update_parser import parse_update
from stip.terms import Term, is_iri, is_literal

_Stored: TypeAlias = tuple[Term, ...]  # a quad, whose graph may be DEFAULT

_UNLIMITED = Budget(steps=2**56, rows=2**56)
_ADDED_PER_QUAD = 4  # what an update may add beyond its budget's rows, for each quad stored


class _Step(NamedTuple):
    operation: Operation
    where: Plan | None = None


@dataclass(frozen=True, slots=True)
class UpdatePlan:
    steps: tuple[_Step, ...]


def plan_update(
    text: str,
    *,
    dialect: Literal["stip", "sparql"] = "sparql",
    default_graph: Literal["union", "strict"] = "union",
    base: str | None = None,
    using: Sequence[Term] = (),
    using_named: Sequence[Term] = (),
) -> UpdatePlan:
    """Needs no graph. `using` and `using_named` are the protocol's parameters."""
    given = Dataset(tuple(using), tuple(using_named)) if using or using_named else None
    steps = []
    for operation in parse_update(text, dialect, base):
        if not isinstance(operation, Modify) or operation.pattern is None:
            steps.append(_Step(operation))
            continue
        if given and operation.dataset:
            cause = "using-graph-uri and using-named-graph-uri cannot go with USING or WITH"
            raise QueryError(cause)
        places = (place for quad in operation.delete + operation.insert for place in quad)
        variables = tuple(dict.fromkeys(place for place in places if place and place[0] == "?"))
        query = Query("SELECT", operation.pattern, variables, dataset=given or operation.dataset)
        if any(call.name == "<urn:stip:rank>" for call in calls_in(query)):
            raise UnsupportedError(
                "stip:rank is not supported in an update, because ranks are renewed now and then"
                " and a replay could not get the same again"
            )
        steps.append(_Step(operation, plan_query(query, default_graph=default_graph)))
    return UpdatePlan(tuple(steps))


def run_update(
    plan: UpdatePlan,
    graph: Graph,
    reader: Reader,
    time: int,
    seed: int,
    budget: Budget | None = None,
) -> bytes:
    """The net change, as rows of RDF Patch. For the writer's thread; the graph stays as it was."""
    if reader.commit != graph.commit:
        raise ValueError("an update is evaluated on the latest commit")
    with Rehearsal(graph) as rehearsal:
        run = _Run(graph, rehearsal, time, budget or _UNLIMITED)
        for number, step in enumerate(plan.steps):
            run.perform(step, f"{seed} {time} {number}")
        added, removed = rehearsal.changes()
    rows = [f"D {' '.join(filter(None, quad))} .\n" for quad in removed]
    rows += [f"A {' '.join(filter(None, quad))} .\n" for quad in added]
    return "".join(rows).encode()


class _Run:
    def __init__(self, graph: Graph, rehearsal: Rehearsal, time: int, budget: Budget) -> None:
        self._graph = graph
        self._rehearsal = rehearsal
        self._time = time
        self._budget = budget
        self._room = self._most = budget.rows + _ADDED_PER_QUAD * graph.size

    def perform(self, step: _Step, salt: str) -> None:
        match step.operation:
            case Modify() as operation:
                self._modify(operation, step.where, salt)
            case Clear(name):
                self._change(self._cleared(name), ())
            case Create(name, silent):
                if not silent and self._quads(name):
                    raise QueryError(f"the graph {name} already exists: write CREATE SILENT")
            case Transfer() as operation:
                self._transfer(operation)

    def _modify(self, operation: Modify, where: Plan | None, salt: str) -> None:
        solutions = self._solutions(where, salt) if where else [{}]
        removed: set[_Stored] = set()
        added: set[_Stored] = set()
        labels = {place for quad in operation.insert for place in quad[:3] if place[0] == "_"}
        for number, solution in enumerate(solutions):
            removed.update(_filled(operation.delete, solution))
            nodes = {label: f"_:u{_digest(f'{salt} {number} {label}')}" for label in labels}
            added.update(_filled(operation.insert, solution | nodes))
            if where:
                self._check_room(max(len(added), len(removed)))
        self._room -= len(added) if where else 0
        self._change(removed, added)

    def _solutions(self, where: Plan, salt: str) -> Iterator[dict[str, Term | None]]:
        reader, seed = self._rehearsal.reader, int(_digest(salt), 16)
        result = evaluate(
            where, self._graph, reader, self._budget, time=self._time, seed=seed, repeatable=True
        )
        return (dict(zip(where.query.variables, row, strict=True)) for row in result.rows)

    def _cleared(self, name: str) -> list[_Stored]:
        if name not in ("ALL", "NAMED"):
            return self._quads(name)
        return [quad for quad in self._quads(None) if name == "ALL" or quad[3] != DEFAULT]

    def _transfer(self, operation: Transfer) -> None:
        kind, source, target = operation.kind, operation.source, operation.target
        if source == target:
            return
        quads = self._quads(source)
        if not quads and source != DEFAULT:  # a mistyped name must not empty the target
            if operation.silent:
                return
            raise QueryError(f"{kind} needs the graph {source}, which does not exist")
        removed = [] if kind == "ADD" else self._quads(target)
        if kind == "MOVE":
            removed += quads
        else:
            self._check_room(len(quads))
            self._room -= len(quads)
        self._change(removed, [(*quad[:3], target) for quad in quads])

    def _quads(self, name: Term | None) -> list[_Stored]:
        return [quad for quad, _ in self._rehearsal.reader.quads((None, None, None, name))]

    def _check_room(self, needed: int) -> None:
        if needed > self._room:
            cause = f"the update changes too many triples (the limit is {self._most:,}): split it"
            raise BudgetError(cause)

    def _change(self, removed: Collection[_Stored], added: Collection[_Stored]) -> None:
        batch = Batch(self._graph)
        for quad in sorted(removed):
            batch.remove(*quad)
        for quad in sorted(added):
            batch.add(*quad)
        self._rehearsal.apply(batch)


def _filled(template: Iterable[Quad], values: dict[str, Term | None]) -> Iterator[_Stored]:
    """Leaves out what has an unbound variable, or is not RDF."""
    for quad in template:
        s, p, o, name = (values.get(place, place) if place else DEFAULT for place in quad)
        if not (s and p and o) or name is None:
            continue
        if is_iri(p) and not is_literal(s) and not name.startswith('"'):
            yield s, p, o, name


def _digest(text: str) -> str:
    return blake2b(text.encode(), digest_size=16).hexdigest()
