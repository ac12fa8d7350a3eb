"""How busy each subscription is."""

import sqlite3
from collections.abc import Mapping, Sequence
from heapq import nlargest
from typing import Literal, NamedTuple, TypeAlias

from stip.alerts.inbox import is_listed
from stip.storage import outbox, subscriptions

Order: TypeAlias = Literal["steps", "notifications", "latest"]
ORDERS: tuple[Order, ...] = ("notifications", "latest", "steps")


class Activity(NamedTuple):
    id: str
    notifications: int  # that are kept
    latest: int | None  # when the last of those was stored
    steps: int | None  # since the server took it up; None where a worker did


def of_named(
    db: sqlite3.Connection, owner: str | None, names: Sequence[str], costs: Mapping[str, int]
) -> list[Activity]:
    """Those that exist and are the owner's."""
    found = (subscriptions.find(db, name) for name in names if name.isascii())
    return [
        Activity(each.id, *outbox.tallies(db, each.key), costs.get(each.id))
        for each in found
        if each and owner in (None, each.owner) and is_listed(each)
    ]


def busiest(
    db: sqlite3.Connection, owner: str | None, order: Order, limit: int, costs: Mapping[str, int]
) -> list[Activity]:
    """A gateway knows no costs, and goes by notifications instead."""
    measures = costs if order == "steps" and costs else outbox.measures(db, order == "latest")
    names = measures if owner is None else measures.keys() & subscriptions.owned_by(db, owner)
    found: list[Activity] = []
    for name in nlargest(len(names), sorted(names), key=measures.__getitem__):
        if len(found := found + of_named(db, owner, [name], costs)) == limit:
            break
    return found
