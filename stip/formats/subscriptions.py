"""Reads subscriptions from `.rq` files, folders of them, and JSON Lines."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import Any

from stip.errors import InputError, QueryError, StipError
from stip.formats.archives import Document, unpack
from stip.formats.chunks import Chunks, open_file, peek, read_chunks
from stip.formats.decoding import decode_line, to_utf8

MAX_ENTRY_BYTES = 16 << 20

_OPTION = re.compile(r"\s*#\+\s*(\w+)\s*:\s*(.*?)\s*")
_BOOLEANS = {"true": True, "false": False}
_JSON_MEMBER = re.compile(r'("(?:[^"\\]|\\.)*+")(\s*:\s*)?')
_JSON_CHARACTER = re.compile(r"\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\u....|\\.|.")
_LINE_END = re.compile(r"\r\n?|\n")


@dataclass(frozen=True, slots=True)
class Entry:
    """A subscription's fields, not yet validated, and where they were written."""

    fields: dict[str, Any]
    source: str
    line: int | None = None  # in a JSON Lines file
    text: str = ""  # that line

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.line}" if self.line else self.source

    def locate(self, error: StipError) -> StipError:
        """Moves an error about the fields to its place in the file."""
        error.source = self.source
        if self.line:
            error.column = self._json_column(error.line, error.column or 1) if error.line else None
            error.line = self.line
        elif error.line is None:
            error.line = self._option_line(error.cause)
            if error.line is None and error.cause.startswith("'id'"):
                error.cause += "; rename the file, or start it with a line such as '#+ id: name'"
        return error

    def ignored_options(self) -> Iterator[QueryError]:
        """Comments that look like options, but come too late in a `.rq` file to be read."""
        lines = [] if self.line else self.fields["query"].split("\n")
        leading = {line for line, _, _ in _options(lines)}
        for line, text in enumerate(lines, 1):
            if line not in leading and (option := _OPTION.fullmatch(text)):
                cause = f"'{option[1]}' is ignored: options go above the query and its prefixes"
                yield QueryError(cause, source=self.source, line=line)

    def _option_line(self, cause: str) -> int | None:
        words = re.findall(r"\w+", cause)
        lines = {key: line for line, key, _ in _options(self.fields["query"].split("\n"))}
        return next((lines[word] for word in words if word in lines), None)

    def _json_column(self, line: int, column: int) -> int | None:
        """The column, in the JSON text, of a place in the query that it holds."""
        starts = [0, *(end.end() for end in _LINE_END.finditer(self.fields["query"]))]
        offset = starts[min(line, len(starts)) - 1] + column - 1
        for member in _JSON_MEMBER.finditer(self.text):
            if member[2] and json.loads(member[1]) == "query":
                for at, spelled in enumerate(_JSON_CHARACTER.finditer(self.text, member.end() + 1)):
                    if at == offset:
                        return spelled.start() + 1
        return None


def read_subscriptions(path: str | Path) -> Iterator[Entry]:
    """Yields the entries of a file, or of every `.rq` file under a folder, in order of path."""
    places: dict[str, str] = {}
    for file in _query_files(Path(path)) if Path(path).is_dir() else [path]:
        for entry in _read_file(file):
            if isinstance(name := entry.fields.get("id"), str):
                if name in places:
                    cause = f"the id '{name}' is already used by {places[name]}"
                    raise QueryError(cause, source=entry.source, line=entry.line)
                places[name] = entry.place
            yield entry


def read_query(stream: BufferedIOBase, source: str) -> Entry:
    """One query, with its options, whatever the file is called."""
    try:
        return query_entry(list(_lines(_limited(to_utf8(read_chunks(stream))))), "", source)
    except StipError as error:
        error.source = error.source or source
        raise


def _query_files(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(error.strerror or str(error), source=error.filename)

    files: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        visible = (Path(parent, name) for name in names if not name.startswith("."))
        files += (file for file in visible if file.suffix.lower() == ".rq")
    if not files:
        raise InputError("this folder holds no .rq files", source=str(folder))
    return sorted(files)


def _read_file(path: str | Path) -> Iterator[Entry]:
    source = str(path)
    with open_file(path) as stream:
        try:
            for document in unpack(read_chunks(stream), source, stream):
                source = document.name
                yield from _read_document(document)
        except StipError as error:
            error.source = error.source or source
            raise


def _read_document(document: Document) -> Iterator[Entry]:
    head, chunks = peek(to_utf8(document.chunks), bytes.strip)
    path = PurePosixPath(document.path)
    if path.suffix.lower() == ".jsonl" or head.lstrip().startswith((b"{", b"[")):
        lines = enumerate(_lines(chunks), 1)
        yield from (_json_entry(text, document.name, line) for line, text in lines if text.strip())
    else:
        yield query_entry(list(_lines(_limited(chunks))), path.stem, document.name)


def _limited(chunks: Chunks) -> Chunks:
    size = 0
    for chunk in chunks:
        if (size := size + len(chunk)) > MAX_ENTRY_BYTES:
            raise QueryError(f"larger than {MAX_ENTRY_BYTES >> 20} MiB, so not a query")
        yield chunk


def _lines(chunks: Chunks) -> Iterator[str]:
    rest, number = b"", 0
    for chunk in chunks:
        *whole, rest = (rest + chunk).splitlines(keepends=True)  # the last may yet gain its LF
        for line in whole:
            number += 1
            yield decode_line(line.rstrip(b"\r\n"), number)
        if len(rest) > MAX_ENTRY_BYTES:
            cause = f"the line is longer than {MAX_ENTRY_BYTES >> 20} MiB"
            raise QueryError(cause, line=number + 1)
    yield decode_line(rest.rstrip(b"\r\n"), number + 1)


def _json_entry(text: str, source: str, line: int) -> Entry:
    try:
        fields = json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"invalid JSON: {error.msg.removesuffix(' at')}; write one object a line"
        raise QueryError(cause, line=line, column=error.colno) from None
    except (RecursionError, ValueError):
        raise QueryError("invalid JSON: a value is too deep or too long", line=line) from None
    if not isinstance(fields, dict):
        raise QueryError('expected an object such as {"id": "a", "query": "..."}', line=line)
    return Entry(fields, source, line, text)


def query_entry(lines: list[str], stem: str, source: str) -> Entry:
    options: dict[str, Any] = {}
    for line, key, value in _options(lines):
        if key in options or key == "query":
            raise QueryError(f"'{key}' is given twice", line=line)
        options[key] = _option_value(key, value, line)
    # The options stay in the query as comments, so that its lines are the file's.
    return Entry({"id": stem, **options, "query": "\n".join(lines)}, source)


def _options(lines: list[str]) -> Iterator[tuple[int, str, str]]:
    for line, text in enumerate(lines, 1):
        if option := _OPTION.fullmatch(text):
            yield line, option[1].lower(), option[2]
        elif text.lstrip().startswith("#+"):
            raise QueryError("expected an option such as '#+ initial: false'", line=line)
        elif text.strip() and not text.lstrip().startswith("#"):
            return


def _option_value(key: str, text: str, line: int) -> object:
    if text.startswith(("[", "{", '"')):
        try:
            value = json.loads(text)
        except (RecursionError, ValueError):
            raise QueryError(f"the value of '{key}' is not valid JSON", line=line) from None
        return [value] if key == "deliver" and isinstance(value, dict) else value
    if key == "inference":
        return text.replace(",", " ").split()
    return text if key == "id" else _BOOLEANS.get(text.lower(), text)
