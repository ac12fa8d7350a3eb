"""One run of `stip publish`."""

import os
import sys
from pathlib import PurePath
from typing import Literal, NoReturn, TypeAlias

import typer

from stip.cli.options import check_files
from stip.cli.terminal import Screen
from stip.formats.archives import unpacked_name
from stip.remote.connection import Connection
from stip.remote.dbpedia import publish_changesets
from stip.remote.files import publish_files
from stip.remote.journal import Totals
from stip.remote.publisher import Options, Publisher
from stip.remote.wikidata import publish_event_files, publish_event_stream

Kind: TypeAlias = Literal["rdf", "changesets", "events", "stream"]

_EVENT_SUFFIXES = (".jsonl", ".ndjson", ".sse")


def choose_kind(inputs: list[str], input_format: str | None, delete: bool) -> Kind:
    kinds = {_kind(each, input_format) for each in inputs}
    if len(inputs) > 1 and kinds & {"changesets", "stream"}:
        raise typer.BadParameter("a folder or a URL must be the only input")
    if len(kinds) > 1:
        raise typer.BadParameter("publish RDF and Wikidata events in separate runs")
    kind = kinds.pop()
    if delete and kind != "rdf":
        raise typer.BadParameter("--delete does not apply to a feed of changes")
    if kind == "stream" and input_format not in (None, "wikidata"):
        raise typer.BadParameter("a URL must be a stream of Wikidata events: download other files")
    return kind


def _kind(name: str, input_format: str | None) -> Kind:
    if name.lower().startswith(("http://", "https://")):
        return "stream"
    if os.path.isdir(name) and not input_format:  # noqa: PTH112 (this one never raises)
        return "changesets"
    suffix = PurePath(unpacked_name(name)).suffix.lower()
    if suffix == ".rq":
        raise typer.BadParameter(f"{name!r} is a query: give it to `stip subscribe`")
    is_events = input_format == "wikidata" if input_format else suffix in _EVENT_SUFFIXES
    return "events" if is_events else "rdf"


def publish_inputs(
    server: str, token: str | None, kind: Kind, inputs: list[str], options: Options
) -> NoReturn:
    screen = Screen()

    def progress(name: str, fraction: float | None) -> None:
        if screen.wants_progress():
            screen.progress(f"{_summary(publisher.totals)}  {name}", fraction)

    with Connection(server, token, screen.warn) as connection:
        publisher = Publisher(connection, options, progress)
        try:
            _publish(publisher, kind, inputs)
        finally:
            screen.clear()
    print(f"published {_summary(publisher.totals)}", flush=True)
    sys.stderr.flush()
    publisher.finish()
    # Killed during Python's slow exit, a finished run would pass for an interrupted one.
    os._exit(0)


def _publish(publisher: Publisher, kind: Kind, inputs: list[str]) -> None:
    if kind == "changesets":
        publish_changesets(publisher, inputs[0])
    elif kind == "stream":
        publish_event_stream(publisher, inputs[0])
    else:
        check_files(inputs)
        publish = publish_files if kind == "rdf" else publish_event_files
        # A feed's files are remembered one by one, so that old ones can be left out.
        for paths in [[path] for path in inputs] if publisher.options.feed else [inputs]:
            publish(publisher, paths)


def _summary(totals: Totals) -> str:
    commits = f"{totals.commits:,} commit{'' if totals.commits == 1 else 's'}"
    return f"{commits}: {totals.added:,} added, {totals.removed:,} removed"
