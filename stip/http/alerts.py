"""Routes for an inbox of alerts."""

import asyncio
import re
from io import BufferedIOBase

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from stip.alerts import activity
from stip.alerts.evidence import explained
from stip.alerts.index import STATES, Alert, Filter, Index, State
from stip.errors import InputError, TooLargeError
from stip.formats import tables
from stip.formats.results import timestamp
from stip.http import alert_shapes as shapes
from stip.http import alert_views as views
from stip.http import openapi
from stip.http.context import UNCACHED, context, json_response, require
from stip.http.media import JSON, media_of, parse_json, read_text
from stip.http.negotiation import acceptable
from stip.http.parameters import choice, parse_parameters, whole_number
from stip.http.validation import validated
from stip.kernel import Graph, Lookup, Reader
from stip.matching.plan import make_plan
from stip.search.labels import Labels
from stip.service.errors import NotFoundError
from stip.storage.acknowledgements import AlertId

router = openapi.router("Alerts")

_ID = re.compile(r"([A-Za-z0-9._-]{1,200}):([0-9]{1,18}):([0-9a-f]{20})")
_PAGE, _LARGEST_PAGE, _LARGEST_TABLE = 50, 1000, 250_000
_WAIT_SECONDS = 25.0
_LONGEST_TEXT = 200
_BODY_BYTES = 4 << 20
_LIMIT = openapi.parameter(
    "limit",
    "The most to return.",
    {"type": "integer", "minimum": 1, "maximum": _LARGEST_PAGE, "default": _PAGE},
)


@router.get(
    "/api/alerts",
    **openapi.operation(
        {
            200: openapi.answer(
                "A page, newest first; or as CSV, all of them.",
                {JSON: openapi.ref(shapes.AlertPage), tables.CSV: openapi.TEXT},
            )
        },
        (400, 413),
        parameters=[
            openapi.parameter("subscription", "Only this one's."),
            openapi.parameter("state", "Only those in this state.", {"enum": list(STATES)}),
            openapi.parameter("q", "Each of these words must begin a word of a label or a term."),
            openapi.parameter("before", "The `next` of the page before."),
            openapi.parameter("since", "Waits up to 25 s for a `version` other than this."),
            _LIMIT,
        ],
    ),
)
async def list_alerts(request: Request) -> Response:
    """The rows that the caller's subscriptions have gained. A row that has gone is resolved."""
    caller, inbox = require(request, "subscriber"), context(request).inbox
    given = parse_parameters(request.scope["query_string"])
    if len(text := given.get("q", "")) > _LONGEST_TEXT:
        raise InputError(f"'q' may have at most {_LONGEST_TEXT} characters")
    wanted = Filter(caller.owner, given.get("subscription") or None, text)
    state = choice(given, "state", STATES) if given.get("state") else None
    if acceptable(request.headers.get("accept", ""), (JSON, tables.CSV))[:1] == [tables.CSV]:
        return await _table(request, wanted, state)
    before = _parse_id(given["before"], InputError) if given.get("before") else None
    limit = whole_number("limit", given.get("limit", str(_PAGE)), 1, _LARGEST_PAGE)
    if since := given.get("since"):
        await inbox.wait(since, _WAIT_SECONDS)
        require(request, "subscriber")  # the token may have been revoked meanwhile
    version = inbox.version

    def read(index: Index, graph: Graph, reader: Reader) -> shapes.AlertPage:
        labels = _prepare(request, index, reader, wanted)
        found = index.page(wanted, state, before, limit + 1)
        return shapes.AlertPage(
            alerts=[views.shown(alert, labels) for alert in found[:limit]],
            counts=index.counts(wanted),
            next=str(found[limit - 1].id) if len(found) > limit else None,
            version=version,
        )

    return json_response(await inbox.use(read), headers=UNCACHED)


async def _table(request: Request, wanted: Filter, state: State | None) -> Response:
    def read(index: Index, graph: Graph, reader: Reader) -> list[str]:
        labels = _prepare(request, index, reader, wanted)
        if len(found := index.page(wanted, state, None, _LARGEST_TABLE + 1)) > _LARGEST_TABLE:
            raise TooLargeError(f"a table may have at most {_LARGEST_TABLE:,} alerts; filter them")
        return ["".join(tables.write_table(tables.CSV, *views.table(found, labels), True))]

    headers = {"Content-Disposition": 'attachment; filename="alerts.csv"', **UNCACHED}
    return StreamingResponse(await context(request).inbox.use(read), 200, headers, tables.CSV)


