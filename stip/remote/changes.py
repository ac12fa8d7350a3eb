"""Wikidata's change events, checked, and joined where one change came in several chunks."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from stip.errors import InputError
from stip.formats.decoding import decode_line
from stip.formats.syntax import Syntax
from stip.remote.sse import Event
from stip.times import parse_time

_OPERATIONS = ("diff", "import", "delete", "reconcile")
_FIELDS = ("rdf_deleted_data", "rdf_added_data", "rdf_linked_shared_data")
_SYNTAXES = {"text/turtle": Syntax.TURTLE, "application/n-triples": Syntax.NTRIPLES}
_ENTITY = re.compile(r"[A-Z][0-9]+")


@dataclass(frozen=True, slots=True)
class Chunk:
    """One event. Its `rdf_unlinked_shared_data` is left out: other entities may still use that."""

    entity: str
    revision: object
    operation: str
    request: object
    sequence: int
    length: int
    time: int | None
    data: dict[str, tuple[str, Syntax]]  # by field
    line: int
    event_id: bytes | None

    @property
    def change(self) -> tuple[object, ...]:
        """The same for every chunk of one change."""
        return self.entity, self.revision, self.operation, self.request, self.length


def read_changes(
    events: Iterable[Event],
    skip: Callable[[InputError], None],
    *,
    may_start_inside: bool = False,
    may_end_inside: bool = False,
) -> Iterator[list[Chunk]]:
    """Each change as its chunks. One that lacks a chunk goes to `skip`."""
    held: list[Chunk] = []
    has_started = not may_start_inside
    for chunk in _chunks(events, skip):
        if held and (chunk.change, chunk.sequence) != (held[0].change, len(held)):
            skip(_incomplete(held[0], len(held)))
            held = []
        if chunk.sequence == len(held):
            held.append(chunk)
            has_started = True
        elif has_started:
            skip(_incomplete(chunk, 0))
        if len(held) == chunk.length:
            yield held
            held = []
    if held and not may_end_inside:
        skip(_incomplete(held[0], len(held)))


def _incomplete(chunk: Chunk, missing: int) -> InputError:
    cause = f"this change to {chunk.entity} lacks chunk {missing + 1} of {chunk.length}"
    return InputError(cause, line=chunk.line)


def _chunks(events: Iterable[Event], skip: Callable[[InputError], None]) -> Iterator[Chunk]:
    for event in events:
        try:
            fields = _object(event)
            meta = _member(fields, ("meta",), dict, {})
            if meta.get("domain") == "canary":  # Wikimedia's test of the stream itself
                continue
            chunk = _chunk(fields, meta, event)
        except InputError as error:
            error.line = event.line
            skip(error)
        else:
            yield chunk


def _object(event: Event) -> dict[str, Any]:
    try:
        fields = json.loads(decode_line(event.data, event.line))
    except json.JSONDecodeError as error:
        cause = f"invalid JSON: {error.msg.removesuffix(' at')}; write one event a line"
        raise InputError(cause) from None
    except (RecursionError, ValueError):
        raise InputError("invalid JSON: a value is too deep or too long") from None
    if not isinstance(fields, dict):
        raise InputError("expected a Wikidata change event, which is a JSON object")
    return fields


def _chunk(fields: dict[str, Any], meta: dict[str, Any], event: Event) -> Chunk:
    """Where a member has two names, the second is from version 1 of the schema."""
    entity = _member(fields, ("entity_id", "entity"), str)
    if not _ENTITY.fullmatch(entity):
        raise InputError(f"expected an entity's id like Q42, found {entity[:40]!r}")
    operation = _member(fields, ("operation",), str)
    if operation not in _OPERATIONS:
        raise InputError(f"unknown operation {operation[:40]!r}; expected {', '.join(_OPERATIONS)}")
    sequence = _member(fields, ("sequence",), int, 0)
    length = _member(fields, ("sequence_length",), int, 1)
    if not 0 <= sequence < length:
        raise InputError("'sequence' must be at least 0, and less than 'sequence_length'")
    time = _member(fields, ("dt", "event_time"), str, "")
    return Chunk(
        entity=entity,
        revision=fields.get("rev_id", fields.get("revision")),
        operation=operation,
        request=meta.get("request_id"),
        sequence=sequence,
        length=length,
        time=parse_time(time) if time else None,
        data={name: _data(fields, name) for name in _FIELDS if fields.get(name) is not None},
        line=event.line,
        event_id=event.id,
    )


def _data(fields: dict[str, Any], name: str) -> tuple[str, Syntax]:
    part = _member(fields, (name,), dict)
    kind = _member(part, ("mime_type",), str, "text/turtle")
    if not (syntax := _SYNTAXES.get(kind.partition(";")[0].strip().lower())):
        raise InputError(f"'{name}' must be {' or '.join(_SYNTAXES)}, not {kind[:40]!r}")
    return _member(part, ("data",), str), syntax


def _member(fields: dict[str, Any], names: tuple[str, ...], kind: type, default: Any = None) -> Any:
    value = next((fields[name] for name in names if fields.get(name) is not None), default)
    if value is None:
        raise InputError(f"the event has no '{names[0]}'")
    if type(value) is not kind:
        expected = {str: "a string", int: "a whole number", dict: "an object"}[kind]
        raise InputError(f"'{names[0]}' must be {expected}, not {value!r:.40}")
    return value
