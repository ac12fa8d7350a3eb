"""Routes that deliver what a subscription has matched."""

from fastapi import Request, Response, WebSocket

from stip.http import events, openapi, shapes
from stip.http.context import UNCACHED, context
from stip.http.media import JSON
from stip.http.parameters import whole_number
from stip.http.results import TABLE_CONTENT, table_response
from stip.http.sepa import serve_socket
from stip.http.subscriptions import ID
from stip.service.errors import ConflictError, UnavailableError
from stip.storage.subscriptions import Subscription

router = openapi.router("Notifications")

COMMIT_HEADER = "STIP-Commit"

_LAST_COMMIT = 2**63 - 1
_PAGE, _LARGEST_PAGE = 100, 10_000
_CURSOR = {"type": "integer", "minimum": 0}
_CREDENTIALS = ("token", "readKey")


@router.get(
    "/subscriptions/{id}/notifications",
    **openapi.operation(
        {
            200: openapi.answer(
                "A page, oldest first, or an endless stream with a Notification in each event.",
                {JSON: openapi.ref(shapes.NotificationPage), events.MEDIA_TYPE: openapi.TEXT},
            )
        },
        (400, 404, 410),
        parameters=[
            ID,
            openapi.parameter("after", "The last commit that the client has seen.", _CURSOR),
            openapi.parameter(
                "limit",
                "The most on a page.",
                {"type": "integer", "minimum": 1, "maximum": _LARGEST_PAGE, "default": _PAGE},
            ),
            openapi.parameter("Last-Event-ID", "Wins over `after`.", _CURSOR, "header"),
        ],
        credentials=_CREDENTIALS,
    ),
)
async def read_notifications(request: Request) -> Response:
    """A page of notifications or, under `Accept: text/event-stream`, Server-Sent Events.

    With no cursor they start from the first or, if that is gone, from the current rows.
    """
    subscription, after, shared = _readable(request), _cursor(request), context(request)
    if events.MEDIA_TYPE in request.headers.get("accept", "").lower():
        stream = shared.service.follow(subscription, after)
        if (first := await anext(stream, None)) is None:
            raise UnavailableError("the server is stopping")
        return events.EventStream(first, stream, shared.options.keep_alive)
    limit = whole_number("limit", request.query_params.get("limit", str(_PAGE)), 1, _LARGEST_PAGE)
    notes, cursor = await shared.service.notifications(subscription, after, limit)
    listed = b", ".join([note.body for note in notes])
    page = b'{"notifications": [%b], "next": %d}' % (listed, cursor)
    return Response(page, 200, UNCACHED, JSON)


@router.get(
    "/subscriptions/{id}/results",
    **openapi.operation(
        {
            200: {
                **openapi.answer("The rows.", TABLE_CONTENT),
                "headers": {COMMIT_HEADER: {"description": "Their commit.", "schema": _CURSOR}},
            }
        },
        (400, 404, 406, 409),
        parameters=[ID],
        credentials=_CREDENTIALS,
    ),
)
async def read_results(request: Request) -> Response:
    """The current rows. The header `STIP-Commit` is the cursor to follow them from."""
    note = await context(request).service.current(_readable(request))
    if note.suspended is not None:
        raise ConflictError(f"the subscription is suspended: {note.suspended}")
    headers = {COMMIT_HEADER: str(note.commit), **UNCACHED}
    return await table_response(request, note.variables, note.added, headers)


@router.websocket("/subscribe")
async def sepa(websocket: WebSocket) -> None:
    shared = context(websocket)
    authorise = shared.access.socket_authoriser(websocket.headers.get("authorization"))
    await serve_socket(websocket, shared.service, authorise)


def _readable(request: Request) -> Subscription:
    authorization, key = request.headers.get("authorization"), request.query_params.get("key")
    return context(request).access.readable(authorization, request.path_params["id"], key)


def _cursor(request: Request) -> int | None:
    """A browser reconnects to the same URL, so the header is the later of the two."""
    if last := request.headers.get("last-event-id"):
        return whole_number("Last-Event-ID", last, 0, _LAST_COMMIT)
    after = request.query_params.get("after")
    return None if after is None else whole_number("after", after, 0, _LAST_COMMIT)
