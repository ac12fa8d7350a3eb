"""Converts Turtle, TriG, RDF/XML and JSON-LD to N-Quads rows with pyoxigraph's parsers."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from io import BytesIO
from typing import IO, cast

import pyoxigraph as ox

from stip.errors import InputError
from stip.formats import jsonld, rdfxml, turtle
from stip.formats.chunks import Chunks, Pieces
from stip.formats.decoding import NOT_UTF8
from stip.formats.syntax import Syntax

_FORMATS = {
    Syntax.TURTLE: ox.RdfFormat.TURTLE,
    Syntax.TRIG: ox.RdfFormat.TRIG,
    Syntax.RDFXML: ox.RdfFormat.RDF_XML,
    Syntax.JSONLD: ox.RdfFormat.JSON_LD,
}
_POSITION = re.compile(r"Parser error (?:at|between) line [^:]*: ")
_PLAIN_LABEL = re.compile(r"[A-Za-z][\w-]{0,15}", re.ASCII)
_UNTAGGED = f'"@{rdfxml.NO_LANGUAGE}'
_NO_TRIPLE_TERMS = "RDF 1.2 triple terms are not supported"
_MAX_IDLE_BYTES = 1 << 15
_MAX_IDLE_XML_BYTES = 64 << 20
_MAX_OPEN_TRIPLE_TERMS = 1000


class Converter:
    def __init__(
        self,
        chunks: Chunks,
        syntax: Syntax,
        base: str | None,
        on_invalid: Callable[[InputError], None] | None,
    ) -> None:
        self._syntax = syntax
        self._on_invalid = on_invalid
        self.prefixes: dict[str, str] = {}
        self._blanks: dict[str, str] = {}
        self._skipped_line = 0
        self._feeder = self._open(chunks)
        try:
            self._parser = ox.parse(cast(IO[bytes], self._feeder), _FORMATS[syntax], base_iri=base)
        except ValueError:
            raise InputError(f"the base '{base}' is not an absolute IRI") from None

    def rows(self) -> Iterator[tuple[int, str]]:
        """Each quad without its final dot, and the line that was being read when it was found."""
        feeder = self._feeder
        while True:
            try:
                for quad in self._parser:
                    feeder.progress()
                    if feeder.refilled:  # the parser cannot be asked while it waits for input
                        feeder.refilled = False
                        self.prefixes.update(self._parser.prefixes)
                    row = str(quad)
                    if "<<(" in row and isinstance(quad.object, ox.Triple):
                        self._skip(InputError(_NO_TRIPLE_TERMS, line=feeder.line))
                        continue
                    if "_:" in row:
                        row = self._relabel(quad)
                    yield feeder.line, row.replace(_UNTAGGED, '"')
                self.prefixes.update(self._parser.prefixes)
                return
            except SyntaxError as error:
                self._recover(self._located(error))
            except MemoryError:
                cause = "a term from here on is longer than 16 MiB, or is not closed"
                raise InputError(cause, line=feeder.progress_line) from None

    def _open(self, chunks: Chunks) -> "_Feeder":
        if self._syntax is Syntax.RDFXML:
            return _XmlFeeder(rdfxml.pieces(chunks))
        if self._syntax is Syntax.JSONLD:
            return _Feeder(jsonld.pieces(chunks, self.prefixes))
        return _TurtleFeeder(turtle.pieces(chunks))

    def _relabel(self, quad: ox.Quad) -> str:
        terms = [quad.subject, quad.predicate, quad.object, quad.graph_name]
        return " ".join(
            self._label(term.value) if isinstance(term, ox.BlankNode) else str(term)
            for term in terms
            if not isinstance(term, ox.DefaultGraph)
        )

    def _label(self, label: str) -> str:
        """The parser gives anonymous nodes long random labels. Number them as they appear."""
        if _PLAIN_LABEL.fullmatch(label):
            return f"_:{label}"
        return self._blanks.setdefault(label, f"_:{len(self._blanks)}")

    def _located(self, error: SyntaxError) -> InputError:
        cause = _POSITION.sub("", error.msg, count=1)
        if cause.startswith("Invalid UTF-8"):
            cause = NOT_UTF8
        elif "LoadDocumentCallback" in cause:
            cause = "remote contexts are never fetched: put the context itself in the document"
        elif cause.startswith("No scheme found"):
            cause = "a relative IRI needs a base IRI, and this input has none"
        # A JSON-LD line may have been rewritten, which moves its columns.
        column = None if self._syntax is Syntax.JSONLD else error.offset
        return InputError(cause, line=error.lineno or self._feeder.line, column=column)

    def _recover(self, error: InputError) -> None:
        """Turtle resumes at the next statement. The others would lose their graph or subject."""
        if self._syntax is not Syntax.TURTLE:
            raise error from None
        if self._feeder.line != error.line:  # an open quote has swallowed good lines
            raise error from None
        self._feeder.progress()
        self._skip(error)

    def _skip(self, error: InputError) -> None:
        if not self._on_invalid:
            raise error from None
        if error.line != self._skipped_line:
            self._skipped_line = error.line or 0
            self._on_invalid(error)


class _Feeder:
    """The file that the parser reads. It hands over one piece at a time, to know the line."""

    def __init__(self, pieces: Pieces) -> None:
        self._source = pieces
        self._pieces: deque[tuple[int, bytes]] = deque()
        self._piece = BytesIO()
        self.line = 1
        self.refilled = False
        self.progress()

    def progress(self) -> None:
        """Notes that the parser has produced something."""
        self.progress_line, self._idle_bytes = self.line, 0

    def read(self, size: int) -> bytes:
        if not size:
            return b""
        while not (data := self._piece.read(size)):
            while not self._pieces:
                if (pieces := next(self._source, None)) is None:
                    return b""
                self._pieces.extend(pieces)
                self.refilled = True
            self._piece = BytesIO(self._next_piece())
        return data

    def _next_piece(self) -> bytes:
        self.line, piece = self._pieces.popleft()
        return piece


class _XmlFeeder(_Feeder):
    def _next_piece(self) -> bytes:
        """The parser would gather a literal of any length."""
        piece = super()._next_piece()
        self._idle_bytes += len(piece)
        if self._idle_bytes > _MAX_IDLE_XML_BYTES:
            cause = f"over {_MAX_IDLE_XML_BYTES >> 20} MiB from here on give no triple"
            raise InputError(f"{cause}: is a literal too long?", line=self.progress_line)
        return piece


class _TurtleFeeder(_Feeder):
    def progress(self) -> None:
        super().progress()
        self._triple_terms = 0

    def _next_piece(self) -> bytes:
        piece = super()._next_piece()
        # The parser scans an unfinished string again at every read, so a long one gets few reads.
        if self._idle_bytes > _MAX_IDLE_BYTES and self._pieces:
            self.line = self._pieces[-1][0]
            piece += b"".join(text for _, text in self._pieces)
            self._pieces.clear()
        self._idle_bytes += len(piece)
        # Deeply nested triple terms would overflow the parser's stack before it yields them.
        self._triple_terms += piece.count(b"<<(")
        if self._triple_terms > _MAX_OPEN_TRIPLE_TERMS:
            raise InputError(_NO_TRIPLE_TERMS, line=self.line)
        return piece
