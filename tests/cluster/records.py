"""A short life of a cluster, with every kind of entry, and a log in memory.

`python -m tests.cluster.records` prints its records. `version-1.jsonl` is that output as it was
released: add to it, and never change a line.
"""

import json
from typing import NamedTuple

from stip.cluster.commands import Beat, Cursor, Forward, Leave, Mark, Reshard, Sent, Suspended
from stip.cluster.entries import encode
from stip.cluster.parts import split
from stip.matching.spec import Spec
from stip.service import commands
from stip.service.commands import Filing, Origin, Publish, UpdateText
from stip.storage.acknowledgements import AlertId
from stip.storage.log import Change
from stip.storage.receipts import Idempotency
from stip.storage.tokens import Token
from stip.storage.webhooks import Target, Webhook

TIME = 1_798_000_000_000_000
ADMIN, OWNER = Origin(None, 100, TIME), Origin("t1", 5, TIME)
URL, SECRET = "https://museum.example/hook", "whsec_" + "A" * 32
QUERY = "SELECT ?o { ?s <urn:p> ?o }"


class Record(NamedTuple):
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes]]


def numbered(parts):
    """Takes (value, headers) pairs."""
    return [Record(offset, 0, None, *part) for offset, part in enumerate(parts)]


def patch(*rows):
    return Change("patch", "".join(["TX .\n", *(f"{row} .\n" for row in rows), "TC .\n"]).encode())


def filing(name, *webhooks, transient=False, **options):
    return Filing(name, Spec(QUERY, name, **options), ("o",), f"key-{name}", webhooks, transient)


_OPTIONS = {"initial": False, "isomorphic": True, "inference": ("rdfs",), "window": "PT1H"}
_ONCE = Idempotency("", "first", bytes(range(240, 256)))
_INSERT = "INSERT { <urn:s> <urn:p> ?new } WHERE { ?s <urn:q> ?o BIND(UCASE(?o) AS ?new) }"
LIFE = [
    Beat("folder", True, 0, 1000, 8000, TIME),
    Reshard(2, only_first=True),
    commands.IssueToken(Token("t1", "subscriber", "Zoë", 5, TIME), b"\x00\n\xff"),
    commands.Subscribe(OWNER, (filing("owned"),)),
    commands.Subscribe(
        ADMIN,
        (
            filing("a", Target(URL, SECRET, True)),
            filing("deleted", **_OPTIONS),
            filing("socket", transient=True, dialect="sparql", default_graph="strict"),
        ),
    ),
    Publish(ADMIN, patch('A <urn:s> <urn:p> "1"', 'A <urn:old> <urn:p> "2"'), TIME - 1, _ONCE),
    Publish(ADMIN, patch('A <urn:s> <urn:q> "é" <urn:g>'), clear="<urn:g>"),
    Publish(ADMIN, Change("vertex", b"<urn:old>")),
    commands.Update(ADMIN, UpdateText(_INSERT, "stip", "union", "urn:b", ["<urn:g>"], []), 2**62),
    Forward(3, 0, Cursor(2, 1), Publish(ADMIN, patch('A <urn:s> <urn:p> "forwarded"'))),
    Forward(3, 2, Cursor(3, 3), None),
    commands.Put(ADMIN, filing("heavy")),
    Mark(0, 0, "m0", "", 10, False, 4, Sent(0, 5, 4, (("a", 9),)), ()),
    Mark(0, 1, "m1", "", 10, False, 0, Sent(), (Suspended("heavy", 10, TIME, "too many rows"),)),
    commands.SaveWebhook(Webhook(1, 2, "a", URL, SECRET, 0, 5, 1, TIME, "HTTP 500", False)),
    commands.Acknowledge(ADMIN, (AlertId("a", 5, "0123456789abcdef0123"),), True),
    commands.Unsubscribe("deleted", 3, TIME),
    commands.RevokeToken("t1", TIME),
    Leave(TIME),
    commands.DropWebhook(9, 0, 2),
    commands.KeepPushKey(bytes(range(32))),
    commands.AdmitVisitor(Token("visitor-1", "visitor", "", None, TIME), b"digest", 10),
    commands.SeeVisitor("visitor-1", TIME + 1),
    commands.ExpireVisitors(TIME + 2, TIME + 3),
    commands.AdmitVisitor(Token("visitor-2", "visitor", "", None, TIME), b"digest", 10),
    commands.Choose(Origin("visitor-2", 10, TIME), (filing("chosen"),)),
    commands.RevokeToken("visitor-2", TIME),
]


def records_of(life):
    encoded = (encode(f"gateway.{number}", each) for number, each in enumerate(life))
    return numbered(part for each in encoded for part in split(*each))


def to_line(record):
    """Bytes are written as Latin-1."""
    headers = {name: value.decode("latin-1") for name, value in record.headers}
    return json.dumps({"headers": headers, "value": record.value.decode("latin-1")})


def from_lines(lines):
    def part(headers, value):
        return value.encode("latin-1"), [(name, headers[name].encode()) for name in headers]

    return numbered(part(**json.loads(line)) for line in lines)


if __name__ == "__main__":
    print(*map(to_line, records_of(LIFE)), sep="\n")
