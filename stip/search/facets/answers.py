"""Runs a facet, and gives its rows labels and excerpts."""

import time
from collections.abc import Callable
from typing import Any

from stip.errors import InputError, QueryError
from stip.formats.results import binding
from stip.kernel import Graph, Lookup, Reader
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.search.facets.queries import write_queries
from stip.search.facets.tree import Facet
from stip.search.labels import Labels
from stip.search.linked.prose import label_text, without_markup
from stip.search.profile import Profile
from stip.terms import Term, is_literal, split_literal
from stip.text.excerpt import excerpt


class Question:
    """Making one needs no graph. Its time starts then, so waiting for a thread counts."""

    def __init__(self, facet: Facet) -> None:
        self._facet, self._queries, self._start = facet, write_queries(facet), time.monotonic()
        try:
            self._plan = make_plan(Spec(self._queries.sparql, inference=facet.inference), once=True)
        except QueryError as error:  # whose line would be one of a text that nobody has seen
            raise InputError(f"the conditions are too many or too deep: {error.cause}") from None

    def answer(
        self,
        graph: Graph,
        reader: Reader,
        budget: Budget,
        profile: Profile,
        cancelled: Callable[[], bool] | None = None,
    ) -> dict[str, Any]:
        facet = self._facet
        deadline = self._start + facet.timeout / 1000
        result = evaluate(
            self._plan, graph, reader, budget, deadline=deadline, partial=True, cancelled=cancelled
        )
        labels = Labels(Lookup(reader), profile, (facet.language, "en"))
        rows = [self._row(labels, *map(str, row)) for row in result.rows]
        options = {"inference": list(facet.inference)} if facet.inference else {}
        return {
            "view": facet.view.type,
            "rows": rows,
            "complete": not result.partial,
            "commit": reader.commit,
            "time": round(1000 * (time.monotonic() - self._start)),
            "sparql": self._queries.sparql,
            "subscription": {"query": self._queries.subscription, **options},
        }

    def _row(self, labels: Labels, value: Term, *rest: Term) -> dict[str, Any]:
        row: dict[str, Any] = {"value": binding(value), "label": label_text(labels.of(value))}
        match self._facet.view.type, rest:
            case "text", (found,):
                assert self._queries.text
                text, language, _ = split_literal(found)
                row["excerpt"] = excerpt(without_markup(text), self._queries.text, language)
            case "geo", (lat, long):
                row["lat"], row["long"] = _degrees(lat), _degrees(long)
            case _, (count,):
                row["count"] = int(split_literal(count).text)
        return row


def _degrees(term: Term) -> float | None:
    try:
        degrees = float(split_literal(term).text) if is_literal(term) else None
    except ValueError:
        return None
    return degrees if degrees is not None and abs(degrees) <= 360 else None
