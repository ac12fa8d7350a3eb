"""What the Python API returns, in rdflib's terms."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from stip import notification
from stip.formats.nodes import Bindings, object_term, to_bindings
from stip.formats.results import notification_json
from stip.terms import Row
from stip.times import from_datetime, to_datetime


@dataclass(frozen=True, slots=True, kw_only=True)
class Notification:
    """The net change to one subscription's rows in one commit.

    A row maps variable names, without `?`, to rdflib terms. Unbound variables are left out.
    """

    id: str
    subscription: str
    commit: int
    time: datetime
    added: list[Bindings]
    removed: list[Bindings]
    initial: bool = False  # `added` replaces whatever the receiver held
    suspended: str | None = None  # why the subscription has stopped

    def to_json(self) -> dict[str, Any]:
        """The object that `stip match` prints, ready for `json.dumps`."""
        variables = tuple(dict.fromkeys(name for row in self.added + self.removed for name in row))
        added, removed = _to_rows(variables, self.added), _to_rows(variables, self.removed)
        heading = self.subscription, self.commit, from_datetime(self.time), variables
        note = notification.Notification(*heading, added, removed, self.initial, self.suspended)
        return notification_json(note)


@dataclass(frozen=True, slots=True, kw_only=True)
class Subscription:
    """A subscription that has just started."""

    id: str
    first: Notification | None  # its rows so far, or its suspension; None if there is no news


@dataclass(frozen=True, slots=True, kw_only=True)
class Receipt:
    """A commit that a server has made durable, and how many quads it really added and removed."""

    commit: int
    added: int
    removed: int


def to_public(note: notification.Notification) -> Notification:
    return Notification(
        id=note.id,
        subscription=note.subscription,
        commit=note.commit,
        time=to_datetime(note.time),
        added=to_bindings(note.variables, note.added),
        removed=to_bindings(note.variables, note.removed),
        initial=note.initial,
        suspended=note.suspended,
    )


def _to_rows(variables: tuple[str, ...], rows: list[Bindings]) -> tuple[Row, ...]:
    return tuple(
        tuple(object_term(row[name]) if name in row else None for name in variables) for row in rows
    )
