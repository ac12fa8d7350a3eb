"""The commands that work on a data folder: backup, restore and export."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stip.cli.flags import Data
from stip.cli.options import DEFAULT_DATA
from stip.cli.terminal import reported, warn

if TYPE_CHECKING:
    from stip.storage.backup import Contents

_STANDARD_OUTPUT = Path("-")

Force = Annotated[bool, typer.Option("--force", help="Replace a file that exists.")]


def _check_named(path: Path | None) -> Path | None:
    if path == _STANDARD_OUTPUT:
        raise typer.BadParameter("it must name a file")
    return path


BackupFile = Annotated[
    Path, typer.Argument(metavar="FILE", callback=_check_named, help="The backup.")
]


def backup(file: BackupFile, data: Data = DEFAULT_DATA, force: Force = False) -> None:
    """Copy a data folder into one file, even while its server runs."""
    from stip.storage.backup import back_up

    with reported():
        warn(f"saved {_describe(back_up(data, file, force))} in {file}")


def restore(file: BackupFile, data: Data = DEFAULT_DATA) -> None:
    """Make a data folder from a backup. The folder must be missing or empty."""
    from stip.storage.backup import restore

    with reported():
        warn(f"restored {_describe(restore(file, data))} in {data}")


def _describe(contents: "Contents") -> str:
    commit, quads, subscriptions = contents
    return f"commit {commit} (quads: {quads:,}; subscriptions: {subscriptions:,})"


def export(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="[FILE]",
            show_default=False,
            help="Compressed if it ends in .gz. Default: standard output.",
        ),
    ] = _STANDARD_OUTPUT,
    data: Data = DEFAULT_DATA,
    subscriptions: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.jsonl",
            callback=_check_named,
            help="Also write the subscriptions, as stip match reads them.",
        ),
    ] = None,
    webhooks: Annotated[
        bool, typer.Option("--webhooks", help="Give the subscriptions their webhooks and secrets.")
    ] = False,
    force: Force = False,
) -> None:
    """Write a data folder's graph as N-Quads, even while its server runs."""
    from stip.storage.database import explained
    from stip.storage.export import nquads, subscription_lines
    from stip.storage.files import check_name
    from stip.storage.view import viewing

    if subscriptions and subscriptions.absolute() == file.absolute():
        raise typer.BadParameter("the graph and the subscriptions need a file each")
    if webhooks and not subscriptions:
        raise typer.BadParameter("--webhooks needs --subscriptions")
    with reported():
        for path in filter(None, (subscriptions, file)):
            if path != _STANDARD_OUTPUT:
                check_name(path, force)
        # The database is let go before writing: a slow pipe must not hold a server's log back.
        with viewing(data) as (db, graph), explained(data):
            lines = list(subscription_lines(db, webhooks)) if subscriptions else []
        if subscriptions:
            _write(lines, subscriptions, force, 0o600 if webhooks else 0o666)
        _write(nquads(graph), file, force)


def _write(pieces: Iterable[bytes], path: Path, force: bool, mode: int = 0o666) -> None:
    from gzip import GzipFile

    from stip.storage.files import new_file

    if path == _STANDARD_OUTPUT:
        sys.stdout.buffer.writelines(pieces)
        return
    with new_file(path, replace=force, mode=mode) as file:
        if path.suffix.lower() == ".gz":
            with GzipFile(path.name, "wb", 6, file) as packed:
                packed.writelines(pieces)
        else:
            file.writelines(pieces)
