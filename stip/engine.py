"""`stip.Engine`: the matcher, with a clock, a lock and rdflib's terms."""

from collections.abc import Sequence
from datetime import datetime
from threading import Lock
from typing import Any, Literal

from stip.formats.nodes import Bindings, Quad, Statements, to_bindings, to_quads, vertex_term
from stip.kernel import Batch, Reader
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.matcher import Matcher
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.replies import Notification, Subscription, to_public
from stip.terms import Term
from stip.times import commit_time, now

_DEFAULT = Budget()


class Engine:
    """A graph in memory, and standing queries over it. Any thread may call it.

    `max_steps` and `max_rows` bound what one subscription or query may cost.
    """

    def __init__(self, *, max_steps: int = _DEFAULT.steps, max_rows: int = _DEFAULT.rows) -> None:
        self._matcher = Matcher(Budget(steps=max_steps, rows=max_rows))
        self._batch = Batch(self._matcher.graph)
        self._lock = Lock()

    def subscribe(self, query: str, **fields: Any) -> Subscription:
        """Starts a standing query. The rows that it has already are in the result's `first`.

        The fields are `id`, `initial`, `isomorphic`, `dialect` and `default_graph`.
        """
        spec = Spec.from_fields({"query": query, **fields})
        with self._lock:
            name = spec.id or self._matcher.new_id()
            first = self._matcher.subscribe(spec, now())
        return Subscription(id=name, first=to_public(first) if first else None)

    def unsubscribe(self, id: str) -> None:
        with self._lock:
            self._matcher.unsubscribe(id, now())

    def publish(
        self, add: Statements = (), remove: Statements = (), time: datetime | None = None
    ) -> list[Notification]:
        """Makes one commit of rdflib triples or quads, removing first. A fault applies nothing."""
        # Read before the lock is taken, since a generator may be slow or may call this engine.
        removed, added = to_quads(remove, "remove"), to_quads(add, "add")
        return self._commit(time, removed, added, None)

    def delete_resource(self, iri: str, time: datetime | None = None) -> list[Notification]:
        """Makes one commit that removes every edge into or out of a resource, in all graphs."""
        return self._commit(time, (), (), vertex_term(iri))

    def query(
        self,
        query: str,
        *,
        isomorphic: bool = False,
        dialect: Literal["stip", "sparql"] = "stip",
        default_graph: Literal["union", "strict"] = "union",
    ) -> list[Bindings]:
        """The rows that a subscription to this query would hold now."""
        spec = Spec(query, isomorphic=isomorphic, dialect=dialect, default_graph=default_graph)
        plan = make_plan(spec)
        with self._lock, Reader(self._matcher.graph) as reader:
            result = evaluate(plan, self._matcher.graph, reader, self._matcher.budget)
        return to_bindings(result.variables, result.rows)

    def _commit(
        self,
        time: datetime | None,
        removed: Sequence[Quad],
        added: Sequence[Quad],
        vertex: Term | None,
    ) -> list[Notification]:
        dated = None if time is None else commit_time(time)
        with self._lock:
            batch = self._batch
            try:
                if vertex:
                    batch.remove_vertex(vertex)
                for quad in removed:
                    batch.remove(*quad)
                for quad in added:
                    batch.add(*quad)
                batch.close(dated)
                notes = list(self._matcher.apply(batch, now()))
            except BaseException:  # such as Ctrl-C: what is left must not join the next commit
                self._batch = Batch(self._matcher.graph)
                raise
        return list(map(to_public, notes))
