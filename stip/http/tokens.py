"""Routes by which the admin issues and revokes tokens."""

from io import BufferedIOBase
from typing import cast

from fastapi import Request, Response

from stip.formats.results import timestamp
from stip.http import openapi, shapes
from stip.http.context import UNCACHED, context, json_response, require
from stip.http.media import JSON, media_of, parse_json, read_text
from stip.http.validation import validated
from stip.storage.tokens import Token

router = openapi.router("Tokens")

_BODY_BYTES = 1 << 16


@router.post(
    "/tokens",
    **openapi.operation(
        {201: openapi.json_answer("Issued.", shapes.Token)},
        (*openapi.BODY_FAULTS, *openapi.WRITE_FAULTS),
        body={JSON: openapi.ref(shapes.NewToken)},
    ),
)
async def issue_token(request: Request) -> Response:
    """Issues a token. Only this answer shows its secret."""
    require(request)
    shared, media = context(request), media_of(request, [JSON])

    def read(body: BufferedIOBase) -> shapes.NewToken:
        given = parse_json(read_text(body, media.code_page, _BODY_BYTES))
        return validated(shapes.NewToken, given, '{"role": "subscriber", "name": "..."}')

    new = await shared.requests.parse(request, _BODY_BYTES, read)
    role, name, quota = new["role"], new.get("name", ""), new.get("quota")
    token, secret = await shared.service.issue_token(role, name, quota)
    return json_response({**_shown(token), "token": secret}, 201, UNCACHED)


@router.get(
    "/tokens", **openapi.operation({200: openapi.json_answer("Oldest first.", shapes.TokenList)})
)
async def list_tokens(request: Request) -> Response:
    """Every token that has not been revoked."""
    require(request)
    tokens = context(request).service.tokens()
    return json_response(shapes.TokenList(tokens=list(map(_shown, tokens))))


@router.delete(
    "/tokens/{id}",
    **openapi.operation(
        {204: openapi.answer("Revoked.")},
        (404, *openapi.WRITE_FAULTS),
        parameters=[openapi.parameter("id", "The token's id, not its secret.", place="path")],
    ),
)
async def revoke_token(request: Request) -> Response:
    """Revokes it, and deletes its subscriptions."""
    require(request)
    await context(request).service.revoke_token(request.path_params["id"])
    return Response(status_code=204)


def _shown(token: Token) -> shapes.Token:
    return shapes.Token(
        id=token.id,
        role=cast(shapes.Role, token.role),  # visitors are never shown
        name=token.name,
        quota=token.quota,
        created=timestamp(token.created),
    )
