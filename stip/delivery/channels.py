"""Channels: ways of delivery that the operator names, and that Apprise or other packages provide.

An entry point of the group `stip.channels` is named after a URL scheme. It loads a function that
takes a channel's URL, and returns the function that sends one notification.
"""

import asyncio
import json
import logging
import re
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from datetime import timedelta
from functools import partial
from importlib.metadata import EntryPoints, entry_points
from inspect import iscoroutinefunction
from threading import Thread
from typing import TYPE_CHECKING, Any

from stip.delivery.guard import DEADLINE
from stip.delivery.retries import Failure
from stip.errors import StipError
from stip.service.requests import CHANNEL_NAME

if TYPE_CHECKING:
    from apprise import Apprise

GROUP = "stip.channels"

# What follows a + in the scheme is for the package to read.
_SETTING = re.compile(rf"({CHANNEL_NAME})=(([A-Za-z][A-Za-z0-9.-]*)(?:\+[\w+.-]*)?:.*)")

_logger = logging.getLogger("stip")


class Channel:
    """Sends one notification at a time. Its URL may hold a password, so it is never shown."""

    def __init__(
        self, name: str, url: str, send: Callable[[Any], object], deadline: float = DEADLINE
    ) -> None:
        self.name, self._url, self._send, self._deadline = name, url, send, deadline
        self.tokens: set[str] = set()  # the ids or names of those that may use it, or *
        self._turn = asyncio.Lock()
        self._last: Future[Failure | None] | None = None

    async def deliver(self, body: bytes) -> Failure | None:
        async with self._turn:
            if self._last and not self._last.done():
                return Failure("the channel is still busy with an earlier notification")
            self._last = outcome = Future[Failure | None]()
            outcome.set_running_or_notify_cancel()
            # A daemon, since one that hangs must not keep the server from stopping.
            Thread(target=lambda: outcome.set_result(self._call(body)), daemon=True).start()
            try:
                return await asyncio.wait_for(asyncio.wrap_future(outcome), self._deadline)
            except TimeoutError:
                return Failure(f"the channel did not finish within {self._deadline:g} seconds")

    def _call(self, body: bytes) -> Failure | None:
        try:
            self._send(json.loads(body))
        except BaseException as error:
            _logger.warning("the channel %s failed: %s", self.name, _told(error, self._url))
            return Failure(f"the channel raised {type(error).__name__}; see the server's log")
        return None


class MessageChannel(Channel):
    """One of Apprise's services. It sends a title and a body for people, not a notification."""

    def __init__(self, name: str, url: str, apprise: "Apprise") -> None:
        super().__init__(name, url, partial(_notify, apprise))
        self.digest: str | None = None  # as the operator wrote it
        self.period: timedelta | None = None
        self.room: int = apprise[0].body_maxlen
        self._is_mail = apprise[0].service_name == "E-Mail"

    def inert(self, text: str) -> str:
        """Chat services act on `@everyone` and `<!channel>`, even in plain text."""
        return text if self._is_mail else re.sub(r"[@<\[]", "\\g<0>\u200b", text)


def _notify(apprise: "Apprise", message: Mapping[str, str]) -> None:
    result = apprise.notify(message["body"], message["title"], body_format="text")
    if not result:
        raise OSError("; ".join(entry.message for entry in result.logs()) or "it was refused")


def open_channels(
    settings: Iterable[str],
    digests: Mapping[str, tuple[str, timedelta]] | None = None,
    tokens: Mapping[str, str] | None = None,
) -> dict[str, Channel]:
    """Each setting is NAME=URL. The others are by name, and `tokens` has lists with commas."""
    channels = {}
    for setting in settings:
        if not (parts := _SETTING.fullmatch(setting)):
            raise StipError("a channel is given as NAME=URL, with letters, digits, . _ - in NAME")
        name, url, scheme = parts.groups()
        if name in channels:
            raise StipError(f"the channel {name} is given twice")
        channels[name] = _open(name, url, scheme.lower())
    for name in {*(digests or ()), *(tokens or ())} - channels.keys():
        raise StipError(f"there is no channel {name}: give it with --channel")
    for name, listed in (tokens or {}).items():
        channels[name].tokens = set(filter(None, map(str.strip, listed.split(","))))
    for name, digest in (digests or {}).items():
        if not isinstance(channel := channels[name], MessageChannel):
            raise StipError(f"the channel {name} takes each notification, so it has no digest")
        channel.digest, channel.period = digest
    return channels


def _open(name: str, url: str, scheme: str) -> Channel:
    installed = entry_points(group=GROUP)
    if scheme in installed.names:
        return Channel(name, url, _load(name, url, scheme, installed))
    from apprise import Apprise

    logging.getLogger("apprise").propagate = False  # it may show the URL
    if (apprise := Apprise()).add(url) and len(apprise) == 1:
        return MessageChannel(name, url, apprise)
    known = ", ".join(sorted(installed.names)) or "none"
    cause = f"the channel {name} needs one URL that Apprise accepts, or a package for {scheme}:"
    raise StipError(f"{cause} (installed: {known})")


def _load(name: str, url: str, scheme: str, installed: EntryPoints) -> Callable[[Any], object]:
    try:
        send: Callable[[Any], object] = installed[scheme].load()(url)
    except Exception as error:
        raise StipError(f"cannot open the channel {name}: {_told(error, url)}") from None
    if not callable(send) or iscoroutinefunction(send):
        raise StipError(f"the package for {scheme}: must return a plain function that sends")
    return send


def _told(error: BaseException, url: str) -> str:
    return f"{type(error).__name__}: {error}".replace(url, "its URL")
