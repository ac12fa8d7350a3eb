"""One run of `stip subscribe`."""

import json
import sys

from stip.cli.terminal import Screen
from stip.formats.readable import printable
from stip.formats.subscriptions import read_subscriptions
from stip.remote.connection import Connection
from stip.remote.subscribing import Outcome, synchronise


def send_subscriptions(server: str, token: str | None, path: str, as_json: bool) -> None:
    screen = Screen()
    entries = list(read_subscriptions(path))
    for warning in (warning for entry in entries for warning in entry.ignored_options()):
        screen.warn(str(warning))
    if not entries:
        screen.warn(f"{path}: there are no subscriptions in this file")
    with Connection(server, token, screen.warn) as connection:
        try:
            for done, outcome in enumerate(synchronise(connection, entries)):
                _show(screen, outcome, as_json)
                if screen.wants_progress():
                    screen.progress("subscribing", done / len(entries))
        finally:
            screen.clear()


def _show(screen: Screen, outcome: Outcome, as_json: bool) -> None:
    subscription = outcome.subscription
    if as_json:
        screen.write(json.dumps({"action": outcome.action, **subscription}))
    else:
        screen.write(printable(f"{outcome.action:<9}  {subscription['id']}"))
    if reason := subscription.get("suspended"):
        sys.stdout.flush()
        screen.warn(f"{subscription['id']} is suspended: {reason}")
