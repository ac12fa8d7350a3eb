"""Serves the files that the package build made from web/."""

import asyncio
import gzip
import re
from collections.abc import Mapping
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from fastapi import Request, Response

from stip.http import openapi
from stip.http.context import context
from stip.http.options import Options
from stip.service.errors import NotFoundError

STATIC = Path(__file__).with_name("static")

_NAME = re.compile(r"(?:[\w-]+/)?[\w-][\w.-]{0,200}", re.ASCII)
_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(?:\.0*)?\s*(?:,|$))", re.IGNORECASE)
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
    ".webmanifest": "application/manifest+json",
    ".woff2": "font/woff2",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; connect-src 'self';"
    " worker-src 'self'; manifest-src 'self'; base-uri 'none'; form-action 'none';"
    " frame-ancestors 'none'; img-src 'self' data:"
)

router = openapi.router("Pages")


class _File(NamedTuple):
    plain: bytes
    packed: bytes
    tag: str


@router.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
async def read_console(request: Request) -> Response:
    return await file_response(request, "console/index.html")


@router.api_route("/icon.svg", methods=["GET", "HEAD"], include_in_schema=False)
async def read_icon(request: Request) -> Response:
    return await file_response(request, "console/icon.svg")


@router.api_route("/licences.txt", methods=["GET", "HEAD"], include_in_schema=False)
async def read_licences(request: Request) -> Response:
    return await file_response(request, "licences.txt")


@router.api_route("/assets/{name}", methods=["GET", "HEAD"], include_in_schema=False)
async def read_asset(request: Request) -> Response:
    for_good = {"Cache-Control": "public, max-age=31536000, immutable"}  # its name has its hash
    return await file_response(request, f"assets/{request.path_params['name']}", for_good)


async def file_response(
    request: Request, name: str, headers: Mapping[str, str] | None = None
) -> Response:
    """`name` is a path within the built files, and may come from the client."""
    path = STATIC / name
    if not (_NAME.fullmatch(name) and path.suffix in _MEDIA_TYPES and path.is_file()):
        is_built = STATIC.is_dir()
        raise NotFoundError("no such file" if is_built else "the pages are not built: run make web")
    file = await asyncio.to_thread(_read, path, path.stat().st_mtime_ns)
    headers = {
        "Cache-Control": "no-cache",
        "Content-Security-Policy": policy(context(request).options),
        "ETag": file.tag,
        "Referrer-Policy": "strict-origin",
        "Vary": "Accept-Encoding",
        "X-Content-Type-Options": "nosniff",
        **(headers or {}),
    }
    if file.tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    body = file.plain
    if len(file.packed) < len(body) and _TAKES_GZIP.search(
        request.headers.get("accept-encoding", "")
    ):
        body, headers = file.packed, {**headers, "Content-Encoding": "gzip"}
    return Response(body, headers=headers, media_type=_MEDIA_TYPES[path.suffix])


def policy(options: Options) -> str:
    """Nothing comes from another site, but images from those that the operator has named."""
    tiles = ["/".join(options.map_tiles.split("/")[:3])] if options.map_tiles else []
    return " ".join([_POLICY, *options.image_origins, *tiles])


@lru_cache(maxsize=128)
def _read(path: Path, _modified: int) -> _File:
    plain = path.read_bytes()
    return _File(plain, gzip.compress(plain, 6), f'W/"{sha256(plain).hexdigest()[:20]}"')
