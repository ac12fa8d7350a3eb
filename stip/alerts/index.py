"""The alerts, in a temporary database that is made from the stored notifications.

Publishing pays nothing for it: it is brought up to date only when somebody looks.
"""

import json
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

from stip.formats.bindings import Line, Named
from stip.storage.acknowledgements import Acknowledgement, AlertId, digest_of
from stip.storage.outbox import Note
from stip.storage.subscriptions import Subscription
from stip.text.words import words
from stip.times import parse_time

State: TypeAlias = Literal["open", "acknowledged", "resolved"]
STATES: tuple[State, ...] = ("open", "acknowledged", "resolved")

_SCHEMA = """
PRAGMA journal_mode = OFF;
CREATE TABLE alerts (
    subscription TEXT NOT NULL,
    owner TEXT,
    digest TEXT NOT NULL,
    at_commit INTEGER NOT NULL,
    time INTEGER,
    row TEXT NOT NULL,
    copies INTEGER NOT NULL,       -- of the row, now
    resolved INTEGER,
    resolved_time INTEGER,
    acknowledger TEXT,
    acknowledged INTEGER,
    words TEXT,                    -- of its labels and terms, once somebody has filtered by them
    state TEXT AS (CASE WHEN copies = 0 THEN 'resolved'
        WHEN acknowledger IS NULL THEN 'open' ELSE 'acknowledged' END),
    UNIQUE (subscription, digest, at_commit)
);
CREATE INDEX newest ON alerts (at_commit, subscription, digest, state, owner);
CREATE INDEX unresolved ON alerts (subscription, digest) WHERE copies;
CREATE INDEX resolved ON alerts (subscription, resolved) WHERE resolved NOTNULL;
CREATE INDEX acknowledged ON alerts (subscription) WHERE acknowledger NOTNULL;
"""
_COLUMNS = (
    "subscription, at_commit, digest, state, time, row, resolved, resolved_time, acknowledger,"
    " acknowledged"
)


class Alert(NamedTuple):
    id: AlertId
    state: State
    time: int | None
    row: Named
    resolved: tuple[int, int] | None  # the commit and its time
    acknowledged: tuple[str, int] | None  # by whom, and when


class Filter(NamedTuple):
    owner: str | None  # None: everybody's
    subscription: str | None = None
    text: str = ""  # each of its words must begin a word of the alert


