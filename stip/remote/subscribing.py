"""Makes a server's subscriptions agree with those in a file."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from stip.errors import QueryError, ServerError, StipError
from stip.formats.subscriptions import Entry
from stip.matching.plan import make_plan
from stip.matching.spec import SPEC_FIELDS, Spec
from stip.remote.connection import Connection, subscription_path
from stip.remote.state import digest

_PAGE = 500


@dataclass(frozen=True, slots=True)
class Outcome:
    action: str  # created, replaced, resumed or unchanged
    subscription: dict[str, Any]  # as the server describes it


def as_json(content: object) -> dict[str, Any]:
    """Arguments for `Connection.call`. ASCII, so that the server judges a lone surrogate."""
    try:
        body = json.dumps(content, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise QueryError(f"the fields must be JSON values: {error}") from None
    return {"content": body, "headers": {"Content-Type": "application/json"}}


def to_spec(given: dict[str, Any]) -> Spec:
    """All but `deliver`, which only a server can judge."""
    return Spec.from_fields({name: given[name] for name in given if name != "deliver"})


def stored_spec(subscription: dict[str, Any]) -> Spec:
    return Spec.from_fields({name: subscription.get(name) for name in SPEC_FIELDS})


def put(connection: Connection, given: dict[str, Any]) -> dict[str, Any]:
    path = subscription_path(given["id"])
    return dict(connection.call("PUT", path, **as_json(given)).body)


def synchronise(connection: Connection, entries: list[Entry]) -> Iterator[Outcome]:
    """Checks every entry before it changes anything. It deletes no subscription."""
    entries = list(_named(entries, connection.caller))
    stored = _stored(connection, entries)
    actions = [_action(entry, stored.get(entry.fields["id"])) for entry in entries]
    for entry, action in zip(entries, actions, strict=True):
        if action == "unchanged":
            yield Outcome(action, stored[entry.fields["id"]])
        elif action != "created":
            yield _put(connection, _with_webhooks(entry, stored[entry.fields["id"]]), action)
    new = (entry for entry, action in zip(entries, actions, strict=True) if action == "created")
    while page := list(islice(new, _PAGE)):
        yield from _create(connection, page)


def _named(entries: list[Entry], caller: str) -> Iterator[Entry]:
    """An entry with no id gets the same one in every run, which another token's would not get."""
    seen = Counter[str]()
    for entry in entries:
        with _located(entry):
            spec = to_spec(entry.fields)
        if spec.id is None:
            content = json.dumps(entry.fields, sort_keys=True)
            seen[content] += 1
            name = digest(caller, content, seen[content])
            entry = replace(entry, fields=entry.fields | {"id": name})
        yield entry


def _stored(connection: Connection, entries: list[Entry]) -> dict[str, dict[str, Any]]:
    """Lists only from the first id wanted to the last: the server may have many others."""
    names = {entry.fields["id"] for entry in entries}
    found: dict[str, dict[str, Any]] = {}
    after, last = min(names, default="")[:-1], max(names, default="")
    while after is not None and after < last:
        parameters = {"after": after, "limit": _PAGE}
        page = connection.call("GET", "/subscriptions", fault=ServerError, params=parameters).body
        found |= {each["id"]: each for each in page["subscriptions"] if each["id"] in names}
        after = page.get("next")
    return found


def _action(entry: Entry, stored: dict[str, Any] | None) -> str:
    spec, wanted = to_spec(entry.fields), entry.fields.get("deliver")
    if stored and stored_spec(stored) == spec and _has_webhooks(stored["deliver"], wanted):
        is_disabled = any(webhook["state"] == "disabled" for webhook in stored["deliver"])
        return "resumed" if stored["suspended"] or is_disabled else "unchanged"
    with _located(entry):
        make_plan(spec)
    return "replaced" if stored else "created"


def _has_webhooks(stored: list[dict[str, Any]], wanted: object) -> bool:
    """Those stored have more fields, such as a generated secret."""
    if not isinstance(wanted, list) or len(wanted) != len(stored):
        return wanted is None
    return all(
        isinstance(target, dict) and any(target.items() <= each.items() for each in stored)
        for target in wanted
    )


def _with_webhooks(entry: Entry, stored: dict[str, Any]) -> Entry:
    """An entry that says nothing of delivery keeps the webhooks that were added by other means."""
    if entry.fields.get("deliver") is not None:
        return entry
    return replace(entry, fields=entry.fields | {"deliver": stored["deliver"]})


def _create(connection: Connection, entries: list[Entry]) -> Iterator[Outcome]:
    try:
        request = as_json([entry.fields for entry in entries])
        made = connection.call("POST", "/subscriptions", **request).body
    except QueryError:
        # One by one finds the entry at fault, and passes those that a lost answer left behind.
        yield from (_put(connection, entry, "created") for entry in entries)
    else:
        yield from (Outcome("created", subscription) for subscription in made)


def _put(connection: Connection, entry: Entry, action: str) -> Outcome:
    with _located(entry):
        return Outcome(action, put(connection, entry.fields))


@contextmanager
def _located(entry: Entry) -> Iterator[None]:
    try:
        yield
    except ServerError:
        raise
    except StipError as error:
        raise entry.locate(error) from None
