"""Every error, as an RFC 9457 problem document."""

import json
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from stip.errors import (
    BudgetError,
    DeadlineError,
    InputError,
    QueryError,
    StipError,
    TooLargeError,
    UnsupportedError,
)
from stip.http.shapes import Problem
from stip.service.errors import (
    ConflictError,
    GoneError,
    KeyReusedError,
    NotFoundError,
    QuotaError,
    UnauthorisedError,
    UnavailableError,
)
from stip.storage.errors import DiskFullError, StorageError

MEDIA_TYPE = "application/problem+json"


class ForbiddenError(StipError):
    """The caller may not do this."""


class StalledError(StipError):
    """A request's body stopped coming."""


class MediaTypeError(StipError):
    """A body of a type or encoding that the route does not read."""


class NotAcceptableError(StipError):
    """The answer cannot be given in any format that the client accepts."""


class RateError(StipError):
    """The caller asks too often."""

    def __init__(self, cause: str, seconds: int) -> None:
        super().__init__(cause)
        self.seconds = seconds  # until it may ask again


# The status, the end of the problem's type, and its title.
KINDS: dict[type[StipError], tuple[int, str, str]] = {
    StipError: (400, "input", "Bad input"),
    QueryError: (400, "query", "Bad query or subscription"),
    UnsupportedError: (400, "unsupported", "Not supported"),
    BudgetError: (400, "budget", "Over budget"),
    UnauthorisedError: (401, "credentials", "Credentials needed"),
    ForbiddenError: (403, "forbidden", "Not allowed"),
    QuotaError: (403, "quota", "Over quota"),
    NotFoundError: (404, "not-found", "Not found"),
    NotAcceptableError: (406, "not-acceptable", "No acceptable format"),
    StalledError: (408, "stalled", "Request stalled"),
    ConflictError: (409, "conflict", "Conflict"),
    GoneError: (410, "gone", "Cursor no longer valid"),
    TooLargeError: (413, "too-large", "Too large"),
    MediaTypeError: (415, "media-type", "Unsupported media type"),
    KeyReusedError: (422, "key-reused", "Idempotency key reused"),
    RateError: (429, "rate", "Too many requests"),
    UnavailableError: (503, "unavailable", "Unavailable"),
    StorageError: (503, "storage", "Storage fault"),
    DeadlineError: (504, "timeout", "Out of time"),
    DiskFullError: (507, "disk-full", "Disk full"),
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}


def problem(error: StipError) -> Response:
    status, name, title = next(KINDS[kind] for kind in type(error).__mro__ if kind in KINDS)
    document = Problem(
        type=f"urn:stip:problem:{name}", title=title, status=status, detail=error.cause
    )
    if error.source and error.source != "body" and status < 500:  # not the server's own paths
        document["detail"] = f"{error.source}: {error.cause}"
    if error.line is not None:
        document["line"] = error.line
    if error.column is not None:
        document["column"] = error.column
    wait = {"Retry-After": str(error.seconds)} if isinstance(error, RateError) else None
    return Response(json.dumps(document), status, wait or _HEADERS.get(status), MEDIA_TYPE)


def plain_problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    """One that means no more than its status."""
    title = HTTPStatus(status).phrase
    document = Problem(type="about:blank", title=title, status=status, detail=detail)
    return Response(json.dumps(document), status, headers, MEDIA_TYPE)


def answer_with_problems(app: FastAPI, methods: Mapping[str, list[str]]) -> None:
    """`methods` has those of each route's path."""

    @app.exception_handler(StipError)
    async def refused(request: Request, error: StipError) -> Response:
        return problem(error)

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        if error.status_code != 405:
            return problem(NotFoundError("there is no such route; /docs lists them"))
        allowed = ", ".join(methods[request.scope["route"].path])
        return plain_problem(405, f"this route takes {allowed}", {"Allow": allowed})

    @app.exception_handler(ClientDisconnect)
    async def left(request: Request, error: ClientDisconnect) -> Response:
        return problem(InputError("the connection closed before the answer was ready"))

    @app.exception_handler(Exception)
    async def failed(request: Request, error: Exception) -> Response:
        return plain_problem(500, "this is a bug in STIP; the server's log has the details")
