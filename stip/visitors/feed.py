"""What is new for a visitor: the things that their subscriptions have gained, and still have."""

import asyncio
import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import aclosing, suppress
from itertools import islice
from typing import NamedTuple
from urllib.parse import quote

from stip.delivery.push import Notice
from stip.errors import StipError
from stip.formats.bindings import Line
from stip.service.service import Service
from stip.storage import outbox
from stip.storage.outbox import Note
from stip.storage.subscriptions import Subscription
from stip.terms import Term
from stip.visitors.interests import read_query
from stip.visitors.things import Things

_NOTES = 100  # the last of each subscription
_ARRIVALS = 200  # of each subscription
_NAMED = 3  # things in one notice


class Arrival(NamedTuple):
    commit: int
    time: str
    thing: Term
    source: int  # the subscription's index


def cursors(db: sqlite3.Connection, followed: Sequence[Subscription]) -> list[int]:
    """For each, a commit after which there is no notification yet."""
    return [outbox.last_commit(db, each.key) or each.created for each in followed]


def arrivals(db: sqlite3.Connection, followed: Sequence[Subscription]) -> list[Arrival]:
    """The newest first. A thing that several interests have brought comes once."""
    found = [
        arrival
        for source, each in enumerate(followed)
        for arrival in islice(_arrivals(db, each, source), _ARRIVALS)
    ]
    first: dict[Term, Arrival] = {}
    for arrival in sorted(found, key=lambda each: -each.commit):
        first.setdefault(arrival.thing, arrival)
    return list(first.values())


def _arrivals(db: sqlite3.Connection, of: Subscription, source: int) -> Iterator[Arrival]:
    gone: Counter[Term] = Counter()
    for note in outbox.latest(db, of.key, _NOTES):
        line = Line(note.body)
        for row in () if line.is_initial else line.rows("added"):
            if gone[row["thing"]]:
                gone[row["thing"]] -= 1
            else:
                yield Arrival(note.commit, line.time, row["thing"], source)
        gone.update(row["thing"] for row in line.rows("removed"))


async def wait(
    service: Service, followed: Sequence[Subscription], after: Sequence[int], seconds: float
) -> None:
    """Until one of them has a notification or is deleted, or the server is told to stop."""

    async def listen(subscription: Subscription, cursor: int) -> None:
        with suppress(StipError):
            async with aclosing(service.follow(subscription, cursor)) as stream:
                async for notes in stream:
                    if notes:
                        return

    waits = [*map(listen, followed, after), service.stopping.wait()]
    tasks = [asyncio.create_task(each) for each in waits]
    try:
        await asyncio.wait(tasks, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()


def notice(subscription: Subscription, note: Note, things: Things) -> Notice | None:
    """A phone is not woken for what has gone, is far away, or has no name to show."""
    interest, place = read_query(subscription.spec.query)
    added = dict.fromkeys(row["thing"] for row in Line(note.body).rows("added"))
    shown = list(islice((each for each in added if things.is_shown(each, place)), _NAMED + 1))
    if len(shown) == 1:
        card = things.card(shown[0])
        body = " · ".join(filter(None, [card.label, card.place or card.maker]))
        url = f"/visit#/exhibit?iri={quote(card.iri, safe='')}"
    else:
        names = " · ".join(str(things.name(each)) for each in shown[:_NAMED])
        body, url = names + " and more" * (len(shown) > _NAMED), "/visit"
    return Notice(things.title(interest), body, url) if shown else None
