"""The errors that STIP reports to people. Anything else that is raised is a bug."""


class StipError(Exception):
    """A cause, and as much as is known of its place. Lines and columns count from 1."""

    def __init__(
        self,
        cause: str,
        *,
        source: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.source = source
        self.line = line
        self.column = column

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if self.line is not None:
            place.append(f"line {self.line}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class InputError(StipError):
    """Data that cannot be read or published."""


class TooLargeError(InputError):
    """Input past a limit of size."""


class QueryError(StipError):
    """A query or subscription that is malformed, or past a limit."""


class UnsupportedError(QueryError):
    """A query or option that STIP recognises but does not evaluate."""


class BudgetError(StipError):
    """An evaluation that needs more steps or rows than it may have."""


class DeadlineError(StipError):
    """A query that ran out of time, or whose caller no longer waits for it."""


class ServerError(StipError):
    """The server cannot be reached, has failed, or refuses the caller.

    `status` is the HTTP status, or None if there was no answer.
    """

    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status


class GapError(StipError):
    """The notifications after a cursor are no longer kept. Listen again with no cursor."""
