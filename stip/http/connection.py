"""One HTTP connection, with the limits that uvicorn leaves to a proxy."""

import asyncio
from http import HTTPStatus
from time import monotonic
from typing import Any

from starlette.responses import Response
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from stip.http.problems import plain_problem, problem
from stip.service.errors import UnavailableError

MAX_HEAD_BYTES = 64 << 10
SPARE_CONNECTIONS = 64  # past the limit, so many are kept for long enough to be told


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
        super().data_received(data)
        if self._head_bytes > MAX_HEAD_BYTES and self.transport.get_protocol() is self:
            cause = f"the URL and headers are larger than {MAX_HEAD_BYTES:,} bytes"
            self._refuse(plain_problem(431, cause))

    def on_headers_complete(self) -> None:
        self._head_bytes = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_response_complete(self) -> None:
        self._progressed = monotonic()
        super().on_response_complete()

    def send_400_response(self, msg: str) -> None:
        self._refuse(plain_problem(400, "this is not a valid HTTP request, or its URL is too long"))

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
