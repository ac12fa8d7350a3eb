"""`stip.Engine`: the matcher, with a clock, a lock and rdflib's terms."""

import secrets
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from threading import Lock
from typing import Any, Literal

from stip.formats.nodes import Bindings, Statements, to_bindings, to_quads, vertex_term
from stip.kernel import Batch, Reader, Scanner
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.matcher import Matcher
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.matching.updates import plan_update, run_update
from stip.replies import Notification, Subscription, to_public
from stip.times import commit_time, now

_DEFAULT = Budget()
_NONE: Statements = ()


class Engine:
    """A graph in memory, and standing queries over it. Any thread may call it.

    `max_steps` and `max_rows` bound what one subscription or query may cost. Windows run on the
    latest time of a commit, so call `tick` for rows to age out while nothing is published.
    """

    def __init__(self, *, max_steps: int = _DEFAULT.steps, max_rows: int = _DEFAULT.rows) -> None:
        self._matcher = Matcher(Budget(steps=max_steps, rows=max_rows))
        self._batch = Batch(self._matcher.graph)
        self._lock = Lock()

    def subscribe(self, query: str, **fields: Any) -> Subscription:
        """Starts a standing query. The rows that it has already are in the result's `first`.

        The fields are `id`, `initial`, `isomorphic`, `dialect`, `default_graph`, `inference` and
        `window`.
        """
        spec = Spec.from_fields({"query": query, **fields})
        with self._lock:
            name = spec.id or self._matcher.new_id()
            first = self._matcher.subscribe(spec)  # undated, so that it moves no window
        return Subscription(id=name, first=to_public(replace(first, time=now())) if first else None)

    def unsubscribe(self, id: str) -> None:
        with self._lock:
            self._matcher.unsubscribe(id)

    def publish(
        self, add: Statements = (), remove: Statements = (), time: datetime | None = None
    ) -> list[Notification]:
        """Makes one commit of rdflib triples or quads, removing first. A fault applies nothing."""
        # Read before the lock is taken, since a generator may be slow or may call this engine.
        removed = () if remove is _NONE else to_quads(remove, "remove")
        added = () if add is _NONE else to_quads(add, "add")

        def fill(batch: Batch, _: int) -> None:
            for quad in removed:
                batch.remove(*quad)
            for quad in added:
                batch.add(*quad)

        return self._commit(time, fill)

    def delete_resource(self, iri: str, time: datetime | None = None) -> list[Notification]:
        """Makes one commit that removes every edge into or out of a resource, in all graphs."""
        vertex = vertex_term(iri)
        return self._commit(time, lambda batch, _: batch.remove_vertex(vertex))

    def update(
        self,
        update: str,
        time: datetime | None = None,
        *,
        dialect: Literal["stip", "sparql"] = "stip",
        default_graph: Literal["union", "strict"] = "union",
    ) -> list[Notification]:
        """Makes one commit of a SPARQL Update, however many operations it has."""
        Spec(update, dialect=dialect, default_graph=default_graph)  # which checks them
        plan = plan_update(update, dialect=dialect, default_graph=default_graph)
        graph, budget = self._matcher.graph, self._matcher.budget

        def fill(batch: Batch, dated: int) -> None:
            with Reader(graph) as reader:
                rows = run_update(plan, graph, reader, dated, secrets.randbits(63), budget)
            Scanner(batch, "patch", size=sys.maxsize).feed(rows)

        return self._commit(time, fill)

    def tick(self, time: datetime | None = None) -> list[Notification]:
        """Moves the windows on to a time, by default now, and returns what aged out."""
        return self.publish(time=time)

    def query(
        self,
        query: str,
        *,
        isomorphic: bool = False,
        dialect: Literal["stip", "sparql"] = "stip",
        default_graph: Literal["union", "strict"] = "union",
        inference: Sequence[str] = (),
        window: str | None = None,
    ) -> list[Bindings]:
        """The rows that a subscription to this query would hold now, in its ORDER BY if it has one.

        ASK gives one empty row if true. CONSTRUCT and DESCRIBE bind subject, predicate and object.
        """
        spec = Spec.from_fields(
            {
                "query": query,
                "isomorphic": isomorphic,
                "dialect": dialect,
                "default_graph": default_graph,
                "inference": inference,
                "window": window,
            }
        )
        plan, graph = make_plan(spec, once=True), self._matcher.graph
        with self._lock:  # only to pin a whole commit: others may publish while it is read
            reader = Reader(graph)
        with reader:
            result = evaluate(plan, graph, reader, self._matcher.budget, time=now())
        return to_bindings(result.variables, result.rows)

    def _commit(
        self, time: datetime | None, fill: Callable[[Batch, int], None]
    ) -> list[Notification]:
        """`fill` takes the batch and the commit's time."""
        given = None if time is None else commit_time(time)
        with self._lock:
            batch, dated = self._batch, now() if given is None else given
            try:
                fill(batch, dated)
                batch.close(dated)
                notes = list(self._matcher.apply(batch))
            except BaseException:  # such as Ctrl-C: what is left must not join the next commit
                self._batch = Batch(self._matcher.graph)
                raise
        return list(map(to_public, notes))
