"""Prepares RDF/XML for the parser, by reading it with Expat and writing it out again.

pyoxigraph's XML reader gives no positions, accepts a truncated document, keeps CRLF in literals
and expands entities without limit. What it gets from here is well formed and has no entities.
"""

import re
from itertools import chain
from xml.parsers import expat

from stip.errors import InputError
from stip.formats.chunks import Chunks, Pieces
from stip.formats.decoding import NOT_UTF8

MAX_DEPTH = 256
MAX_ENTITY_CHARS = 4096
MAX_TOKEN_BYTES = 16 << 20

# Stands in for `xml:lang=""`, which is valid but which pyoxigraph refuses.
NO_LANGUAGE = "x-stip-none"

_REFERENCE = re.compile(r"&([^#;&][^;&]*);")
_PREDEFINED = {"amp": 1, "lt": 1, "gt": 1, "quot": 1, "apos": 1}


def pieces(chunks: Chunks) -> Pieces:
    rewriter = _Rewriter()
    for chunk in chain(chunks, [b""]):
        try:
            rewriter.feed(chunk)
        except InputError:
            yield rewriter.take()  # what came before the fault still counts
            raise
        yield rewriter.take()


def _escape(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _attribute(name: str, value: str) -> str:
    if name == "xml:lang" and not value:
        value = NO_LANGUAGE
    escaped = _escape(value).replace('"', "&quot;").replace("\n", "&#10;").replace("\t", "&#9;")
    return f' {name}="{escaped}"'


class _Rewriter:
    def __init__(self) -> None:
        self._pieces: list[tuple[int, list[str]]] = [(1, [])]
        self._entity_sizes = dict(_PREDEFINED)
        self._depth = 0
        self._fed = 0
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = self._declare
        parser.SkippedEntityHandler = self._undeclared
        if hasattr(parser, "SetReparseDeferralEnabled"):  # or a live pipe's last tag could wait
            parser.SetReparseDeferralEnabled(False)

    def feed(self, chunk: bytes) -> None:
        """An empty chunk ends the document."""
        try:
            self._expat.Parse(chunk, not chunk)
        except expat.ExpatError as error:
            cause = self._cause(error, chunk)
            raise InputError(cause, line=error.lineno, column=error.offset + 1) from None
        self._fed += len(chunk)
        if self._fed - self._expat.CurrentByteIndex > MAX_TOKEN_BYTES:
            raise self._refusal(f"a tag or comment is longer than {MAX_TOKEN_BYTES >> 20} MiB")

    def take(self) -> list[tuple[int, bytes]]:
        taken, self._pieces = self._pieces, [(self._pieces[-1][0], [])]
        return [(line, "".join(parts).encode()) for line, parts in taken if parts]

    def _cause(self, error: expat.ExpatError, chunk: bytes) -> str:
        if not chunk and self._depth:
            return "the XML ends before its elements are closed: the file is truncated"
        at = max(self._expat.ErrorByteIndex - self._fed, 0)
        if chunk[at : at + 4].decode(errors="replace").startswith("\ufffd"):
            return f"{NOT_UTF8}, or declare its encoding"
        return f"invalid XML: {expat.ErrorString(error.code)}"

    def _refusal(self, cause: str) -> InputError:
        return InputError(cause, line=self._expat.CurrentLineNumber)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._refusal(f"elements are nested more than {MAX_DEPTH} deep")
        tag = f"<{name}{''.join(map(_attribute, attributes, attributes.values()))}>"
        self._pieces.append((self._expat.CurrentLineNumber, [tag]))

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._pieces[-1][1].append(f"</{name}>")

    def _text(self, text: str) -> None:
        self._pieces[-1][1].append(_escape(text))

    def _declare(self, name: str, _parameter: bool, value: str | None, *_: str | None) -> None:
        """Entities abbreviate namespaces. A bomb is refused here, before anything expands."""
        if value is None:
            raise self._refusal(f"the entity '{name}' is external, and nothing is ever fetched")
        size = len(value)
        for inner in _REFERENCE.findall(value):
            if inner not in self._entity_sizes:
                raise self._refusal(f"the entity '{inner}' is used before it is declared")
            size += self._entity_sizes[inner]
        if size > MAX_ENTITY_CHARS:
            raise self._refusal(f"the entity '{name}' expands past {MAX_ENTITY_CHARS} characters")
        self._entity_sizes[name] = size

    def _undeclared(self, name: str, _parameter: bool) -> None:
        raise self._refusal(f"the entity '{name}' is not declared in this file")
