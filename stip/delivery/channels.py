"""Channels: ways of delivery that the operator names, and that other packages provide.

An entry point of the group `stip.channels` is named after a URL scheme. It loads a function that
takes a channel's URL, and returns the function that sends one notification.
"""

import asyncio
import json
import logging
import re
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from importlib.metadata import entry_points
from inspect import iscoroutinefunction
from threading import Thread
from typing import Any

from stip.delivery.guard import DEADLINE
from stip.delivery.retries import Failure
from stip.errors import StipError
from stip.service.requests import CHANNEL_NAME

GROUP = "stip.channels"

# What follows a + in the scheme is for the package to read.
_SETTING = re.compile(rf"({CHANNEL_NAME})=(([A-Za-z][A-Za-z0-9.-]*)(?:\+[\w+.-]*)?:.*)")

_logger = logging.getLogger("stip")


class Channel:
    """Sends one notification at a time. Its URL may hold a password, so it is never shown."""

    def __init__(
        self, name: str, url: str, send: Callable[[Any], object], deadline: float = DEADLINE
    ) -> None:
        self._name, self._url, self._send, self._deadline = name, url, send, deadline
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
            _logger.warning("the channel %s failed: %s", self._name, _told(error, self._url))
            return Failure(f"the channel raised {type(error).__name__}; see the server's log")
        return None


def open_channels(settings: Iterable[str]) -> dict[str, Channel]:
    """Each setting is NAME=URL."""
    channels = {}
    for setting in settings:
        if not (parts := _SETTING.fullmatch(setting)):
            raise StipError("a channel is given as NAME=URL, with letters, digits, . _ - in NAME")
        name, url, scheme = parts.groups()
        if name in channels:
            raise StipError(f"the channel {name} is given twice")
        channels[name] = Channel(name, url, _open(name, url, scheme.lower()))
    return channels


def _open(name: str, url: str, scheme: str) -> Callable[[Any], object]:
    installed = entry_points(group=GROUP)
    if scheme not in installed.names:
        known = ", ".join(sorted(installed.names)) or "none"
        raise StipError(f"the channel {name} needs a package for {scheme}: (installed: {known})")
    try:
        send: Callable[[Any], object] = installed[scheme].load()(url)
    except Exception as error:
        raise StipError(f"cannot open the channel {name}: {_told(error, url)}") from None
    if not callable(send) or iscoroutinefunction(send):
        raise StipError(f"the package for {scheme}: must return a plain function that sends")
    return send


def _told(error: BaseException, url: str) -> str:
    return f"{type(error).__name__}: {error}".replace(url, "its URL")
