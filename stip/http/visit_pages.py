"""Serves the visitor app's files."""

from fastapi import Request, Response

from stip.http import openapi
from stip.http.pages import file_response

router = openapi.router("Pages")


@router.api_route("/visit", methods=["GET", "HEAD"], include_in_schema=False)
@router.api_route("/visit/", methods=["GET", "HEAD"], include_in_schema=False)
async def read_visitor_app(request: Request) -> Response:
    return await file_response(request, "visit/index.html")


@router.api_route("/visit/{name}", methods=["GET", "HEAD"], include_in_schema=False)
async def read_visitor_file(request: Request) -> Response:
    """The service worker's scope must take in /visit itself, which is above its folder."""
    name = f"visit/{request.path_params['name']}"
    return await file_response(request, name, {"Service-Worker-Allowed": "/visit"})
