"""Reads notifications from a cursor, or says why that would hide a gap."""

import sqlite3
from typing import NamedTuple

from stip.service.errors import GoneError, NotFoundError
from stip.storage import database, outbox
from stip.storage.outbox import Note
from stip.storage.subscriptions import Subscription


class Page(NamedTuple):
    notes: list[Note]
    next: int  # the cursor to go on from


def read_page(
    db: sqlite3.Connection, subscription: Subscription, after: int, limit: int
) -> list[Note]:
    bounds = outbox.bounds(db, subscription.key)
    if bounds is None:
        raise NotFoundError(f"the subscription {subscription.id!r} has been deleted")
    advice = "start again with no cursor"
    if after < bounds.trimmed:
        raise GoneError(f"notifications up to commit {bounds.trimmed} are no longer kept; {advice}")
    if 0 < after < bounds.namesake:
        raise GoneError(f"commit {after} is from before this subscription was made; {advice}")
    if after > database.read_head(db).commit:
        raise GoneError(f"this server has not reached commit {after}; {advice}")
    if database.is_lost(db, after):
        raise GoneError(f"commit {after} was lost when a backup was restored; {advice}")
    return outbox.read(db, subscription.key, after, limit)
