"""What a channel for people is told: many notifications as one short message of plain text."""

import re
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from stip.formats.bindings import Line, Named
from stip.storage import outbox
from stip.storage.acknowledgements import AlertId, digest_of
from stip.storage.outbox import Note
from stip.storage.webhooks import Webhook
from stip.terms import Term

_SHOWN = 10  # alerts of each subscription
_LONGEST_LABEL, _LONGEST_LINE = 100, 400
_NOT_TEXT = re.compile(r"[\s\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]+")


@dataclass(slots=True)
class Item:
    """All that one subscription has had since its webhook's cursor."""

    webhook: Webhook
    commit: int  # the last
    added: int = 0
    removed: int = 0
    first: list[tuple[AlertId, Named]] = field(default_factory=list)
    suspended: str | None = None
    has_gap: bool = False

    def take(self, note: Note) -> None:
        line, self.commit = Line(note.body), note.commit
        self.suspended = line.suspended
        self.removed += sum(1 for _ in line.rows("removed"))
        for row in line.rows("added"):
            self.added += 1
            if len(self.first) < _SHOWN:
                alert = AlertId(self.webhook.subscription, note.commit, digest_of(row))
                self.first.append((alert, row))

    @property
    def is_news(self) -> bool:
        return bool(self.added or self.removed or self.suspended or self.has_gap)


class Message(NamedTuple):
    title: str  # it has no text from the data
    body: str


def gather(db: sqlite3.Connection, webhooks: Iterable[Webhook]) -> list[Item]:
    items = []
    for webhook in webhooks:
        if bounds := outbox.bounds(db, key := webhook.subscription_key):
            item = Item(webhook, max(webhook.delivered, bounds.trimmed))
            item.has_gap = bounds.trimmed > webhook.delivered
            while notes := outbox.read(db, key, item.commit, 1000):
                for note in notes:
                    item.take(note)
            items.append(item)
    return items


def compose(items: Sequence[Item], label: Callable[[Term], str], site: str, room: int) -> Message:
    """With as many alerts as `room` characters hold. `site` is the server's public URL."""
    added, removed = sum(item.added for item in items), sum(item.removed for item in items)
    about = items[0].webhook.subscription if len(items) == 1 else f"{len(items):,} subscriptions"
    title = f"{about}: {_summary(added, removed, any(item.suspended for item in items))}"
    for shown in (_SHOWN, 3, 1, 0):
        body = "\n\n".join(_section(item, label, site, shown) for item in items)
        if len(body) <= room:
            return Message(title, body)
    return Message(title, f"{site}/#/alerts")


def brief(item: Item, label: Callable[[Term], str]) -> Message:
    """For a lock screen."""
    summary = _summary(item.added, item.removed, bool(item.suspended))
    body = _told(item.first[0][1], label) if item.first else item.suspended or ""
    return Message(f"{item.webhook.subscription}: {summary}", body)


def _told(row: Named, label: Callable[[Term], str]) -> str:
    told = "; ".join(f"{name}: {cut(label(row[name]), _LONGEST_LABEL)}" for name in row)
    return cut(told, _LONGEST_LINE) or "it is true"


def _summary(added: int, removed: int, is_suspended: bool) -> str:
    parts = [f"{added:,} new alert{'s' * (added != 1)}"] * bool(added)
    parts += [f"{removed:,} resolved"] * bool(removed) + ["suspended"] * is_suspended
    return ", ".join(parts) or "changed"


def _section(item: Item, label: Callable[[Term], str], site: str, shown: int) -> str:
    name = item.webhook.subscription
    lines = [f"{name}: {_summary(item.added, item.removed, bool(item.suspended))}"]
    for alert, row in item.first[:shown]:
        lines += [f"- {_told(row, label)}", f"  {site}/#/alerts/{alert}"]
    if item.suspended:
        lines.append(f"It has stopped: {item.suspended}.")
    if item.has_gap:
        lines.append("Some earlier notifications were dropped before they could be sent.")
    if item.added > len(item.first[:shown]) or not item.added:
        lines.append(f"All of them: {site}/#/alerts?subscription={name}")
    return "\n".join(lines)


def cut(text: str, length: int) -> str:
    """On one line, so that no label can pass for a line of the message's own."""
    text = _NOT_TEXT.sub(" ", text[: 4 * length]).strip()
    return text if len(text) <= length else text[: length - 1] + "…"
