"""`stip query` and its flags. It imports its work when it runs."""

from enum import StrEnum
from typing import Annotated

import typer

from stip.cli.options import check_stdin, count
from stip.cli.remote import DEFAULT_SERVER, Server, Token
from stip.cli.terminal import reported


class Output(StrEnum):
    TEXT = "text"
    JSON = "json"
    XML = "xml"
    CSV = "csv"
    TSV = "tsv"
    NTRIPLES = "ntriples"
    TURTLE = "turtle"
    JSONLD = "jsonld"
    RDFXML = "rdfxml"


def query(
    text: Annotated[
        str, typer.Argument(metavar="QUERY", help="Its text, a .rq file, or - for standard input.")
    ],
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE]...", help="RDF or RDF Patch to ask, instead of a server."),
    ] = None,
    output: Annotated[
        Output | None,
        typer.Option(
            "--format",
            metavar="NAME",
            case_sensitive=False,
            help=f"{', '.join(Output)}. Default: text on a terminal, otherwise json or ntriples.",
        ),
    ] = None,
    inference: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Any of rdfs, inverse, sameas, ifp.")
    ] = None,
    window: Annotated[
        str | None, typer.Option(metavar="DURATION", help="See only triples this recent: PT1H.")
    ] = None,
    dialect: Annotated[
        str | None, typer.Option(metavar="NAME", help="stip (the default) or sparql.")
    ] = None,
    default_graph: Annotated[
        str | None, typer.Option(metavar="NAME", help="union (the default) or strict.")
    ] = None,
    timeout: Annotated[int | None, count("Give up after this many milliseconds.", 1, "MS")] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="At the timeout, print what has been found.")
    ] = False,
    server: Server = DEFAULT_SERVER,
    token: Token = None,
) -> None:
    """Answer a SPARQL query once, on a server or on files."""
    from stip.cli.question import Question

    check_stdin([text, *(files or [])])
    options = {
        "inference": ",".join(inference) if inference else None,
        "window": window,
        "dialect": dialect,
        "default_graph": default_graph,
    }
    with reported():
        question = Question(text, options, timeout, partial)
        found = question.ask_files(files) if files else question.ask_server(server, token)
        question.show(found, output)
