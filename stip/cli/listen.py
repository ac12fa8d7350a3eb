"""One run of `stip listen`."""

import json
import sys
from contextlib import closing
from itertools import islice
from pathlib import Path

from stip.cli.terminal import Screen
from stip.errors import GapError, InputError
from stip.formats.readable import Names, notification_lines
from stip.remote.connection import Connection, subscription_path
from stip.remote.listening import follow
from stip.remote.results import to_notification
from stip.remote.state import StateFile
from stip.terms import COMMON_PREFIXES


def print_notifications(
    server: str,
    token: str | None,
    name: str,
    after: int | None,
    cursor_path: Path | None,
    limit: int | None,
    as_json: bool,
) -> None:
    screen = Screen()
    with Connection(server, token, screen.warn) as connection:
        cursor = _Cursor(cursor_path, connection.address, name, after)
        names = None if as_json else _names(connection, name)
        try:
            with closing(follow(connection, name, cursor.after)) as notes:
                for note in islice(notes, limit):
                    if names:
                        screen.write_styled(notification_lines(to_notification(note), names))
                    else:
                        screen.write(json.dumps(note))
                    sys.stdout.flush()  # first, so that a crash repeats a line and loses none
                    cursor.save(note["commit"])
        except GapError as error:
            error.cause += f" (remove {cursor_path})" if cursor_path else " (leave out --after)"
            raise


def _names(connection: Connection, name: str) -> Names:
    from stip.sparql.parser import parse_query

    subscription = connection.call("GET", subscription_path(name)).body
    query = parse_query(subscription["query"], subscription["dialect"])
    return Names(COMMON_PREFIXES, dict(query.prefixes))


class _Cursor:
    """The last commit printed, kept in a file if there is one. `after` overrides the file's."""

    def __init__(self, path: Path | None, server: str, name: str, after: int | None) -> None:
        self._file = StateFile(path) if path else None
        self._owner = {"server": server, "subscription": name}
        saved = self._read(self._file) if self._file else None
        self.after = saved if after is None else after
        self.save(self.after)  # a file that cannot be written is found before anything is printed

    def save(self, after: int | None) -> None:
        if self._file:
            self._file.write({**self._owner, "after": after})

    def _read(self, file: StateFile) -> int | None:
        if (content := file.read()) is None:
            return None
        after = content.pop("after", "")
        if not isinstance(after, int | None) or content.keys() != self._owner.keys():
            raise file.damaged()
        if content != self._owner:
            cause = "this is the cursor of {subscription} on {server}".format_map(content)
            raise InputError(cause, source=str(file.path))
        return after
