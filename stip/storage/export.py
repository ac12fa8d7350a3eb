"""A data folder's graph and subscriptions in forms that other programs read."""

import json
import sqlite3
from array import array
from collections.abc import Iterator
from dataclasses import asdict
from itertools import accumulate

from stip.kernel import Graph, Reader, save_graph
from stip.storage import subscriptions, visitors, webhooks

_PIECE = 4 * 8192  # term numbers, four to a quad


def nquads(graph: Graph) -> Iterator[bytes]:
    """In pieces of whole lines. Stored terms are spelt as N-Quads already."""
    with Reader(graph) as reader:
        arrays = save_graph(reader)
    terms, numbers = arrays["terms"], memoryview(arrays["quads"]).cast("I")
    ends = array("Q", accumulate(memoryview(arrays["sizes"]).cast("I"), initial=0))
    del arrays
    for start in range(0, len(numbers), _PIECE):
        spelt = iter([terms[ends[n - 1] : ends[n]] for n in numbers[start : start + _PIECE]])
        yield b"".join(
            b"%s %s %s %s .\n" % quad if quad[3] else b"%s %s %s .\n" % quad[:3]
            for quad in zip(spelt, spelt, spelt, spelt, strict=True)
        )


def subscription_lines(db: sqlite3.Connection, with_webhooks: bool = False) -> Iterator[bytes]:
    """JSON Lines, oldest first, without the visitors', who could not be forgotten there.

    Webhooks have secrets, and only a server takes them.
    """
    for each in subscriptions.every(db):
        if not (each.transient or visitors.is_visitor(each.owner)):
            targets = list(map(_target, webhooks.of(db, each.key))) if with_webhooks else []
            fields = {"id": each.id} | asdict(each.spec) | ({"deliver": targets} if targets else {})
            yield json.dumps(fields).encode() + b"\n"


def _target(webhook: webhooks.Webhook) -> dict[str, object]:
    kind, _, name = webhook.url.partition(":")
    if kind == "channel":
        return {"type": "channel", "name": name}
    if webhook.url.startswith(webhooks.PUSH_PREFIX):
        keys = dict(zip(("p256dh", "auth"), webhook.secret.split(), strict=True))
        return {"type": "webpush", "subscription": {"endpoint": name, "keys": keys}}
    return {"type": "webhook", "url": webhook.url, "secret": webhook.secret}
