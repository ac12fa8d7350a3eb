"""What the routes that make a commit have in common: its time, its key and its receipt."""

from collections.abc import Mapping
from hashlib import sha256
from io import BufferedIOBase

from fastapi import Request, Response

from stip.errors import InputError
from stip.formats.chunks import read_chunks
from stip.http import openapi, shapes
from stip.service.requests import Caller
from stip.storage.receipts import MAX_KEY_LENGTH, Idempotency, Receipt
from stip.times import parse_time

GZIP = b"\x1f\x8b"

TIME = openapi.parameter(
    "time", "Dates the commit. Default: now.", {"type": "string", "format": "date-time"}
)
KEY = openapi.parameter(
    "Idempotency-Key",
    "A repeat of the request gets the first answer, and changes nothing.",
    {"type": "string", "minLength": 1, "maxLength": MAX_KEY_LENGTH},
    "header",
)
DONE = {200: openapi.json_answer("The change is on disk.", shapes.Receipt)}
FAULTS = (*openapi.BODY_FAULTS, 422, *openapi.WRITE_FAULTS)


def time_of(given: Mapping[str, str]) -> int | None:
    return parse_time(given["time"]) if "time" in given else None


def key_of(request: Request) -> str | None:
    key = request.headers.get("idempotency-key")
    if key is not None and not 0 < len(key) <= MAX_KEY_LENGTH:
        raise InputError(f"an Idempotency-Key must have 1 to {MAX_KEY_LENGTH} characters")
    return key


def idempotency(
    caller: Caller, key: str | None, settings: tuple[object, ...], body: BufferedIOBase
) -> Idempotency | None:
    """Digests are stored, so what goes into one must not change between versions."""
    if key is None:
        return None
    digest = sha256(ascii([str(setting) for setting in settings]).encode())
    head = body.read(10)
    digest.update(head[:4] if head.startswith(GZIP) else head)  # less when and where it was packed
    for chunk in read_chunks(body):
        digest.update(chunk)
    body.seek(0)
    return Idempotency(caller.owner or "", key, digest.digest())


def receipt_response(
    receipt: Receipt, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    body = b'{"commit": %d, "added": %d, "removed": %d}' % receipt
    return Response(body, status, headers, "application/json")
