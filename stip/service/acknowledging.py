"""Applies a command that acknowledges alerts, or takes that back."""

import sqlite3

from stip.service.commands import Acknowledge
from stip.service.errors import NotFoundError
from stip.storage import acknowledgements, subscriptions, tokens
from stip.storage.acknowledgements import Acknowledgement


def acknowledge(db: sqlite3.Connection, command: Acknowledge) -> set[int]:
    """Returns the keys of their subscriptions."""
    owner, _, time = command.origin
    keys = {}
    for name in dict.fromkeys(alert.subscription for alert in command.alerts):
        found = subscriptions.find(db, name)
        if found is None or owner not in (None, found.owner):
            raise NotFoundError(f"there is no subscription with the id {name!r}")
        keys[name] = found.key
    by = "admin" if owner is None else tokens.name_of(db, owner)
    for alert in command.alerts:
        if command.is_set:
            made = Acknowledgement(alert.digest, alert.commit, by, time)
            acknowledgements.insert(db, keys[alert.subscription], made)
        else:
            acknowledgements.delete(db, keys[alert.subscription], alert)
    return set(keys.values())
