"""Terms and notifications as JSON, with rows as SPARQL 1.1 JSON bindings."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from json.encoder import encode_basestring_ascii as _quote
from typing import Any

from stip.notification import Notification
from stip.terms import XSD_STRING, Row, Term, is_blank, is_iri, split_literal
from stip.times import to_datetime


def binding(term: Term) -> dict[str, str]:
    if is_iri(term):
        return {"type": "uri", "value": term[1:-1]}
    if is_blank(term):
        return {"type": "bnode", "value": term[2:]}
    text, language, datatype = split_literal(term)
    if language:
        return {"type": "literal", "value": text, "xml:lang": language}
    if datatype == XSD_STRING:
        return {"type": "literal", "value": text}
    return {"type": "literal", "value": text, "datatype": datatype}


@lru_cache(maxsize=1)  # a commit's notifications come together
def timestamp(microseconds: int) -> str:
    """RFC 3339 in UTC, with a fraction only where there is one."""
    return to_datetime(microseconds).isoformat().replace("+00:00", "Z")


def notification_json(note: Notification) -> dict[str, Any]:
    return {
        "id": note.id,
        "subscription": note.subscription,
        "commit": note.commit,
        "time": timestamp(note.time),
        "added": [row_json(note.variables, row) for row in note.added],
        "removed": [row_json(note.variables, row) for row in note.removed],
        **({"initial": True} if note.initial else {}),
        **({"suspended": note.suspended} if note.suspended is not None else {}),
    }


def notification_line(note: Notification) -> str:
    """`json.dumps(notification_json(note))`, without building it. ASCII, so always one line."""
    keys = [f"{_quote(name)}: " for name in note.variables]
    initial = ', "initial": true' if note.initial else ""
    suspended = "" if note.suspended is None else f', "suspended": {_quote(note.suspended)}'
    return (
        f'{{"id": {_quote(note.id)}, "subscription": {_quote(note.subscription)}, '
        f'"commit": {note.commit}, "time": "{timestamp(note.time)}", '
        f'"added": [{_rows_text(keys, note.added)}], '
        f'"removed": [{_rows_text(keys, note.removed)}]{initial}{suspended}}}'
    )


def json_size(note: Notification) -> int:
    """About the length of its line, without building it. Escapes can multiply that."""
    rows = note.added + note.removed
    each = sum(len(name) + 32 for name in note.variables) + 4
    return len(rows) * each + sum(map(len, filter(None, chain.from_iterable(rows))))


def row_json(variables: Sequence[str], row: Row) -> dict[str, dict[str, str]]:
    return {name: binding(term) for name, term in zip(variables, row, strict=True) if term}


def row_texts(variables: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    """`json.dumps(row_json(variables, row))` of each row."""
    keys = [f"{_quote(name)}: " for name in variables]
    return (f"{{{_row_text(keys, row)}}}" for row in rows)


def _rows_text(keys: list[str], rows: tuple[Row, ...]) -> str:
    return ", ".join([f"{{{_row_text(keys, row)}}}" for row in rows])


def _row_text(keys: list[str], row: Row) -> str:
    pairs = zip(keys, row, strict=True)
    return ", ".join([key + _binding_text(term) for key, term in pairs if term])


def _binding_text(term: Term) -> str:
    if term[0] == "<":
        return f'{{"type": "uri", "value": {_quote(term[1:-1])}}}'
    if term[0] == "_":
        return f'{{"type": "bnode", "value": {_quote(term[2:])}}}'
    end = term.rindex('"')
    text = split_literal(term).text if "\\" in term else term[1:end]
    return f'{{"type": "literal", "value": {_quote(text)}{_ending(term[end + 1 :])}'


def _ending(suffix: str) -> str:
    if suffix.startswith("@"):
        return f', "xml:lang": "{suffix[1:]}"}}'
    return f', "datatype": {_quote(suffix[3:-1])}}}' if suffix else "}"
