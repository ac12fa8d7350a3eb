"""One run of `stip query`."""

import re
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path
from typing import cast
from unicodedata import combining, east_asian_width

from stip.cli.options import check_files
from stip.cli.terminal import warn
from stip.errors import QueryError, StipError
from stip.formats import graphs, tables
from stip.formats.readable import Names, printable
from stip.formats.subscriptions import Entry, query_entry, read_query
from stip.matching.spec import Spec
from stip.remote.results import Found
from stip.sparql.parser import parse_query
from stip.terms import COMMON_PREFIXES
from stip.times import now

_TABLES = {"json": tables.JSON, "xml": tables.XML, "csv": tables.CSV, "tsv": tables.TSV}
_GRAPHS = {
    "ntriples": graphs.NTRIPLES,
    "turtle": graphs.TURTLE,
    "jsonld": graphs.JSONLD,
    "rdfxml": graphs.RDFXML,
}
_LOOKS_LIKE_TEXT = re.compile(r"[{<]|\A\s*(?i:select|ask|construct|describe|prefix)\s")
_WIDEST_PADDING = 60


class Question:
    """Flags win over the options in the query's leading comments."""

    def __init__(
        self, text: str, options: Mapping[str, str | None], timeout: int | None, partial: bool
    ) -> None:
        self._entry, self._timeout, self._partial = _entry(text), timeout, partial
        self._declared: Mapping[str, str] = {}  # prefixes, by the files
        for warning in self._entry.ignored_options():
            warn(str(warning))
        given = {name: value for name, value in options.items() if value is not None}
        with self._located():
            self._spec = Spec.from_fields(
                self._entry.fields | given | {"id": None, "deliver": None}
            )

    def ask_server(self, server: str, token: str | None) -> Found:
        from stip.remote.connection import Connection

        with Connection(server, token, warn) as connection, self._located():
            return connection.ask(self._spec, self._timeout, self._partial)

    def ask_files(self, paths: list[str]) -> Found:
        from stip.formats.reader import Reader
        from stip.kernel import Batch
        from stip.kernel import Reader as Snapshot
        from stip.matching.evaluation import evaluate
        from stip.matching.matcher import Matcher
        from stip.matching.plan import make_plan

        check_files(paths)
        with self._located():
            plan = make_plan(self._spec, once=True)
        matcher = Matcher()
        batch = Batch(matcher.graph)

        def apply() -> None:
            list(matcher.apply(batch))

        reader = Reader(batch, apply)
        for path in paths:
            if path == "-":
                reader.read_stream(cast(BufferedIOBase, sys.stdin.buffer), "standard input")
            else:
                reader.read_file(path)
        self._declared = reader.prefixes
        deadline = self._timeout and time.monotonic() + self._timeout / 1000
        with Snapshot(matcher.graph) as snapshot:
            result = evaluate(
                plan,
                matcher.graph,
                snapshot,
                matcher.budget,
                deadline=deadline,
                partial=self._partial,
                time=now(),
            )
        return Found(plan.query.form, *result)

    def show(self, found: Found, output: str | None) -> None:
        is_graph, is_terminal = found.form not in ("SELECT", "ASK"), sys.stdout.isatty()
        output = output or ("text" if is_terminal else "ntriples" if is_graph else "json")
        if output in _GRAPHS and not is_graph:
            raise StipError(f"{output} is for CONSTRUCT and DESCRIBE; try {', '.join(_TABLES)}")
        if output == "text":
            sys.stdout.writelines(self._text(found, output))
        elif is_terminal:
            lines = (
                "".join(self._text(found, output))
                .removesuffix("\n")
                .replace("\r\n", "\n")
                .split("\n")
            )
            sys.stdout.writelines(_printable(line) + "\n" for line in lines)
        else:  # these formats are UTF-8, whatever the locale
            sys.stdout.buffer.writelines(part.encode() for part in self._text(found, output))
        if found.partial:
            sys.stdout.flush()
            warn("the answer is partial: the time ran out")

    def _text(self, found: Found, output: str) -> Iterator[str]:
        if output in _GRAPHS:
            yield from graphs.write_graph(_GRAPHS[output], found.rows, self._prefixes())
        elif output == "text":
            yield from _columns(found, Names(COMMON_PREFIXES, self._prefixes()))
        elif found.form == "ASK":
            yield tables.write_boolean(_TABLES[output], bool(found.rows))
        else:
            media = _TABLES[output]
            yield from tables.write_table(media, found.variables, found.rows, output == "csv")
        if output == "json":
            yield "\n"

    def _prefixes(self) -> dict[str, str]:
        with suppress(QueryError):  # a server may have functions that are not installed here
            return {**self._declared, **dict(parse_query(self._spec.query).prefixes)}
        return dict(self._declared)

    @contextmanager
    def _located(self) -> Iterator[None]:
        try:
            yield
        except QueryError as error:
            raise self._entry.locate(error) from None


def _printable(line: str) -> str:
    return "\t".join(map(printable, line.split("\t")))


def _entry(text: str) -> Entry:
    if text == "-":
        check_files([text])
        return read_query(cast(BufferedIOBase, sys.stdin.buffer), "standard input")
    if _LOOKS_LIKE_TEXT.search(text):
        return query_entry(re.split(r"\r\n?|\n", text), "", "the query")
    check_files([text])
    with Path(text).open("rb") as file:
        return read_query(file, text)


def _columns(found: Found, names: Names) -> Iterator[str]:
    if found.form == "ASK":
        yield "true\n" if found.rows else "false\n"
        return
    lines = [[f"?{name}" for name in found.variables]]
    lines += ([names.term(term) if term else "" for term in row] for row in found.rows)
    widths = [min(max(map(_width, cells)), _WIDEST_PADDING) for cells in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            cell + " " * (most - _width(cell)) for cell, most in zip(line, widths, strict=True)
        )
        yield "  ".join(cells).rstrip() + "\n"


def _width(text: str) -> int:
    """In a terminal's columns."""
    if text.isascii():
        return len(text)
    return sum(0 if combining(each) else 1 + (east_asian_width(each) in "WF") for each in text)
