"""Commands and their flags. Each imports its work when it runs, to keep start-up short."""

from typing import Annotated

import typer

from stip import __version__
from stip.cli.cluster import reshard, worker
from stip.cli.data import backup, export, restore
from stip.cli.flags import interval_of
from stip.cli.options import (
    Base,
    Batch,
    OutputFormat,
    SkipInvalid,
    Subscriptions,
    as_json,
    check_stdin,
    count,
)
from stip.cli.publishing import publish
from stip.cli.query import query
from stip.cli.remote import listen, subscribe
from stip.cli.search import search
from stip.cli.serve import serve
from stip.cli.terminal import prepare_streams, reported
from stip.formats.syntax import Syntax
from stip.matching.budget import Budget

app = typer.Typer(
    help="Standing SPARQL queries, with full-text search, over a changing RDF graph.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


Initial = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE", help="Load this before the subscriptions start. Repeatable."),
]


def _check_streams(paths: list[str]) -> list[str]:
    """Catches swapped arguments, and a shell pattern such as `*.rq`."""
    for path in paths:
        if path.lower().endswith(".rq"):
            advice = "put the subscriptions first, and several of them in a folder"
            raise typer.BadParameter(f"{path!r} is a query: {advice}")
    return paths


def run() -> None:
    prepare_streams()
    app(prog_name="stip")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"stip {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command(short_help="Tell three stories about a changing collection.")
def demo(
    in_browser: Annotated[
        bool, typer.Option("--serve", help="Play them on a throwaway server, for a browser.")
    ] = False,
    port: Annotated[
        int, typer.Option("--port", metavar="PORT", min=0, max=65535, help="That server's.")
    ] = 8470,
    pause: Annotated[
        str, typer.Option(metavar="TIME", help="Between the changes that it plays.")
    ] = "5s",
) -> None:
    """Watch a visitor, a researcher and a curator hear of changes to a collection."""
    with reported():
        if in_browser:
            from stip.cli.live_demo import serve_stories

            serve_stories(port, interval_of(pause))
        else:
            from stip.cli.demo import tell_stories

            tell_stories()


@app.command(short_help="Filter RDF streams through subscriptions.")
def match(
    subscriptions: Subscriptions,
    streams: Annotated[
        list[str],
        typer.Argument(
            metavar="STREAM",
            callback=_check_streams,
            help="RDF or RDF Patch, plain or compressed; - is standard input.",
        ),
    ],
    initial: Initial = None,
    batch: Batch = 1000,
    skip_invalid: SkipInvalid = False,
    output: OutputFormat = None,
    input_format: Annotated[
        Syntax | None,
        typer.Option(
            metavar="NAME",
            case_sensitive=False,
            help=f"The syntax of every STREAM: {', '.join(Syntax)}. Default: detected.",
        ),
    ] = None,
    base: Base = None,
    max_steps: Annotated[
        int, count("A subscription's work in one commit, beyond an allowance per triple.")
    ] = Budget().steps,
    max_rows: Annotated[
        int, count("A subscription's matches, beyond one per stored triple.")
    ] = Budget().rows,
) -> None:
    """Filter RDF streams through subscriptions, and print the notifications."""
    from stip.cli.run import Run

    check_stdin([*(initial or []), *streams])
    budget = Budget(steps=max_steps, rows=max_rows)
    with reported(), Run(budget, batch=batch, base=base, skip_invalid=skip_invalid) as work:
        work.match(subscriptions, initial or [], streams, input_format, as_json(output))


@app.command(short_help="Show how each subscription is evaluated.")
def explain(
    subscriptions: Subscriptions,
    initial: Initial = None,
    skip_invalid: SkipInvalid = False,
    output: OutputFormat = None,
) -> None:
    """Show each subscription's index keys, their counts in the graph, and its plan."""
    from stip.cli.run import Run

    check_stdin(initial or [])
    with reported(), Run(Budget(), skip_invalid=skip_invalid) as work:
        work.explain(subscriptions, initial or [], as_json(output))


for command in (
    serve,
    worker,
    reshard,
    subscribe,
    publish,
    listen,
    query,
    search,
    backup,
    restore,
    export,
):
    app.command()(command)
