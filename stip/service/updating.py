"""A SPARQL Update, from its command to the change that it amounts to."""

from stip.formats.patch import transaction
from stip.kernel import Graph, Reader
from stip.matching.budget import Budget
from stip.matching.updates import UpdatePlan, plan_update, run_update
from stip.service.commands import Update, UpdateText
from stip.storage.log import Change


def plan_of(request: UpdateText) -> UpdatePlan:
    """Raises QueryError."""
    return plan_update(**request._asdict())


def change_of(command: Update, plan: UpdatePlan, graph: Graph, budget: Budget | None) -> Change:
    """For the writer's thread. Raises QueryError or BudgetError."""
    time = command.origin.time if command.time is None else command.time
    with Reader(graph) as reader:
        rows = run_update(plan, graph, reader, time, command.seed, budget)
    return Change("patch", transaction(rows))
