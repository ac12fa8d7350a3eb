"""Follows one subscription's notifications across broken connections."""

import json
from collections.abc import Generator
from contextlib import closing
from functools import partial
from typing import Any

from stip.errors import QueryError
from stip.remote.connection import Connection, subscription_path
from stip.remote.problems import to_error
from stip.remote.sse import read_events, split_lines
from stip.remote.web import event_streams


def follow(
    connection: Connection, name: str, after: int | None
) -> Generator[dict[str, Any], None, None]:
    """Each notification after a commit, once and in order. Raises GapError rather than skip any."""

    def last_id() -> bytes | None:
        return None if after is None else b"%d" % after

    url = connection.url(f"{subscription_path(name)}/notifications")
    refusal = partial(to_error, address=connection.address, fault=QueryError)
    with closing(event_streams(connection.http, url, last_id, refusal, connection.warn)) as streams:
        for chunks in streams:
            for event in read_events(split_lines(chunks)):
                note = json.loads(event.data)
                after = note["commit"]
                yield note
