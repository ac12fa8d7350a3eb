"""Evaluates a query on the documents that were chosen for it."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from stip.errors import BudgetError, DeadlineError
from stip.formats.results import binding, row_json
from stip.kernel import Graph, Reader
from stip.matching.budget import Budget
from stip.matching.evaluation import Result, evaluate, ontology_of
from stip.matching.plan import plan_query
from stip.matching.spec import Spec
from stip.search.documents.keys import Key, choose
from stip.search.facets.fields import choice, known_fields, number, read_timeout, wrong
from stip.sparql.algebra import Dataset, Query
from stip.sparql.inference import rewrite
from stip.sparql.parser import parse_query
from stip.terms import Term
from stip.times import now

MODES = ("merged", "each")
MAX_LIMIT = 1000
DEFAULT_LIMIT = 100

_FIELDS = ("query", "mode", "evaluate", "inference", "dialect", "limit", "offset", "timeout")


class Enquiry:
    """Making one needs no graph. Its time starts then, so waiting for a thread counts."""

    def __init__(self, given: object) -> None:
        fields = known_fields(given, "the request", _FIELDS)
        self._mode = choice(fields.get("mode", MODES[0]), "mode", MODES)
        self._evaluates = fields.get("evaluate", True)
        if not isinstance(self._evaluates, bool):
            raise wrong("evaluate", "true or false", self._evaluates)
        self._offset = number(fields.get("offset", 0), "offset", 0, 10**9)
        self._limit = number(fields.get("limit", DEFAULT_LIMIT), "limit", 0, MAX_LIMIT)
        self._deadline = time.monotonic() + read_timeout(fields) / 1000
        spec = Spec.from_fields({key: fields.get(key) for key in ("query", "inference", "dialect")})
        self._query, self._inference = parse_query(spec.query, spec.dialect), spec.inference

    def answer(
        self,
        graph: Graph,
        reader: Reader,
        budget: Budget,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> dict[str, Any]:
        """Raises DeadlineError rather than miss a document."""
        rows, clock = 0, now()

        def check() -> None:
            if time.monotonic() > self._deadline or cancelled():
                raise DeadlineError("the time ran out; allow more with 'timeout'")

        def results(documents: Iterable[Term]) -> dict[str, Any]:
            nonlocal rows
            check()
            plan = plan_query(within(query, documents))
            found = evaluate(
                plan,
                graph,
                reader,
                budget,
                deadline=self._deadline,
                cancelled=cancelled,
                time=clock,
            )
            if (rows := rows + len(found.rows)) > budget.rows:
                raise BudgetError(f"the answer has more than {budget.rows:,} rows; add a LIMIT")
            return {"results": _results(query, found)}

        query = rewrite(self._query, self._inference, ontology_of(lambda: reader))
        chosen = choose(query, reader, check)
        names = sorted(_allowed(query, chosen.alone if self._mode == "each" else chosen.together))
        end, each = self._offset + self._limit, self._evaluates and self._mode == "each"
        return {
            "commit": reader.commit,
            "keys": [_key(key, size) for key, size in chosen.keys.items()],
            "total": len(names),
            "next": end if end < len(names) else None,
            "documents": [
                {"graph": binding(name) if name else None, **(results([name]) if each else {})}
                for name in names[self._offset : end]
            ],
            **(results(names) if self._evaluates and not each else {}),
        }


def within(query: Query, documents: Iterable[Term]) -> Query:
    """The query on these documents only. Its own FROM and FROM NAMED still hold."""
    default = named = tuple(documents)
    if own := query.dataset:
        default = tuple(filter(set(own.default).__contains__, default))
        named = tuple(filter(set(own.named or ()).__contains__, named))
    return replace(query, dataset=Dataset(default, tuple(filter(None, named))))


def _allowed(query: Query, documents: set[Term]) -> set[Term]:
    own = query.dataset
    return documents & {*own.default, *(own.named or ())} if own else documents


def _results(query: Query, found: Result) -> dict[str, Any]:
    if query.form == "ASK":
        return {"head": {}, "boolean": bool(found.rows)}
    rows = [row_json(found.variables, row) for row in found.rows]
    return {"head": {"vars": list(found.variables)}, "results": {"bindings": rows}}


def _key(key: Key, documents: int) -> dict[str, Any]:
    terms = {name: binding(term) for name, term in zip(key._fields, key[:4], strict=False) if term}
    words = {"words": list(map(list, key.words))} if key.words else {}
    return {"kind": key.kind, **terms, **words, "documents": documents}
