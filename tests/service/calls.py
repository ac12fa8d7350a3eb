"""Short forms of the service's calls."""

import json
from io import BytesIO

from stip.formats.syntax import Syntax
from stip.service.publications import read_publication
from stip.service.requests import ADMIN, Draft

EVERYTHING = "SELECT ?s { ?s <urn:p> ?o }"


def patch(*rows):
    """Each row is like "A a", for a triple with that subject."""
    text = "".join(f"{row[0]} <urn:{row[2:]}> <urn:p> <urn:o> .\n" for row in rows)
    return read_publication(BytesIO(text.encode()), Syntax.PATCH, limit=1 << 24)


def draft(query=EVERYTHING, id="q", **fields):
    return Draft.from_fields({"query": query, "id": id, **fields})


async def subscribe(service, *arguments, **fields):
    [subscription] = await service.subscribe([draft(*arguments, **fields)], ADMIN)
    return subscription


def changes(notes):
    """Such as ["+a", "-b"], over all the notes."""
    return [
        sign + ",".join(value["value"].removeprefix("urn:") for value in row.values())
        for body in (json.loads(note.body) for note in notes)
        for sign, rows in (("-", body["removed"]), ("+", body["added"]))
        for row in rows
    ]


async def heard(service, subscription, after=None):
    return changes((await service.notifications(subscription, after, 10_000)).notes)
