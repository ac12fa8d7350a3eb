"""`stip.Client`: the engine's calls, made on a server."""

import secrets
from collections.abc import Generator, Sequence
from contextlib import closing
from datetime import datetime
from typing import Any, Literal, Self

from stip.errors import QueryError
from stip.formats.nodes import Bindings, Statements, to_bindings, to_quads, vertex_term
from stip.formats.patch import transaction
from stip.formats.results import timestamp
from stip.matching.spec import Spec
from stip.remote.connection import Connection, subscription_path
from stip.remote.listening import follow
from stip.remote.results import to_notification
from stip.remote.subscribing import as_json, put, stored_spec, to_spec
from stip.replies import Notification, Receipt, Subscription, to_public
from stip.terms import is_iri
from stip.times import commit_time


class Client:
    """A server's graph and subscriptions. Any thread may call it.

    A call that gets no answer is tried again for a minute, and is never applied twice.
    """

    def __init__(self, url: str, token: str | None = None) -> None:
        self._connection = Connection(url, token)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.http.close()

    def subscribe(self, query: str, **fields: Any) -> Subscription:
        """Starts a standing query. The rows that it has already are in the result's `first`.

        The fields are `id`, `initial`, `isomorphic`, `dialect`, `default_graph`, `inference`,
        `window` and `deliver`.
        """
        # Named here, so that a repeated request cannot start a second subscription.
        name = to_spec({"query": query, **fields}).id or secrets.token_hex(10)
        given = {"query": query, **fields, "id": name}
        answer = self._connection.call("POST", "/subscriptions", expected=(409,), **as_json(given))
        if answer.status != 409:
            return self._started(answer.body)
        stored = self._connection.call("GET", subscription_path(name), expected=(404,))
        if stored.status == 200 and stored.body.get("suspended"):
            return self._resume(given)
        if stored.status == 200 and answer.is_repeat and stored_spec(stored.body) == to_spec(given):
            return self._started(stored.body)
        raise QueryError(answer.body["detail"])

    def unsubscribe(self, id: str) -> None:
        answer = self._connection.call("DELETE", subscription_path(id), expected=(404,))
        if answer.status == 404 and not answer.is_repeat:
            raise QueryError(answer.body["detail"])

    def publish(
        self, add: Statements = (), remove: Statements = (), time: datetime | None = None
    ) -> Receipt:
        """Makes one commit of rdflib triples or quads, removing first. A fault applies nothing.

        Its notifications go to those who `listen`, since the subscriptions may be anybody's.
        """
        changes = ("D", to_quads(remove, "remove")), ("A", to_quads(add, "add"))
        rows = "".join(
            f"{kind} {' '.join(filter(None, quad))} .\n"
            for kind, quads in changes
            for quad in quads
        )
        patch = transaction(rows.encode(), None if time is None else commit_time(time))
        return Receipt(**self._connection.publish(patch)._asdict())

    def delete_resource(self, iri: str, time: datetime | None = None) -> Receipt:
        """Makes one commit that removes every edge into or out of a resource, in all graphs."""
        vertex = vertex_term(iri)
        parameters = {"iri": vertex[1:-1] if is_iri(vertex) else vertex}
        if time is not None:
            parameters["time"] = timestamp(commit_time(time))
        return Receipt(**self._connection.delete_resource(parameters)._asdict())

    def update(
        self,
        update: str,
        time: datetime | None = None,
        *,
        dialect: Literal["stip", "sparql"] = "stip",
        default_graph: Literal["union", "strict"] = "union",
    ) -> Receipt:
        """Makes one commit of a SPARQL Update, however many operations it has."""
        Spec(update, dialect=dialect, default_graph=default_graph)  # which checks them
        parameters: dict[str, str] = {"dialect": dialect, "default_graph": default_graph}
        if time is not None:
            parameters["time"] = timestamp(commit_time(time))
        return Receipt(**self._connection.update(update, parameters)._asdict())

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
        found = self._connection.ask(spec)
        return to_bindings(found.variables, found.rows)

    def listen(self, id: str, after: int | None = None) -> Generator[Notification, None, None]:
        """Yields each notification after a commit, once and in order, and waits for more.

        With no commit it starts from the first or, if that is no longer kept, from the current
        rows marked `initial`. It reconnects by itself, and raises GapError rather than skip any.
        """
        if after is not None and (type(after) is not int or after < 0):
            raise QueryError(f"'after' must be a commit's number, not {after!r:.60}")
        with closing(follow(self._connection, id, after)) as notes:
            for note in notes:
                yield to_public(to_notification(note))

    def _started(self, subscription: dict[str, Any]) -> Subscription:
        first = self._next(subscription["id"], {})
        is_first = first and first.commit == subscription["commit"]
        return Subscription(id=subscription["id"], first=first if is_first else None)

    def _resume(self, given: dict[str, Any]) -> Subscription:
        before = self._connection.last_commit()
        put(self._connection, given)
        return Subscription(id=given["id"], first=self._next(given["id"], {"after": before}))

    def _next(self, name: str, cursor: dict[str, int]) -> Notification | None:
        path = f"{subscription_path(name)}/notifications"
        page = self._connection.call("GET", path, params={"limit": 1, **cursor}).body
        return next((to_public(to_notification(note)) for note in page["notifications"]), None)
