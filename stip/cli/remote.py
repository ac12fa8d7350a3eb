"""The commands that talk to a server, and their flags. Each imports its work when it runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stip.cli.options import (
    Base,
    Batch,
    OutputFormat,
    SkipInvalid,
    Subscriptions,
    as_json,
    check_iri,
    check_stdin,
    count,
)
from stip.cli.terminal import reported
from stip.errors import StipError
from stip.formats.syntax import Syntax

DEFAULT_SERVER = "http://127.0.0.1:8470"
_INPUT_FORMATS = [*Syntax, "wikidata"]


class InDoubt(StrEnum):
    RESEND = "resend"
    SKIP = "skip"


def _check_server(url: str) -> str:
    from stip.remote.web import parse_url

    try:
        parse_url(url)
    except StipError as error:
        raise typer.BadParameter(error.cause) from None
    return url


def _check_input_format(name: str | None) -> str | None:
    if name is not None and name.lower() not in _INPUT_FORMATS:
        raise typer.BadParameter(f"{name!r} is not one of {', '.join(_INPUT_FORMATS)}")
    return name and name.lower()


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


def publish(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE",
            help="RDF, RDF Patch or Wikidata events, plain or compressed; - is standard input. "
            "Or a folder of DBpedia Live changesets, or the URL of a stream of Wikidata events.",
        ),
    ],
    batch: Batch = 1000,
    graph: Annotated[
        str | None,
        typer.Option(metavar="IRI", callback=check_iri, help="For triples that name no graph."),
    ] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Remove the triples instead.")] = False,
    skip_invalid: SkipInvalid = False,
    input_format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            callback=_check_input_format,
            help=f"The syntax of every FILE: {', '.join(_INPUT_FORMATS)}. Default: detected.",
        ),
    ] = None,
    base: Base = None,
    feed: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Publish only what is new since this feed's last run."),
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Forget how far earlier runs got with this input.")
    ] = False,
    in_doubt: Annotated[
        InDoubt | None,
        typer.Option(help="For an old request that the server cannot say it applied."),
    ] = None,
    state: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            envvar="STIP_STATE",
            help="Where progress is kept. Default: the user's state folder.",
        ),
    ] = None,
    server: Server = DEFAULT_SERVER,
    token: Token = None,
) -> None:
    """Publish files or a feed to a server. After an interruption, run it again."""
    from platformdirs import user_state_path

    from stip.cli.publish import choose_kind, publish_inputs
    from stip.remote.publisher import Options

    check_stdin(inputs)
    kind = choose_kind(inputs, input_format, delete)
    options = Options(
        state=state or user_state_path("stip"),
        batch=batch,
        graph=graph and f"<{graph}>",
        delete=delete,
        skip_invalid=skip_invalid,
        syntax=Syntax(input_format) if input_format and kind == "rdf" else None,
        base=base,
        feed=feed,
        restart=restart,
        in_doubt=in_doubt.value if in_doubt else None,
    )
    with reported():
        publish_inputs(server, token, kind, inputs, options)
