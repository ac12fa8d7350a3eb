"""One HTTP connection, with the limits that uvicorn leaves to a proxy."""

import asyncio
from http import HTTPStatus
from time import monotonic
from typing import Any

from httptools import HttpParserError, HttpParserUpgrade, HttpRequestParser
from starlette.responses import Response
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from stip.http.problems import plain_problem, problem
from stip.service.errors import UnavailableError

MAX_HEAD_BYTES = 64 << 10
SPARE_CONNECTIONS = 64  # past the limit, so many are kept for long enough to be told

_INVALID = "this is not a valid HTTP request, or its URL is too long"


class Connection(HttpToolsProtocol):
    def __init__(self, *arguments: Any, max_connections: int, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._max_connections = max_connections
        self._is_admitted = True
        self._head_bytes = 0  # received since the parser last gave anything to the application
        self._unsent = 0
        self._progressed = monotonic()

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        excess = len(self.connections) - self._max_connections
        self._is_admitted = excess <= 0
        if excess > SPARE_CONNECTIONS:
            transport.abort()

    def data_received(self, data: bytes) -> None:
        if not self._is_admitted:
            cause = f"the server has its limit of {self._max_connections:,} connections"
            self._refuse(problem(UnavailableError(cause)))
            return
        self._head_bytes += len(data)
        self._unset_keepalive_if_required()
        while data:
            data = self._parse(data)
        if self._head_bytes > MAX_HEAD_BYTES and self.transport.get_protocol() is self:
            cause = f"the URL and headers are larger than {MAX_HEAD_BYTES:,} bytes"
            self._refuse(plain_problem(431, cause))

    def _parse(self, data: bytes) -> bytes:
        """Returns what must be parsed next."""
        try:
            self.parser.feed_data(data)
        except HttpParserError:
            self._refuse(plain_problem(400, _INVALID))
        except HttpParserUpgrade as upgrade:
            if self.scope["method"] == "CONNECT":
                self._refuse(plain_problem(400, _INVALID))
            elif self._get_upgrade() == b"websocket":
                self.handle_websocket_upgrade()
            else:
                return self._decline_upgrade() + data[upgrade.args[0] :]
        return b""

    def _should_upgrade(self) -> bool:
        """Leaves every offer to `_parse`."""
        return True

    def _decline_upgrade(self) -> bytes:
        """The head again, without its offer. Java's client offers HTTP/2 with every request.

        The parser skips the body of such a request, which would then pass for an empty one.
        """
        start = b"%b %b HTTP/%b" % (
            self.parser.get_method(),
            self.url,
            self.parser.get_http_version().encode(),
        )
        headers = [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
        self.parser = HttpRequestParser(self)
        return b"\r\n".join([start, *headers, b"", b""])

    def on_headers_complete(self) -> None:
        self._head_bytes = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_response_complete(self) -> None:
        self._progressed = monotonic()
        super().on_response_complete()

    def drop_if_stalled(self, now: float, timeout: float) -> None:
        """It must take what it is sent, and send whole headers. Bodies are timed where read."""
        unsent = self.transport.get_write_buffer_size()
        is_serving = self.cycle is not None and not self.cycle.response_complete
        if unsent < self._unsent or (is_serving and not self._unsent):
            self._progressed = now
        elif now - self._progressed > timeout:
            self.transport.abort()
        self._unsent = unsent

    def _refuse(self, response: Response) -> None:
        if self.transport.is_closing():
            return
        status = HTTPStatus(response.status_code)
        lines = [
            f"HTTP/1.1 {status.value} {status.phrase}".encode(),
            *(b"%b: %b" % header for header in response.raw_headers),
            b"connection: close",
        ]
        self.transport.write(b"\r\n".join([*lines, b"", response.body]))
        self.transport.close()
