"""Holds a request until this server has all that any server of its cluster has acknowledged."""

import re

from starlette.types import ASGIApp, Receive, Scope, Send

from stip.errors import StipError
from stip.http.problems import problem
from stip.service.service import Service

_ALWAYS_ANSWERED = ("/health", "/metrics", "/openapi.json", "/docs", "/", "/visit")
_FILES = ("/assets/", "/visit/")
_SUBSCRIPTION = re.compile(r"/subscriptions/([A-Za-z0-9._-]+)")


class CaughtUp:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service = app, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] not in _ALWAYS_ANSWERED and not scope["path"].startswith(_FILES):
            read = _SUBSCRIPTION.match(scope["path"]) if scope.get("method") == "GET" else None
            try:
                await self._service.catch_up(read[1] if read else None)
            except StipError as error:
                return await problem(error)(scope, receive, send)
        return await self._app(scope, receive, send)
