"""Prepares JSON-LD for the parser, one top-level node at a time.

The parser holds each top-level object whole, since a key may change the meaning of those before
it. So the usual dump, `{"@context": C, "@graph": [a, b]}`, is handed over as the equivalent
`[{"@context": C, "@set": [a]}, {"@context": C, "@set": [{}, b]}]`, with its lines kept.
"""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from stip.errors import InputError
from stip.formats.chunks import Chunks, Pieces

MAX_DEPTH = 128
MAX_OBJECT_BYTES = 64 << 20
LOOKAHEAD_BYTES = 4 << 20

# Everything up to the next bracket that is outside a string.
_TO_BRACKET = re.compile(rb'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+")*+([\[\]{}])?', re.DOTALL)
_IN_STRING = re.compile(rb'(?:[^"\\]++|\\.)*+', re.DOTALL)
_GRAPH_OPENS = re.compile(rb'"@graph"(\s*:\s*\[)\Z')
# A keyword or an IRI. A key with an escape may be either.
_RDF_KEY = re.compile(rb'"(?:@|[^":\\]*+[:\\])[^"]*+"\s*+:')


class _Span(NamedTuple):
    """Text that ends with a bracket at the top three levels, or with the document."""

    line: int
    text: bytes
    depth: int  # after the bracket


def pieces(chunks: Chunks, prefixes: dict[str, str]) -> Pieces:
    spans = _not_plain_json(_spans(chunks))
    head = _until_graph(spans)
    header = b"".join(span.text for span in head)
    if top := _repeatable(header):
        prefixes.update(_prefixes(top["@context"]))
        ahead = _look_ahead(spans)
        head += ahead
        if not _has_more_keys(ahead):
            if "@id" not in top:  # inside an array, "@graph" would open an unnamed graph
                header = _GRAPH_OPENS.sub(rb'"@set"\1', header)
            yield from _graph_nodes(header, chain(ahead, spans))
            return
    depth = 1 if header.lstrip().startswith(b"[") else 0
    for span in _nodes(chain(head, spans), depth):
        yield [(span.line, span.text)]


def _spans(chunks: Chunks) -> Iterator[_Span]:
    text, scanned, line, depth = bytearray(), 0, 1, 0
    known = 0  # so much of an open string has been read, and is not read again for each chunk
    for chunk in chunks:
        text += chunk
        if known:
            known = _open_string(text, scanned, known, line)
            if known:
                continue
        start = 0
        for step in _TO_BRACKET.finditer(bytes(text[scanned:])):
            end = scanned + step.end()
            if not step[1]:  # the chunk ends here, or inside the string that starts here
                break
            opens = step[1] in b"[{"
            depth += 1 if opens else -1
            if depth > MAX_DEPTH:
                line += text.count(b"\n", start, end)
                raise InputError(f"values are nested more than {MAX_DEPTH} deep", line=line)
            if depth <= 2 + opens:
                yield _Span(line, bytes(text[start:end]), depth)
                line += text.count(b"\n", start, end)
                start = end
        del text[:start]
        scanned = end - start
        if text.startswith(b'"', scanned):
            known = _open_string(text, scanned, 1, line)
        _check_size(len(text), line)
    if text:
        yield _Span(line, bytes(text), depth)


def _open_string(text: bytearray, start: int, known: int, line: int) -> int:
    """How much there is of the string that begins at `start`, or 0 if it is closed."""
    found = _IN_STRING.match(text, start + known)
    assert found
    if found.end() - start > MAX_OBJECT_BYTES // 4:
        line += text.count(b"\n", 0, start)
        raise InputError("a string is longer than 16 MiB, or is not closed", line=line)
    return 0 if text.startswith(b'"', found.end()) else found.end() - start


def _not_plain_json(spans: Iterator[_Span]) -> Iterator[_Span]:
    """JSON-LD drops keys that are not IRIs, so plain JSON would pass for an empty graph."""
    has_strings = False
    for span in spans:
        yield span
        if _RDF_KEY.search(span.text):
            yield from spans
            return
        has_strings = has_strings or b'"' in span.text
    if has_strings:
        raise InputError('this JSON is not JSON-LD: it has no "@context", and no key is an IRI')


def _check_size(size: int, line: int) -> None:
    if size > MAX_OBJECT_BYTES:
        raise InputError(
            f"one object is larger than {MAX_OBJECT_BYTES >> 20} MiB: write a large document as "
            'an array of nodes, or as "@context" followed by "@graph"',
            line=line,
        )


def _nodes(spans: Iterator[_Span], depth: int) -> Iterator[_Span]:
    """Joins spans into the values at a depth, each with the line of its opening bracket."""
    parts: list[bytes] = []
    line = size = 0
    for span in spans:
        if not parts:
            line, size = span.line + span.text.count(b"\n"), 0
        parts.append(span.text)
        size += len(span.text)
        _check_size(size, line)
        if span.depth <= depth:
            yield _Span(line, b"".join(parts), span.depth)
            parts = []
    if parts:
        yield _Span(line, b"".join(parts), depth + 1)


def _until_graph(spans: Iterator[_Span]) -> list[_Span]:
    """Reads to the top object's `"@graph": [`, or until it is clear that there is none."""
    head, size = [], 0
    for span in spans:
        head.append(span)
        size += len(span.text)
        if span.depth == 0 or size > LOOKAHEAD_BYTES or not head[0].text.endswith(b"{"):
            break
        if span.depth == 2 and _GRAPH_OPENS.search(span.text):
            break
    return head


def _repeatable(header: bytes) -> dict[str, object] | None:
    """The header's members, if it can be repeated without repeating any triple."""
    try:
        top = json.loads(header + b"]}") if _GRAPH_OPENS.search(header) else {}
    except ValueError:
        return None
    return top if top.keys() - {"@id"} == {"@context", "@graph"} else None


def _prefixes(context: object) -> dict[str, str]:
    terms = context.items() if isinstance(context, dict) else ()
    return {
        name: iri
        for name, iri in terms
        if isinstance(iri, str) and iri.endswith(("/", "#", ":")) and not name.startswith("@")
    }


def _look_ahead(spans: Iterator[_Span]) -> list[_Span]:
    ahead, size = [], 0
    for span in spans:
        ahead.append(span)
        size += len(span.text)
        if size > LOOKAHEAD_BYTES:
            break
    return ahead


def _has_more_keys(spans: list[_Span]) -> bool:
    """Whether the top object is seen to go on after its graph."""
    graph_end = next((at for at, span in enumerate(spans) if span.depth == 1), len(spans))
    return any(span.text.strip() != b"}" for span in spans[graph_end + 1 : graph_end + 2])


def _graph_nodes(header: bytes, spans: Iterator[_Span]) -> Pieces:
    reopen = b"," + header.replace(b"\n", b" ").replace(b"\r", b" ")
    yield [(1, b"[" + header + b"]}")]  # alone first, so that the context's faults are its own
    opening, size = reopen, 0
    for span in _nodes(spans, 2):
        size += len(span.text)
        # A long context is not read again for every short node.
        closes = span.depth == 2 and size * 8 >= len(header)
        yield [(span.line, opening + span.text + (b"]}" if closes else b""))]
        opening, size = (reopen + b"{}", 0) if closes else (b"", size)
        if span.depth < 2:
            break
    for span in spans:
        if span.text.strip() not in (b"}", b""):
            cause = 'in a document this large, nothing may follow "@graph": move it to the front'
            raise InputError(cause, line=span.line)
        yield [(span.line, span.text + (b"]" if span.text.strip() else b""))]
