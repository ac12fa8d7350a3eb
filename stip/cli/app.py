"""Commands and their flags. Each imports its work when it runs, to keep start-up short."""

import sys
from enum import StrEnum
from typing import Annotated, Any

import typer

from stip import __version__
from stip.cli.data import backup, export, restore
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


class Format(StrEnum):
    JSON = "json"
    TEXT = "text"


Subscriptions = Annotated[
    str,
    typer.Argument(
        metavar="SUBSCRIPTIONS", help="A .rq file, a folder tree of them, or a .jsonl file."
    ),
]
Initial = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE", help="Load this before the subscriptions start. Repeatable."),
]
SkipInvalid = Annotated[
    bool, typer.Option("--skip-invalid", help="Report bad lines on standard error and go on.")
]
OutputFormat = Annotated[
    Format | None,
    typer.Option(
        "--format", case_sensitive=False, help="Default: text on a terminal, otherwise json."
    ),
]


def _count(help: str) -> Any:
    def check(value: int) -> int:
        if not 1 <= value <= 10**15:
            raise typer.BadParameter("it must be from 1 to 10^15")
        return value

    return typer.Option(metavar="N", callback=check, help=help)


def _check_base(base: str | None) -> str | None:
    if base is None:
        return None
    from pyoxigraph import NamedNode

    try:
        return NamedNode(base).value
    except ValueError:
        raise typer.BadParameter("it must be an absolute IRI, like http://example.org/") from None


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
def demo() -> None:
    """Watch a visitor, a researcher and a curator hear of changes to a collection."""
    from stip.cli.demo import tell_stories

    with reported():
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
    batch: Annotated[int, _count("Rows to a commit, outside TX blocks.")] = 1000,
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
    base: Annotated[
        str | None,
        typer.Option(
            metavar="IRI",
            callback=_check_base,
            help="Resolves relative IRIs. Default: each file's address.",
        ),
    ] = None,
    max_steps: Annotated[
        int, _count("A subscription's work in one commit, beyond an allowance per triple.")
    ] = Budget().steps,
    max_rows: Annotated[
        int, _count("A subscription's matches, beyond one per stored triple.")
    ] = Budget().rows,
) -> None:
    """Filter RDF streams through subscriptions, and print the notifications."""
    from stip.cli.run import Run

    _check_stdin([*(initial or []), *streams])
    budget = Budget(steps=max_steps, rows=max_rows)
    with reported(), Run(budget, batch=batch, base=base, skip_invalid=skip_invalid) as work:
        work.match(subscriptions, initial or [], streams, input_format, _as_json(output))


@app.command(short_help="Show how each subscription is evaluated.")
def explain(
    subscriptions: Subscriptions,
    initial: Initial = None,
    skip_invalid: SkipInvalid = False,
    output: OutputFormat = None,
) -> None:
    """Show each subscription's index keys, their counts in the graph, and its plan."""
    from stip.cli.run import Run

    _check_stdin(initial or [])
    with reported(), Run(Budget(), skip_invalid=skip_invalid) as work:
        work.explain(subscriptions, initial or [], _as_json(output))


for command in (serve, backup, restore, export):
    app.command()(command)


def _as_json(output: Format | None) -> bool:
    return output is Format.JSON if output else not sys.stdout.isatty()


def _check_stdin(paths: list[str]) -> None:
    if paths.count("-") > 1:
        raise typer.BadParameter("standard input (-) can be read only once")
