"""Flags and checks that several commands share."""

import errno
import os
import stat
import sys
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from stip.errors import InputError

DEFAULT_DATA = Path("stip-data")


class Format(StrEnum):
    JSON = "json"
    TEXT = "text"


Subscriptions = Annotated[
    str,
    typer.Argument(
        metavar="SUBSCRIPTIONS", help="A .rq file, a folder tree of them, or a .jsonl file."
    ),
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


def at_least(least: int) -> Callable[[int | None], int | None]:
    def check(value: int | None) -> int | None:
        if value is not None and not least <= value <= 10**15:
            raise typer.BadParameter(f"it must be from {least} to 10^15")
        return value

    return check


def count(help: str, least: int = 1, metavar: str = "N") -> Any:
    return typer.Option(metavar=metavar, callback=at_least(least), help=help)


def check_iri(iri: str | None) -> str | None:
    if iri is None:
        return None
    from pyoxigraph import NamedNode

    try:
        return NamedNode(iri).value
    except ValueError:
        raise typer.BadParameter("it must be an absolute IRI, like http://example.org/") from None


Batch = Annotated[int, count("Rows to a commit, outside TX blocks.")]
Base = Annotated[
    str | None,
    typer.Option(
        metavar="IRI",
        callback=check_iri,
        help="Resolves relative IRIs. Default: each file's address.",
    ),
]


def as_json(output: Format | None) -> bool:
    return output is Format.JSON if output else not sys.stdout.isatty()


def check_stdin(paths: list[str]) -> None:
    if paths.count("-") > 1:
        raise typer.BadParameter("standard input (-) can be read only once")


def check_files(paths: list[str]) -> None:
    """Finds a mistyped name before the work starts. Opening a named pipe would disturb it."""
    for path in paths:
        if path == "-":
            if not sys.stdin:
                raise InputError("standard input is closed")
            continue
        try:
            mode = Path(path).stat().st_mode
        except OSError as error:
            raise InputError(error.strerror or str(error), source=path) from None
        if stat.S_ISDIR(mode):
            raise InputError("this is a folder: name the files in it", source=path)
        if not os.access(path, os.R_OK):
            raise InputError(os.strerror(errno.EACCES), source=path)
