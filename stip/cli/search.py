"""`stip search`."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from stip.cli.options import OutputFormat, as_json
from stip.cli.remote import DEFAULT_SERVER, Server, Token
from stip.cli.terminal import Screen, reported, warn
from stip.errors import ServerError
from stip.formats.readable import printable


def _text(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


def search(
    words: Annotated[list[str], typer.Argument(metavar="WORD...", help="Words, or one IRI.")],
    filter: Annotated[str | None, _text("CLASS", "A class, or conditions in JSON.")] = None,
    group_by: Annotated[str | None, _text("HOW", "path (default), a property, or false.")] = None,
    cluster: Annotated[str | None, _text("NAME", "List only this cluster.")] = None,
    sort: Annotated[
        str | None, _text("HOW", "score (default), path_length, a property, or -property.")
    ] = None,
    info: Annotated[list[str] | None, _text("PROPERTY", "Show its value. Repeatable.")] = None,
    view: Annotated[str | None, _text("NAME", "thumbnail, map, timeline or graph.")] = None,
    sameas: Annotated[bool, typer.Option(help="Merge resources that are the same.")] = True,
    abstract: Annotated[bool, typer.Option(help="Cluster by the roots of hierarchies.")] = True,
    bagify: Annotated[
        bool, typer.Option("--bagify", help="Fold like results in the JSON's result graph.")
    ] = False,
    lang: Annotated[str | None, _text("TAG", "The language of labels. Default: en.")] = None,
    steps: Annotated[int | None, _text("N", "Nodes expanded for each word. Default: 1000.")] = None,
    threshold: Annotated[
        float | None, _text("SCORE", "The least of a path. Default: 0.05.")
    ] = None,
    limit: Annotated[int, typer.Option(metavar="N", min=0, help="Results to show.")] = 20,
    offset: Annotated[int, typer.Option(metavar="N", min=0, help="Results to skip.")] = 0,
    output: OutputFormat = None,
    server: Server = DEFAULT_SERVER,
    token: Token = None,
) -> None:
    """Find what some words lead to in a server's graph, and why."""
    from stip.remote.connection import Connection

    parameters = {
        "query": " ".join(words),
        "filter": filter,
        "groupBy": group_by,
        "cluster": cluster,
        "sort": sort,
        "info": ",".join(info) if info else None,
        "view": view,
        "sameas": sameas,
        "abstract": abstract,
        "bagify": bagify,
        "lang": lang,
        "steps": steps,
        "threshold": threshold,
        "limit": limit,
        "offset": offset,
    }
    given = {name: _sendable(value) for name, value in parameters.items() if value is not None}
    with reported(), Connection(server, token, warn) as connection:
        answer = connection.call("GET", "/api/search", params=given).body
        if not isinstance(answer, dict) or "clusters" not in answer:
            raise ServerError(f"{connection.address} does not answer as a STIP server does", 200)
        if as_json(output):
            print(json.dumps(answer))
        else:
            Screen().write_styled((kind, printable(line)) for kind, line in _lines(answer))
        if not answer["complete"]:
            warn("the steps ran out, so weaker results may be missing: raise --steps")


def _sendable(value: str | float) -> str | float:
    """Bytes that the locale could not decode cannot be sent."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def _lines(answer: dict[str, Any]) -> Iterator[tuple[str, str]]:
    rows = [
        {name: term["value"] for name, term in row.items()} for row in answer["results"]["bindings"]
    ]
    variables = answer["head"]["vars"]
    attached = variables[variables.index("same") + 1 :]
    columns = [
        name for name in attached if name.removesuffix("Label") not in set(attached) - {name}
    ]
    clusters = {each["cluster"]: each for each in answer["clusters"]}
    for name in dict.fromkeys(row["cluster"] for row in rows):
        if len(clusters) > 1 or name:
            yield (
                "heading",
                f"{clusters[name].get('label', name) or 'others'} ({clusters[name]['size']:,})",
            )
        for row in (row for row in rows if row["cluster"] == name):
            yield "", f"  {float(row['score']):.2f}  {row['label']}  <{row['result']}>"
            yield "", f"        {row['explanation']}"
            for column in filter(row.__contains__, columns):
                yield "", f"        {column}: {row.get(column + 'Label', row[column])}"
    yield "", f"{len(rows):,} of {answer['total']:,} results"