def _labels(request: Request, reader: Reader) -> Labels:
    return Labels(Lookup(reader), context(request).options.search)


def _prepare(request: Request, index: Index, reader: Reader, wanted: Filter) -> Labels:
    labels = _labels(request, reader)
    if wanted.text:
        index.describe(wanted, lambda row: views.searched_text(row, labels))
    return labels


@router.get(
    "/api/alerts/{id}",
    **openapi.operation(
        {200: openapi.json_answer("The alert.", shapes.ExplainedAlert)},
        [404],
        parameters=[openapi.parameter("id", "The alert's id.", place="path")],
    ),
)
async def read_alert(request: Request) -> Response:
    """An alert with the statements that match now, their sources, and the words that matched."""
    caller, shared = require(request, "subscriber"), context(request)
    [alert] = await _found(request, caller.owner, [request.path_params["id"]])
    spec = shared.service.subscription(alert.id.subscription, caller).spec
    plan = await asyncio.to_thread(make_plan, spec)

    def read(graph: Graph, reader: Reader) -> shapes.ExplainedAlert:
        found = [] if alert.resolved else explained(plan, alert.row, graph, reader)
        return views.shown_with(alert, _labels(request, reader), found)

    return json_response(await shared.service.read(read), headers=UNCACHED)


@router.post(
    "/api/acknowledgements",
    **openapi.operation(
        {204: openapi.answer("Stored.")},
        (404, *openapi.BODY_FAULTS, *openapi.WRITE_FAULTS),
        body={JSON: openapi.ref(shapes.Acknowledging)},
    ),
)
async def acknowledge(request: Request) -> Response:
    """Acknowledges alerts, or takes that back: all of them or none."""
    caller, shared, media = (
        require(request, "subscriber"),
        context(request),
        media_of(request, [JSON]),
    )

    def read(body: BufferedIOBase) -> shapes.Acknowledging:
        given = parse_json(read_text(body, media.code_page, _BODY_BYTES))
        return validated(shapes.Acknowledging, given, '{"alerts": ["ID"], "acknowledged": true}')

    asked = await shared.requests.parse(request, _BODY_BYTES, read)
    found = await _found(request, caller.owner, asked["alerts"])
    await shared.service.acknowledge([each.id for each in found], asked["acknowledged"], caller)
    return Response(status_code=204)


async def _found(request: Request, owner: str | None, texts: list[str]) -> list[Alert]:
    def read(index: Index, graph: Graph, reader: Reader) -> list[Alert]:
        found = {text: index.find(owner, _parse_id(text, NotFoundError)) for text in texts}
        for text, alert in found.items():
            if alert is None:
                raise NotFoundError(f"there is no alert with the id {text!r}")
        return list(filter(None, found.values()))

    return await context(request).inbox.use(read)


def _parse_id(text: str, refusal: type[InputError | NotFoundError]) -> AlertId:
    if not (found := _ID.fullmatch(text)):
        raise refusal(f"{text!r:.80} is not the id of an alert")
    return AlertId(found[1], int(found[2]), found[3])


@router.get(
    "/api/activity",
    **openapi.operation(
        {200: openapi.json_answer("As named, or the busiest first.", shapes.ActivityList)},
        [400],
        parameters=[
            openapi.parameter(
                "subscription", "Only these.", {"type": "array", "items": openapi.TEXT}
            ),
            openapi.parameter("order", "The measure.", {"enum": list(activity.ORDERS)}),
            _LIMIT,
        ],
    ),
)
async def read_activity(request: Request) -> Response:
    """The notifications that subscriptions have had, and the steps that they have cost."""
    owner, service = require(request, "subscriber").owner, context(request).service
    given = parse_parameters(request.scope["query_string"], repeatable=["subscription"])
    names, order = given.lists.get("subscription"), choice(given, "order", activity.ORDERS)
    limit = whole_number("limit", given.get("limit", str(_PAGE)), 1, _LARGEST_PAGE)
    costs = await service.costs()
    found = await service.read_tables(
        lambda db: (
            activity.of_named(db, owner, names, costs)
            if names
            else activity.busiest(db, owner, order, limit, costs)
        )
    )
    listed = [
        shapes.Activity(
            id=name, notifications=count, latest=timestamp(latest) if latest else None, steps=steps
        )
        for name, count, latest, steps in found
    ]
    return json_response(shapes.ActivityList(subscriptions=listed), headers=UNCACHED)
