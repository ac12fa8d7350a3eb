"""The errors that only a client of a server meets."""

from stip.errors import StipError


class ServerError(StipError):
    """The server cannot be reached, has failed, or refuses the caller.

    `status` is the HTTP status, or None if there was no answer.
    """

    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status


class GapError(StipError):
    """The notifications after a cursor are no longer kept. Listen again with no cursor."""
