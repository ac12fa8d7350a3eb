"""A server's `/updates`, as the destination of a journal."""

import time

from stip.errors import ServerError
from stip.remote.connection import Connection, Receipt
from stip.remote.journal import PROBE, Request

_KEY_SECONDS = 47 * 3600  # the server keeps a key for two days


class Updates:
    name = "the server"
    request_bytes = 1 << 20
    forgetting = "two days have passed or the token has changed"

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.address, self.caller = connection.address, connection.caller

    def head(self) -> int:
        return self._connection.last_commit()

    def send(self, patch: bytes, key: str) -> Receipt:
        return self._connection.publish(patch, key)

    def has_lost(self, request: Request, head: int) -> bool:
        return self._would_be_known(request) and not self._is_known(request)

    def settle(self, request: Request, head: int) -> bool | None:
        since = self.head() - head
        if self._is_known(request):
            return True
        return False if self._would_be_known(request) or since < request.commits else None

    def catch_up(self) -> None:
        """A server answers only once it has applied a request."""

    def _would_be_known(self, request: Request) -> bool:
        return time.time() - request.sent < _KEY_SECONDS and request.caller == self.caller

    def _is_known(self, request: Request) -> bool:
        """The server refuses the probe if its key has come with another body."""
        try:
            self._connection.publish(PROBE, request.key)
        except ServerError as error:
            if error.status == 422:
                return True
            raise
        return False
