"""A server's JSON, back into terms and notifications."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from stip.formats.bindings import to_term
from stip.notification import Notification
from stip.terms import Row
from stip.times import parse_time


class Found(NamedTuple):
    """A query's answer. ASK has one empty row if it is true."""

    form: str  # DESCRIBE may be given as CONSTRUCT
    variables: tuple[str, ...]
    rows: tuple[Row, ...]
    partial: bool


def to_rows(variables: tuple[str, ...], rows: Iterable[Mapping[str, Any]]) -> tuple[Row, ...]:
    return tuple(
        tuple(to_term(row[name]) if name in row else None for name in variables) for row in rows
    )


def to_notification(note: Mapping[str, Any]) -> Notification:
    variables = tuple(
        dict.fromkeys(name for row in note["added"] + note["removed"] for name in row)
    )
    return Notification(
        note["subscription"],
        note["commit"],
        parse_time(note["time"]),
        variables,
        to_rows(variables, note["added"]),
        to_rows(variables, note["removed"]),
        note.get("initial", False),
        note.get("suspended"),
    )


def read_results(body: Any, partial: bool) -> Found:
    """From SPARQL's JSON results or from a server's canonical N-Triples."""
    if isinstance(body, bytes):
        lines = filter(None, body.decode().split("\n"))
        triples = (tuple(line.removesuffix(" .").split(" ", 2)) for line in lines)
        return Found("CONSTRUCT", ("subject", "predicate", "object"), tuple(triples), partial)
    if "boolean" in body:
        return Found("ASK", (), ((),) if body["boolean"] else (), partial)
    variables = tuple(body["head"]["vars"])
    return Found("SELECT", variables, to_rows(variables, body["results"]["bindings"]), partial)
