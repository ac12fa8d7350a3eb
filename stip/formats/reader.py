"""Reads files and streams in any supported form into a batch of commits."""

import secrets
from collections.abc import Callable, Mapping
from functools import partial
from io import BufferedIOBase
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias
from urllib.parse import quote, urljoin

from stip.errors import InputError, TooLargeError
from stip.formats.archives import Document, unpack
from stip.formats.chunks import Chunks, open_file, read_chunks
from stip.formats.decoding import to_utf8
from stip.formats.syntax import TITLES, Syntax, by_extension, sniff
from stip.kernel import Batch, Scanner

if TYPE_CHECKING:
    from stip.formats import convert, rdfa

OnInvalid: TypeAlias = Callable[[InputError], None]

_LINE_SYNTAXES = (Syntax.PATCH, Syntax.NTRIPLES, Syntax.NQUADS)
_ROWS_PER_FEED = 2000


def new_scope() -> str:
    """A prefix for blank nodes that nothing else has."""
    return f"b{secrets.token_hex(8)}_"


class Reader:
    """Appends to `batch`, calling `on_commits` whenever it may hold closed commits.

    That includes just before an `InputError`, so the commits before a fault are never lost. With
    `on_invalid`, faults that reading can go on from are passed to it instead of being raised.
    The blank nodes of the nth document read are labelled `{blank_scope}{n}_...`.
    """

    def __init__(
        self,
        batch: Batch,
        on_commits: Callable[[], None],
        *,
        size: int = 1000,
        syntax: Syntax | None = None,
        base: str | None = None,
        graph: str | None = None,
        delete: bool = False,
        blank_scope: str = "f",
        on_invalid: OnInvalid | None = None,
        limit: int | None = None,  # bytes of all documents, once unpacked
    ) -> None:
        self.prefixes: dict[str, str] = {}  # those that the input has declared so far
        self._batch = batch
        self._on_commits = on_commits
        self._size = size
        self._syntax = syntax
        self._base = base
        self._graph = graph
        self._delete = delete
        self._blank_scope = blank_scope
        self._on_invalid = on_invalid
        self._limit, self._unpacked = limit, 0
        self._documents = 0
        self._flush: Callable[[], None] | None = None
        self._declared: Mapping[str, str] = {}  # by the document being read
        self._committing = False

    def read_file(self, path: str | Path) -> None:
        with open_file(path) as stream:
            self.read_stream(stream, str(path), Path(path).absolute().as_uri())

    def read_stream(self, stream: BufferedIOBase, name: str, location: str | None = None) -> None:
        """A pause in a pipe or socket closes the partial commit. `location` is the default base."""
        self._read(read_chunks(stream, self._pause), name, location, stream)

    def read_chunks(self, chunks: Chunks, name: str) -> None:
        """Commits depend on the bytes alone, however they are cut and whenever they come."""
        self._read(filter(None, chunks), name, None, None)

    def _read(
        self, chunks: Chunks, name: str, location: str | None, file: BufferedIOBase | None
    ) -> None:
        source, self._committing = name, False
        try:
            for document in unpack(chunks, name, file):
                source = document.name
                path = quote(document.path, errors="surrogateescape")
                self._read_document(document, self._base or (location and urljoin(location, path)))
        except InputError as error:
            error.source = error.source or source
            if not self._committing:  # a commit that was itself refused ends the reading
                self._commit()
            raise

    def _read_document(self, document: Document, base: str | None) -> None:
        self._documents += 1
        chunks = to_utf8(self._counted(document.chunks))
        syntax = stated = self._syntax or by_extension(document.path)
        if syntax is None:
            syntax, chunks = sniff(chunks)
        on_invalid = self._on_invalid and partial(_report, self._on_invalid, document.name)
        try:
            if syntax in _LINE_SYNTAXES:
                self._scan(chunks, self._scanner(syntax, on_invalid))
            else:
                self._convert(chunks, syntax, base, on_invalid)
        except InputError as error:
            if isinstance(error, TooLargeError):
                raise
            if not stated and not error.source and syntax in (Syntax.NQUADS, Syntax.TRIG):
                error.cause += f" (the format was guessed to be {TITLES[syntax]})"
            if on_invalid:
                error.cause += f"; {TITLES[syntax]} cannot be read past this error"
            raise
        finally:
            self._flush = None
        self._commit()

    def _counted(self, chunks: Chunks) -> Chunks:
        for chunk in chunks:
            self._unpacked += len(chunk)
            if self._limit is not None and self._unpacked > self._limit:
                raise TooLargeError(f"it is larger than {self._limit:,} bytes once unpacked")
            yield chunk

    def _scanner(self, syntax: Syntax, on_invalid: OnInvalid | None) -> Scanner:
        return Scanner(
            self._batch,
            syntax.value,
            size=self._size,
            blank_prefix=f"{self._blank_scope}{self._documents}_",
            graph=self._graph,
            delete=self._delete,
            on_invalid=on_invalid,
        )

    def _scan(self, chunks: Chunks, scanner: Scanner) -> None:
        self._flush = scanner.flush
        self._declared = scanner.prefixes
        for chunk in chunks:
            scanner.feed(chunk)
            self._commit()
        scanner.finish()

    def _convert(
        self, chunks: Chunks, syntax: Syntax, base: str | None, on_invalid: OnInvalid | None
    ) -> None:
        converter = self._converter(chunks, syntax, base, on_invalid)
        rows = _Rows(partial(self._scanner, Syntax.NQUADS), on_invalid)
        self._flush = rows.flush
        self._declared = converter.prefixes
        try:
            for row in converter.rows():
                rows.waiting.append(row)
                if len(rows.waiting) == _ROWS_PER_FEED:
                    rows.feed()
                    self._commit()
        except InputError:
            rows.feed()
            raise
        rows.flush()

    def _converter(
        self, chunks: Chunks, syntax: Syntax, base: str | None, on_invalid: OnInvalid | None
    ) -> "convert.Converter | rdfa.Converter":
        """Each parser is imported when it is first needed."""
        if syntax in (Syntax.HTML, Syntax.XHTML):
            from stip.formats import rdfa

            address = base or (self._graph and self._graph[1:-1])  # a page's source is its address
            return rdfa.Converter(chunks, syntax, address, on_invalid)
        from stip.formats import convert

        return convert.Converter(chunks, syntax, base, on_invalid)

    def _pause(self) -> None:
        if self._flush:
            self._flush()
            self._commit()

    def _commit(self) -> None:
        self.prefixes.update(self._declared)
        self._committing = True
        self._on_commits()
        self._committing = False


def _report(on_invalid: OnInvalid, source: str, error: InputError) -> None:
    error.source = source
    on_invalid(error)


class _Rows:
    """Scans converted rows. The scanner's errors are moved to the lines the rows came from."""

    def __init__(
        self, scanner: Callable[[OnInvalid | None], Scanner], on_invalid: OnInvalid | None
    ) -> None:
        self.waiting: list[tuple[int, str]] = []
        self._feeding: list[tuple[int, str]] = []
        self._fed = 0
        self._scanner = scanner(on_invalid and (lambda error: on_invalid(self._moved(error))))

    def feed(self) -> None:
        self._fed += len(self._feeding)
        self._feeding, self.waiting = self.waiting, []
        try:
            self._scanner.feed("".join([f"{row} .\n" for _, row in self._feeding]).encode())
        except InputError as error:
            raise self._moved(error) from None

    def flush(self) -> None:
        self.feed()
        self._scanner.flush()

    def _moved(self, error: InputError) -> InputError:
        assert error.line
        return InputError(error.cause, line=self._feeding[error.line - self._fed - 1][0])
