"""The statements behind an alert, and the words in them that its query asks for."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from stip.errors import BudgetError
from stip.formats.bindings import Named
from stip.kernel import Graph, Reader
from stip.matching.budget import Budget
from stip.matching.evidence import Statement, evidence
from stip.matching.plan import Plan
from stip.sparql.algebra import Contains, Subquery
from stip.sparql.scope import expressions_of, subexpressions, subpatterns
from stip.terms import Term, is_literal, split_literal
from stip.text.excerpt import excerpt_spans
from stip.text.expression import TextExpression

MOST_STATEMENTS = 200
_BUDGET = Budget(steps=5_000_000, steps_per_quad=0)
_EXCERPT_CHARACTERS = 300


class Excerpt(NamedTuple):
    text: str
    highlights: list[tuple[int, int]]


def explained(
    plan: Plan, row: Named, graph: Graph, reader: Reader
) -> list[tuple[Statement, Excerpt | None]]:
    """The newest, if there are too many; none if finding them is too much work."""
    found = []
    with suppress(BudgetError):
        found = evidence(plan, tuple(map(row.get, plan.variables)), graph, reader, _BUDGET)
    newest = sorted(found, key=lambda each: -each.commit)[:MOST_STATEMENTS]
    texts = list(_texts(plan))
    return [(statement, _excerpt(statement.object, texts)) for statement in newest]


def _texts(plan: Plan) -> Iterator[TextExpression]:
    for pattern in subpatterns(Subquery(plan.query)):
        for expression in expressions_of(pattern):
            yield from (each.text for each in subexpressions(expression) if type(each) is Contains)


def _excerpt(term: Term, texts: list[TextExpression]) -> Excerpt | None:
    if not is_literal(term):
        return None
    value, language, _ = split_literal(term)
    found = [Excerpt(*excerpt_spans(value, text, language, _EXCERPT_CHARACTERS)) for text in texts]
    best = max(found, key=lambda each: len(each.highlights), default=None)
    if best is None or not best.highlights:
        return None
    spans = {span for each in found if each.text == best.text for span in each.highlights}
    return Excerpt(best.text, sorted(spans))
