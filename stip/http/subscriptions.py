"""Routes that create, show and delete subscriptions."""

import asyncio
from collections.abc import Callable
from dataclasses import asdict
from io import BufferedIOBase
from typing import TypeVar, cast

from fastapi import Request, Response

from stip.formats.results import timestamp
from stip.http import openapi, shapes
from stip.http.channels import channels_for
from stip.http.context import context, json_response, require
from stip.http.drafts import Reach, bare_query_fields, make_draft, make_drafts
from stip.http.media import JSON, SPARQL_QUERY, media_of, parse_json, read_text
from stip.http.parameters import whole_number
from stip.matching.explanation import Explanation
from stip.service.errors import QuotaError
from stip.service.push_targets import PushTarget, endpoint_of
from stip.service.requests import Caller, Draft, channel_of
from stip.service.service import Service
from stip.storage.subscriptions import Subscription
from stip.storage.webhooks import Webhook

router = openapi.router("Subscriptions")

ID = openapi.parameter(
    "id", "The subscription's id.", {"type": "string", "pattern": shapes.ID_PATTERN}, "path"
)

_T = TypeVar("_T")
_ADMIN_BODY_BYTES = 64 << 20
_SUBSCRIBER_BODY_BYTES = 4 << 20
_PAGE, _LARGEST_PAGE = 100, 1000
_BARE_QUERY = {"type": "string", "examples": [shapes.EXAMPLE_QUERY]}
_WRITE_FAULTS = (*openapi.BODY_FAULTS, 409, *openapi.WRITE_FAULTS)


@router.post(
    "/subscriptions",
    **openapi.operation(
        {201: openapi.answer("Created.", {JSON: openapi.one_or_many(shapes.Subscription)})},
        _WRITE_FAULTS,
        body={JSON: openapi.one_or_many(shapes.NewSubscription), SPARQL_QUERY: _BARE_QUERY},
    ),
)
async def subscribe(request: Request) -> Response:
    """Creates a subscription or, from an array, all of them or none."""
    caller, shared = require(request, "subscriber"), context(request)
    service, reach = shared.service, _reach(request, caller)

    def check(given: object) -> Draft | list[Draft]:
        if not isinstance(given, list):
            return make_draft(given, reach)
        _check_quota(service, caller, len(given))
        return make_drafts(given, reach)

    drafts = await _receive(request, caller, check)
    if isinstance(drafts, Draft):
        [made] = await service.subscribe([drafts], caller)
        return _created(service, made)
    many = await service.subscribe(drafts, caller)
    return json_response(await _all_shown(service, many), 201)


@router.get(
    "/subscriptions",
    **openapi.operation(
        {200: openapi.json_answer("A page, in order of id.", shapes.SubscriptionPage)},
        [400],
        parameters=[
            openapi.parameter("after", "The `next` of the page before."),
            openapi.parameter(
                "limit",
                "The most to return.",
                {"type": "integer", "minimum": 1, "maximum": _LARGEST_PAGE, "default": _PAGE},
            ),
        ],
    ),
)
async def list_subscriptions(request: Request) -> Response:
    """A subscriber's own subscriptions or, for the admin, everybody's."""
    caller, service = require(request, "subscriber"), context(request).service
    given = request.query_params
    limit = whole_number("limit", given.get("limit", str(_PAGE)), 1, _LARGEST_PAGE)
    found = await service.subscriptions(caller, given.get("after", ""), limit + 1)
    page = shapes.SubscriptionPage(
        subscriptions=await _all_shown(service, found[:limit]),
        next=found[limit - 1].id if len(found) > limit else None,
    )
    return json_response(page)


@router.get(
    "/subscriptions/{id}",
    **openapi.operation(
        {200: openapi.json_answer("The subscription.", shapes.Subscription)}, [404], parameters=[ID]
    ),
)
async def read_subscription(request: Request) -> Response:
    """Its fields, its state, and how far each of its webhooks has got."""
    return json_response(_shown(context(request).service, _own(request)))


@router.put(
    "/subscriptions/{id}",
    **openapi.operation(
        {
            200: openapi.json_answer("Replaced.", shapes.Subscription),
            201: openapi.json_answer("Created.", shapes.Subscription),
        },
        (404, *_WRITE_FAULTS),
        parameters=[ID],
        body={JSON: openapi.ref(shapes.NewSubscription), SPARQL_QUERY: _BARE_QUERY},
    ),
)
async def put_subscription(request: Request) -> Response:
    """Creates or replaces it. Replacing notifies the difference, and resumes what had stopped."""
    caller, shared = require(request, "subscriber"), context(request)
    name, reach = request.path_params["id"], _reach(request, caller)
    draft = await _receive(request, caller, lambda given: make_draft(given, reach, name))
    made, is_new = await shared.service.put(draft, caller)
    return _created(shared.service, made) if is_new else json_response(_shown(shared.service, made))


