"""A server's JSON, back into terms and notifications."""

from collections.abc import Iterable, Mapping
from typing import Any

from stip.notification import Notification
from stip.terms import XSD_STRING, Row, Term, literal
from stip.times import parse_time


def to_term(binding: Mapping[str, str]) -> Term:
    kind, value = binding["type"], binding["value"]
    if kind == "uri":
        return f"<{value}>"
    if kind == "bnode":
        return f"_:{value}"
    return literal(value, binding.get("xml:lang", ""), binding.get("datatype", XSD_STRING))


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


def read_results(body: Any) -> tuple[tuple[str, ...], tuple[Row, ...]]:
    """Variables and rows, from SPARQL's JSON results or from a server's canonical N-Triples."""
    if isinstance(body, bytes):
        lines = filter(None, body.decode().split("\n"))
        triples = (tuple(line.removesuffix(" .").split(" ", 2)) for line in lines)
        return ("subject", "predicate", "object"), tuple(triples)
    if "boolean" in body:
        return (), ((),) if body["boolean"] else ()
    variables = tuple(body["head"]["vars"])
    return variables, to_rows(variables, body["results"]["bindings"])
