"""`stip publish` and its flags. It imports its work when it runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stip.cli.kafka import Brokers, Config, Prefix, kafka_of
from stip.cli.options import Base, Batch, SkipInvalid, check_iri, check_stdin
from stip.cli.remote import DEFAULT_SERVER, Server, Token
from stip.cli.terminal import reported
from stip.formats.syntax import Syntax

_INPUT_FORMATS = [*Syntax, "wikidata"]


class InDoubt(StrEnum):
    RESEND = "resend"
    SKIP = "skip"


def _check_input_format(name: str | None) -> str | None:
    if name is not None and name.lower() not in _INPUT_FORMATS:
        raise typer.BadParameter(f"{name!r} is not one of {', '.join(_INPUT_FORMATS)}")
    return name and name.lower()


def publish(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE",
            help="RDF, RDF Patch or Wikidata events, plain or compressed; - is standard input. "
            "Or a folder of DBpedia Live changesets, or the URL of a stream of Wikidata events. "
            "Subscriptions, as stip export writes them, are made last.",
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
    kafka: Brokers = None,
    kafka_prefix: Prefix = "stip",
    kafka_config: Config = None,
) -> None:
    """Publish files or a feed to a server, or to Kafka. After an interruption, run it again."""
    from platformdirs import user_state_path

    from stip.cli.publish import choose_kind, part_inputs, publish_inputs
    from stip.remote.publisher import Options

    check_stdin(inputs)
    inputs, subscriptions = part_inputs(inputs, input_format, delete)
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
        cluster = kafka_of(kafka, kafka_prefix, kafka_config) if kafka else None
        publish_inputs(server, token, cluster, kind, inputs, subscriptions, options)
