"""The route that lists the operator's channels, and who may use them."""

from fastapi import Request, Response

from stip.delivery.channels import Channel, MessageChannel
from stip.http import alert_shapes as shapes
from stip.http import openapi
from stip.http.context import context, json_response, require
from stip.service.requests import Caller

router = openapi.router("Subscriptions")


@router.get(
    "/api/channels",
    **openapi.operation({200: openapi.json_answer("By name.", shapes.ChannelList)}),
)
async def list_channels(request: Request) -> Response:
    """The channels to which the caller may have notifications delivered."""
    usable = channels_for(request, require(request, "subscriber"))
    listed = [
        shapes.NamedChannel(name=name, digest=each.digest if type(each) is MessageChannel else None)
        for name, each in sorted(usable.items())
    ]
    return json_response(shapes.ChannelList(channels=listed))


def channels_for(request: Request, caller: Caller) -> dict[str, Channel]:
    shared = context(request)
    channels = dict(shared.options.channels)
    if caller.owner is None or not channels:
        return channels
    known_as = {"*", caller.owner, shared.service.token_name(caller.owner)}
    return {name: each for name, each in channels.items() if known_as & each.tokens}
