"""The OpenAPI document.

A route's function takes only the request. It reads its own parameters and body, after checking
access and under limits, so FastAPI cannot see them. It describes itself with `operation` instead.
"""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any, TypeAlias

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.routing import APIRoute
from pydantic import TypeAdapter
from starlette.types import Receive, Scope, Send

from stip.http import (
    alert_shapes,
    console_shapes,
    linked_shapes,
    search_shapes,
    shapes,
    visit_shapes,
)
from stip.http.problems import MEDIA_TYPE
from stip.matching.explanation import Explanation

Json: TypeAlias = dict[str, Any]

TEXT: Json = {"type": "string"}
BODY_FAULTS = (400, 408, 413, 415)
WRITE_FAULTS = (503, 507)

_SHAPES = (
    shapes.Health,
    shapes.NewSubscription,
    shapes.NewToken,
    shapes.NotificationPage,
    shapes.Problem,
    shapes.PushKey,
    shapes.Receipt,
    shapes.Results,
    shapes.SubscriptionPage,
    shapes.TokenList,
    Explanation,
    *alert_shapes.SHAPES,
    *console_shapes.SHAPES,
    *search_shapes.SHAPES,
    *visit_shapes.SHAPES,
    *linked_shapes.SHAPES,
)
_REFERENCE = "#/components/schemas/{model}"
_SCHEMES = {
    "token": {"type": "http", "scheme": "bearer"},
    "readKey": {"type": "apiKey", "in": "query", "name": "key"},
}


class _PlainRoute(APIRoute):
    """Calls its function directly. Resolving no arguments would add a third to a small update."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.app = self._respond

    async def _respond(self, scope: Scope, receive: Receive, send: Send) -> None:
        response = await self.endpoint(Request(scope, receive, send))
        await response(scope, receive, send)


def router(tag: str) -> APIRouter:
    return APIRouter(
        tags=[tag],
        route_class=_PlainRoute,
        default_response_class=Response,  # which claims no media type
        generate_unique_id_function=lambda route: route.name,
    )


def ref(shape: type) -> Json:
    return {"$ref": _REFERENCE.format(model=shape.__name__)}


def one_or_many(shape: type) -> Json:
    return {"oneOf": [ref(shape), {"type": "array", "items": ref(shape)}]}


def parameter(
    name: str, description: str, schema: Json = TEXT, place: str = "query", required: bool = False
) -> Json:
    return {
        "name": name,
        "in": place,
        "description": description,
        "required": required or place == "path",
        "schema": schema,
    }


def answer(description: str, content: Mapping[str, Json] | None = None) -> Json:
    """`content` has a schema for each media type."""
    return {"description": description, **({"content": _content(content)} if content else {})}


def json_answer(description: str, shape: type) -> Json:
    return answer(description, {"application/json": ref(shape)})


def operation(
    answers: Mapping[int, Json],
    faults: Sequence[int] = (),
    *,
    parameters: Sequence[Json] = (),
    body: Mapping[str, Json] | None = None,
    credentials: Sequence[str] = ("token",),
) -> Json:
    """The keyword arguments of a route's decorator."""
    # Any route refuses a foreign Origin, and a connection too many.
    statuses = sorted({*faults, 403, 503, *([401] if credentials else [])})
    problems = {
        status: answer(HTTPStatus(status).phrase, {MEDIA_TYPE: ref(shapes.Problem)})
        for status in statuses
    }
    extra: Json = {"security": [{name: []} for name in credentials]}
    if parameters:
        extra["parameters"] = list(parameters)
    if body:
        extra["requestBody"] = {"required": True, "content": _content(body)}
    return {
        "status_code": min(answers),
        "responses": {**answers, **problems},
        "openapi_extra": extra,
    }


def _content(schemas: Mapping[str, Json]) -> Json:
    return {name: {"schema": schema} for name, schema in schemas.items()}


def document(app: FastAPI) -> Json:
    found = app.openapi()  # which keeps it
    if "components" not in found:
        _, schemas = TypeAdapter.json_schemas(
            [(shape, "validation", TypeAdapter(shape)) for shape in _SHAPES],
            ref_template=_REFERENCE,
        )
        found["components"] = {"schemas": schemas["$defs"], "securitySchemes": _SCHEMES}
    return found