class Index:
    """One thread uses it at a time."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("", check_same_thread=False, isolation_level=None)
        self._db.executescript(_SCHEMA)
        self._db.execute("BEGIN")  # never ended: it need not outlive the process

    def close(self) -> None:
        self._db.close()

    def drop(self, name: str) -> None:
        self._db.execute("DELETE FROM alerts WHERE subscription = ?", (name,))

    def drop_resolved(self, name: str, until: int) -> None:
        query = "DELETE FROM alerts WHERE subscription = ? AND resolved <= ?"
        self._db.execute(query, (name, until))

    def take(self, subscription: Subscription, note: Note) -> None:
        line = Line(note.body)
        at = note.commit, parse_time(line.time)
        if line.is_initial:
            self.hold(subscription, line.rows("added"), at, at)
            return
        for row in line.rows("removed"):
            self._change(subscription.id, digest_of(row), -1, at)
        for row in line.rows("added"):
            if not self._change(subscription.id, digest := digest_of(row), 1, at):
                self._insert(subscription, digest, row, 1, at)

    def hold(
        self,
        subscription: Subscription,
        rows: Iterable[Named],
        at: tuple[int, int],
        since: tuple[int, int | None],
    ) -> None:
        """These are all its rows at a commit. Those that are new to it came at `since`."""
        by_digest, copies = {}, Counter[str]()
        for row in rows:
            by_digest[digest := digest_of(row)] = row
            copies[digest] += 1
        query = "SELECT digest, copies FROM alerts WHERE subscription = ? AND copies"
        for digest, held in self._db.execute(query, (subscription.id,)).fetchall():
            self._change(subscription.id, digest, copies.pop(digest, 0) - held, at)
        for digest, count in copies.items():
            self._insert(subscription, digest, by_digest[digest], count, since)

    def _change(self, name: str, digest: str, copies: int, at: tuple[int, int]) -> bool:
        """False if the row is not held."""
        return bool(
            self._db.execute(
                "UPDATE alerts SET copies = copies + ?3, resolved = iif(copies + ?3, NULL, ?4),"
                " resolved_time = ?5 WHERE subscription = ?1 AND digest = ?2 AND copies",
                (name, digest, copies, *at),
            ).rowcount
        )

    def _insert(
        self, of: Subscription, digest: str, row: Named, copies: int, at: tuple[int, int | None]
    ) -> None:
        self._db.execute(
            "INSERT OR REPLACE INTO alerts (subscription, owner, digest, at_commit, time, row,"
            " copies) VALUES (?, ?, ?, ?, ?, ?, ?)",
            (of.id, of.owner, digest, *at, json.dumps(row), copies),
        )

    def acknowledge(self, name: str, given: Iterable[Acknowledgement]) -> None:
        """Takes all of a subscription's."""
        self._db.execute(
            "UPDATE alerts SET acknowledger = NULL WHERE subscription = ? AND acknowledger NOTNULL",
            (name,),
        )
        self._db.executemany(
            "UPDATE alerts SET acknowledger = ?4, acknowledged = ?5"
            " WHERE subscription = ?1 AND digest = ?2 AND at_commit IN (0, ?3)",
            [(name, *each) for each in given],
        )

    def describe(self, wanted: Filter, text_of: Callable[[Named], str]) -> None:
        """Before a search by words."""
        condition, values = _condition(wanted._replace(text=""))
        query = f"SELECT rowid, subscription, row FROM alerts WHERE words ISNULL AND {condition}"
        for rowid, name, row in self._db.execute(query, values).fetchall():
            found = " ".join(["", *words(f"{name} {text_of(json.loads(row))}")])
            self._db.execute("UPDATE alerts SET words = ? WHERE rowid = ?", (found, rowid))

    def counts(self, wanted: Filter) -> dict[State, int]:
        condition, values = _condition(wanted)
        sums = ", ".join(f"count(*) FILTER (WHERE state = '{state}')" for state in STATES)
        row = self._db.execute(f"SELECT {sums} FROM alerts WHERE {condition}", values).fetchone()
        return dict(zip(STATES, row, strict=True))

    def page(
        self, wanted: Filter, state: State | None, before: AlertId | None, limit: int
    ) -> list[Alert]:
        """Newest first."""
        condition, values = _condition(wanted)
        if state:
            condition, values = f"{condition} AND state = ?", [*values, state]
        if before:
            condition += " AND (at_commit, subscription, digest) < (?, ?, ?)"
            values += [before.commit, before.subscription, before.digest]
        order = "at_commit DESC, subscription DESC, digest DESC"
        return self._select(f"{condition} ORDER BY {order} LIMIT ?", [*values, limit])

    def find(self, owner: str | None, alert: AlertId) -> Alert | None:
        """An id may name a later copy of the row, or a notification that is no longer kept."""
        condition, values = _condition(Filter(owner, alert.subscription))
        condition += " AND digest = ? AND at_commit <= ? ORDER BY at_commit DESC LIMIT 1"
        return next(iter(self._select(condition, [*values, alert.digest, alert.commit])), None)

    def _select(self, condition: str, values: list[object]) -> list[Alert]:
        rows = self._db.execute(f"SELECT {_COLUMNS} FROM alerts WHERE {condition}", values)
        return list(map(_alert, rows))


def _alert(row: Any) -> Alert:
    resolved, acknowledged = (tuple(row[at : at + 2]) if row[at] else None for at in (6, 8))
    return Alert(AlertId(*row[:3]), row[3], row[4], json.loads(row[5]), resolved, acknowledged)


def _condition(wanted: Filter) -> tuple[str, list[object]]:
    given = [("owner = ?", wanted.owner), ("subscription = ?", wanted.subscription)]
    given += [("instr(words, ?)", f" {word}") for word in words(wanted.text)]
    parts = [(text, value) for text, value in given if value is not None]
    return " AND ".join(["1", *(text for text, _ in parts)]), [value for _, value in parts]
