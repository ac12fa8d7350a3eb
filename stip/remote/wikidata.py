"""Publishes Wikidata's change events, from files or a stream, each change as one commit."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import httpx

from stip.errors import InputError, ServerError
from stip.formats.archives import unpack
from stip.formats.chunks import Chunks, peek, read_chunks
from stip.formats.decoding import to_utf8
from stip.remote import web
from stip.remote.changes import Chunk, read_changes
from stip.remote.entities import cleared_rows, stated_rows
from stip.remote.journal import Journal
from stip.remote.prefix import Prefix
from stip.remote.publisher import Publisher, Source, open_source, placed
from stip.remote.sse import FIELDS, Event, read_events, split_lines

_MAX_LINE = 64 << 20


def publish_event_files(publisher: Publisher, paths: list[str]) -> None:
    journal, prefix = None, Prefix(None)
    with publisher.job(paths[0]):
        for source, name, change in _changes_in(publisher, paths):
            line = json.dumps([[*chunk.change, chunk.data] for chunk in change]).encode() + b"\n"
            if not journal:
                # No change recurs, so its first identifies a feed's file under any name.
                origin = line.decode() if publisher.options.feed else source.origin(line)
                journal = publisher.open("wikidata", origin)
                prefix = Prefix(journal.position)
            with placed(name):
                if prefix.unpublished(line):
                    _publish(publisher, journal, change, prefix.position, name)
            publisher.progress(name, source.fraction_read())
        prefix.finish()


def publish_event_stream(publisher: Publisher, address: str) -> None:
    """Goes on until it is interrupted, or the stream's server answers 204."""
    url = web.parse_url(address)
    name = web.shown(url)
    # A client of its own, so that the token for STIP goes nowhere else.
    with publisher.job(name), web.open_client(url, follow_redirects=True) as http:
        journal = publisher.open("stream", "" if publisher.options.feed else name, endless=True)

        def last_id() -> bytes | None:
            return journal.position.encode("latin-1") if journal.position else None

        for chunks in web.event_streams(http, url, last_id, _refusal, publisher.warn):
            events = read_events(split_lines(to_utf8(_flushing(chunks, publisher)), _MAX_LINE))
            skip, is_new = partial(_skip, publisher, name), not journal.position
            for change in read_changes(events, skip, may_start_inside=is_new, may_end_inside=True):
                _publish(publisher, journal, change, _position(change[-1]), name)
                publisher.progress(name, None)
            publisher.flush()


def _position(chunk: Chunk) -> str:
    if not chunk.event_id or not chunk.event_id.strip():
        raise InputError("the event has no id, so the stream could not be resumed", line=chunk.line)
    return chunk.event_id.strip().decode("latin-1")


def _refusal(response: httpx.Response) -> ServerError:
    status = f"{response.status_code} {response.reason_phrase}"
    return ServerError(f"{web.shown(response.url)} answered {status}", response.status_code)


def _publish(
    publisher: Publisher, journal: Journal, change: list[Chunk], position: Any, name: str
) -> None:
    try:
        rows = stated_rows(change, publisher.options.graph)
    except InputError as error:
        _skip(publisher, name, error)
    else:
        journal.add(cleared_rows(publisher, change) + rows, change[0].time, position)


def _skip(publisher: Publisher, name: str, error: InputError) -> None:
    error.source = name
    publisher.skip(error)


def _changes_in(
    publisher: Publisher, paths: list[str]
) -> Iterator[tuple[Source, str, list[Chunk]]]:
    for path in paths:
        with open_source(path) as source:
            chunks = read_chunks(source.stream, publisher.flush)
            for document in unpack(chunks, source.name, source.stream):
                skip = partial(_skip, publisher, document.name)
                with placed(document.name):
                    events = _saved_events(to_utf8(document.chunks), skip)
                    for change in read_changes(events, skip):
                        yield source, document.name, change


def _saved_events(chunks: Chunks, skip: Callable[[InputError], None]) -> Iterator[Event]:
    """JSON lines, or a recording of the stream."""
    head, chunks = peek(chunks, lambda head: b":" in head or len(head) > 4096)
    lines = split_lines(chunks, _MAX_LINE)
    if head.lstrip().partition(b":")[0] in FIELDS:
        # An editor may have dropped the empty line that ends the last event.
        return read_events(chain(_checked(lines, skip), [b"\n"]))
    return (Event(line, None, number) for number, line in enumerate(lines, 1) if line.strip())


def _checked(lines: Iterable[bytes], skip: Callable[[InputError], None]) -> Iterator[bytes]:
    """A browser ignores a line that it does not know. In a file, that would hide a lost event."""
    for number, line in enumerate(lines, 1):
        if line.strip() and line.rstrip().partition(b":")[0] not in FIELDS:
            skip(InputError("expected 'data:', 'id:', 'event:' or an empty line", line=number))
        yield line


def _flushing(chunks: Chunks, publisher: Publisher) -> Chunks:
    """Sends what has come before waiting for more."""
    for chunk in filter(None, chunks):
        yield chunk
        publisher.flush()
