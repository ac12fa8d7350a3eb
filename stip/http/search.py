"""Routes that find resources by words."""

import json
from collections.abc import Callable
from typing import Any

from fastapi import Request, Response

from stip.formats import tables
from stip.http import openapi, search_shapes
from stip.http.context import context
from stip.http.search_parameters import AUTOCOMPLETE, SEARCH, read_search, read_typed
from stip.kernel import Reader
from stip.search.autocomplete import autocomplete as suggest
from stip.search.keywords import search as find

router = openapi.router("Search")

_HEADERS = {"X-Content-Type-Options": "nosniff"}


def _operation(description: str, shape: type, parameters: list[openapi.Json]) -> openapi.Json:
    answer = openapi.answer(description, {tables.JSON: openapi.ref(shape)})
    return openapi.operation({200: answer}, [400], parameters=parameters)


@router.get("/api/search", **_operation("A page of results.", search_shapes.SearchResults, SEARCH))
async def search(request: Request) -> Response:
    """Finds the resources that words lead to, with the paths that explain them."""
    context(request).access.check_graph_reader(request.headers.get("authorization"))
    profile = context(request).options.search
    asked = read_search(request.scope["query_string"], profile)
    return await _answer(request, lambda reader: find(reader, profile, asked))


@router.get(
    "/api/autocomplete", **_operation("The best first.", search_shapes.Suggestions, AUTOCOMPLETE)
)
async def autocomplete(request: Request) -> Response:
    """Suggests resources whose labels fit what has been typed."""
    context(request).access.check_graph_reader(request.headers.get("authorization"))
    profile = context(request).options.search
    typed = read_typed(request.scope["query_string"], profile)
    return await _answer(request, lambda reader: suggest(reader, profile, typed))


async def _answer(request: Request, work: Callable[[Reader], dict[str, Any]]) -> Response:
    body = await context(request).service.read(lambda _, reader: json.dumps(work(reader)))
    return Response(body, 200, _HEADERS, tables.JSON)
