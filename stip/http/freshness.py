"""Holds a request until this server has all that any server of its cluster has acknowledged."""

import re

from starlette.types import ASGIApp, Receive, Scope, Send

from stip.errors import StipError
from stip.http.problems import problem
from stip.service.service import EVERY, Service

_ALWAYS_ANSWERED = ("/health", "/metrics", "/openapi.json", "/docs", "/", "/visit")
_FILES = ("/assets/", "/visit/")
_SUBSCRIPTION = re.compile(r"/subscriptions/([A-Za-z0-9._-]+)")
_OF_MANY = ("/subscriptions", "/api/alerts", "/api/activity", "/api/visit/feed", "/api/visit/me")


def _notified(scope: Scope) -> str | None:
    """The subscription whose notifications, or suspension, a request reads."""
    path = scope["path"]
    if scope.get("method") != "GET":
        return EVERY if path == "/api/acknowledgements" else None
    if named := _SUBSCRIPTION.match(path):
        return named[1]
    return EVERY if path.startswith(_OF_MANY) else None


class CaughtUp:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service = app, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] not in _ALWAYS_ANSWERED and not scope["path"].startswith(_FILES):
            try:
                await self._service.catch_up(_notified(scope))
            except StipError as error:
                return await problem(error)(scope, receive, send)
        return await self._app(scope, receive, send)