@router.delete(
    "/subscriptions/{id}",
    **openapi.operation(
        {204: openapi.answer("Deleted.")}, (404, *openapi.WRITE_FAULTS), parameters=[ID]
    ),
)
async def unsubscribe(request: Request) -> Response:
    """Deletes it with its notifications, and ends its streams."""
    await context(request).service.unsubscribe(_own(request))
    return Response(status_code=204)


@router.get(
    "/subscriptions/{id}/explain",
    **openapi.operation(
        {200: openapi.json_answer("The explanation.", Explanation)}, [404], parameters=[ID]
    ),
)
async def explain(request: Request) -> Response:
    """Its index keys, their counts in the graph, its plan and its cost."""
    return json_response(asdict(await context(request).service.explain(_own(request))))


def _own(request: Request) -> Subscription:
    caller = require(request, "subscriber")
    return context(request).service.subscription(request.path_params["id"], caller)


def _reach(request: Request, caller: Caller) -> Reach:
    options, channels = context(request).options, channels_for(request, caller)
    return Reach(options.allow_private_webhooks, channels, caller.owner is None, options.push)


async def _receive(request: Request, caller: Caller, check: Callable[[object], _T]) -> _T:
    shared, media = context(request), media_of(request, (JSON, SPARQL_QUERY))
    most = _SUBSCRIBER_BODY_BYTES if caller.owner else _ADMIN_BODY_BYTES
    limit = min(most, shared.options.max_body)

    def read(body: BufferedIOBase) -> _T:
        text = read_text(body, media.code_page, limit)
        return check(parse_json(text) if media.type == JSON else bare_query_fields(text))

    return await shared.requests.parse(request, limit, read)


def _check_quota(service: Service, caller: Caller, count: int) -> None:
    """The service checks it exactly. This spares parsing queries that cannot all be kept."""
    quota = service.settings.quota if caller.quota is None else caller.quota
    if caller.owner and count > quota:
        raise QuotaError(f"this token may have at most {quota:,} subscriptions")


def _created(service: Service, made: Subscription) -> Response:
    return json_response(_shown(service, made), 201, {"Location": f"/subscriptions/{made.id}"})


async def _all_shown(service: Service, many: list[Subscription]) -> list[shapes.Subscription]:
    shown = []
    for subscription in many:
        shown.append(_shown(service, subscription))
        if len(shown) % 256 == 0:
            await asyncio.sleep(0)  # lets other requests run
    return shown


def _shown(service: Service, subscription: Subscription) -> shapes.Subscription:
    spec, suspension = subscription.spec, subscription.suspension
    return shapes.Subscription(
        id=subscription.id,
        query=spec.query,
        initial=spec.initial,
        isomorphic=spec.isomorphic,
        dialect=spec.dialect,
        default_graph=spec.default_graph,
        inference=cast(list[shapes.Inference], list(spec.inference)),
        window=spec.window,
        deliver=list(map(_shown_webhook, service.webhooks(subscription.key))),
        variables=list(subscription.variables),
        commit=subscription.created,
        state="suspended" if suspension else "active",
        suspended=suspension.reason if suspension else None,
        read_key=subscription.read_key,
    )


def _shown_webhook(webhook: Webhook) -> shapes.Webhook | shapes.Channel | shapes.Push:
    progress = shapes.Progress(
        state="disabled" if webhook.disabled else "retrying" if webhook.failures else "active",
        delivered=webhook.delivered,
        failures=webhook.failures,
        last_error=webhook.last_error,
        next_attempt=None if webhook.next_attempt is None else timestamp(webhook.next_attempt),
    )
    if name := channel_of(webhook.url):
        return {"type": "channel", "name": name, **progress}
    if endpoint_of(webhook.url):
        endpoint, p256dh, auth = PushTarget.from_webhook(webhook.url, webhook.secret)
        shown = shapes.PushSubscription(endpoint=endpoint, keys={"p256dh": p256dh, "auth": auth})
        return {"type": "webpush", "subscription": shown, **progress}
    return {"type": "webhook", "url": webhook.url, "secret": webhook.secret, **progress}
