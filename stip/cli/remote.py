"""The commands that talk to a server, and their flags. Each imports its work when it runs."""

from pathlib import Path
from typing import Annotated

import typer

from stip.cli.options import (
    OutputFormat,
    Subscriptions,
    as_json,
    count,
)
from stip.cli.terminal import reported
from stip.errors import StipError

DEFAULT_SERVER = "http://127.0.0.1:8470"


def _check_server(url: str) -> str:
    from stip.remote.web import parse_url

    try:
        parse_url(url)
    except StipError as error:
        raise typer.BadParameter(error.cause) from None
    return url


Server = Annotated[
    str,
    typer.Option(metavar="URL", envvar="STIP_SERVER", callback=_check_server, help="The server."),
]
Token = Annotated[
    str | None, typer.Option(metavar="TEXT", envvar="STIP_TOKEN", help="If the server needs one.")
]


def subscribe(
    subscriptions: Subscriptions,
    output: OutputFormat = None,
    server: Server = DEFAULT_SERVER,
    token: Token = None,
) -> None:
    """Create or update subscriptions on a server. It is safe to run again."""
    from stip.cli.subscribe import send_subscriptions

    with reported():
        send_subscriptions(server, token, subscriptions, as_json(output))


def listen(
    subscription: Annotated[str, typer.Argument(metavar="ID", help="A subscription's id.")],
    after: Annotated[
        int | None, count("Start after this commit. Default: from the first.", 0, "COMMIT")
    ] = None,
    cursor: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep the place in this file, and go on from it."),
    ] = None,
    limit: Annotated[int | None, count("Stop after this many notifications.")] = None,
    output: OutputFormat = None,
    server: Server = DEFAULT_SERVER,
    token: Token = None,
) -> None:
    """Print a subscription's notifications as they come. It reconnects by itself."""
    from stip.cli.listen import print_notifications

    with reported():
        print_notifications(server, token, subscription, after, cursor, limit, as_json(output))
