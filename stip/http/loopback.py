"""A server with no token trusts its own machine, but not the web pages that are open on it."""

import re
from collections.abc import Sequence

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from stip.http.problems import ForbiddenError, problem

# Any port, since a tunnel may forward another.
_LOOPBACK = re.compile(r"(?:localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?", re.IGNORECASE)


class LoopbackOnly:
    """A foreign Host is a page that has pointed its own name here; a foreign Origin, any other."""

    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        self._app, self._origins = app, origins

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        fault = self._fault(Headers(scope=scope))
        if fault is None:
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, this is a 403
        else:
            await problem(ForbiddenError(fault))(scope, receive, send)

    def _fault(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "localhost"), headers.get("origin")
        if not _LOOPBACK.fullmatch(host):
            return f"with no STIP_TOKEN, the server answers only as localhost, not {host!r:.100}"
        if origin not in (None, f"http://{host}", *self._origins):
            return f"pages from {origin!r:.100} may not use this server; see --cors-origins"
        return None
