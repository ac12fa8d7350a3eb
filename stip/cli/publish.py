"""One run of `stip publish`."""

import os
import sys
from collections import Counter
from pathlib import PurePath
from typing import TYPE_CHECKING, Literal, NoReturn, TypeAlias

import typer

from stip.cli.options import check_files
from stip.cli.terminal import Screen
from stip.errors import StipError
from stip.formats.archives import unpacked_name
from stip.formats.subscriptions import Entry, read_subscriptions
from stip.remote.connection import Connection
from stip.remote.dbpedia import publish_changesets
from stip.remote.files import publish_files
from stip.remote.journal import Destination, Totals
from stip.remote.publisher import Options, Publisher
from stip.remote.updates import Updates
from stip.remote.wikidata import publish_event_files, publish_event_stream

if TYPE_CHECKING:
    from stip.cluster.settings import Kafka

Kind: TypeAlias = Literal["rdf", "changesets", "events", "stream"]

_EVENT_SUFFIXES = (".jsonl", ".ndjson", ".sse")


def part_inputs(
    inputs: list[str], input_format: str | None, delete: bool
) -> tuple[list[str], list[str]]:
    """The data, and the files of subscriptions."""
    files = [] if input_format or delete else list(filter(_holds_subscriptions, inputs))
    return [each for each in inputs if each not in files], files


def _holds_subscriptions(name: str) -> bool:
    """Wikidata's events are JSON Lines too, but none has a `query`."""
    if not os.path.isfile(name) or _suffix(name) != ".jsonl":  # noqa: PTH113
        return False
    try:
        first = next(read_subscriptions(name), None)
    except StipError:
        return False
    return first is None or "query" in first.fields


def _suffix(name: str) -> str:
    return PurePath(unpacked_name(name)).suffix.lower()


def choose_kind(inputs: list[str], input_format: str | None, delete: bool) -> Kind:
    kinds = {_kind(each, input_format) for each in inputs}
    if len(inputs) > 1 and kinds & {"changesets", "stream"}:
        raise typer.BadParameter("a folder or a URL must be the only input")
    if len(kinds) > 1:
        raise typer.BadParameter("publish RDF and Wikidata events in separate runs")
    kind = kinds.pop() if kinds else "rdf"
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
    suffix = _suffix(name)
    if suffix == ".rq":
        raise typer.BadParameter(f"{name!r} is a query: give it to `stip subscribe`")
    is_events = input_format == "wikidata" if input_format else suffix in _EVENT_SUFFIXES
    return "events" if is_events else "rdf"


def publish_inputs(
    server: str,
    token: str | None,
    kafka: "Kafka | None",
    kind: Kind,
    inputs: list[str],
    subscriptions: list[str],
    options: Options,
) -> NoReturn:
    screen = Screen()
    entries = [entry for path in subscriptions for entry in read_subscriptions(path)]

    def progress(name: str, fraction: float | None) -> None:
        if screen.wants_progress():
            screen.progress(f"{_summary(publisher.totals, kafka)}  {name}", fraction)

    with Connection(server, token, screen.warn) as connection:
        if entries:  # so that a wrong --server shows before a long upload to Kafka
            connection.last_commit()
        publisher = Publisher(connection, _destination(connection, kafka), options, progress)
        try:
            if inputs:
                _publish(publisher, kind, inputs)
            subscribed = _subscribe(publisher, entries) if entries else ""
        finally:
            screen.clear()
    print(f"published {_summary(publisher.totals, kafka)}{subscribed}", flush=True)
    sys.stderr.flush()
    publisher.finish()
    # Killed during Python's slow exit, a finished run would pass for an interrupted one.
    os._exit(0)


def _destination(connection: Connection, kafka: "Kafka | None") -> Destination:
    if not kafka:
        return Updates(connection)
    from stip.remote.topic import Topic

    return Topic(kafka, connection)


def _subscribe(publisher: Publisher, entries: list[Entry]) -> str:
    """After the data, which would otherwise be news to one that skips its first rows."""
    from stip.remote.subscribing import synchronise

    publisher.catch_up()
    actions = Counter[str]()
    for outcome in synchronise(publisher.connection, entries):
        actions[outcome.action] += 1
        if reason := outcome.subscription.get("suspended"):
            publisher.warn(f"{outcome.subscription['id']} is suspended: {reason}")
        publisher.progress("subscribing", actions.total() / len(entries))
    return "; subscriptions: " + ", ".join(f"{count:,} {name}" for name, count in actions.items())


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


def _summary(totals: Totals, kafka: "Kafka | None") -> str:
    commits = f"{totals.commits:,} commit{'' if totals.commits == 1 else 's'}"
    if kafka:  # what they change is not known until a gateway applies them
        return f"{commits} to {kafka.updates}"
    return f"{commits}: {totals.added:,} added, {totals.removed:,} removed"
