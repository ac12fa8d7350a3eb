"""The line scanner: N-Triples, N-Quads and RDF Patch bytes to a batch of commits."""

from collections.abc import Callable

import cython

from stip.errors import InputError
from stip.terms import is_literal, split_literal
from stip.times import parse_time

if not cython.compiled:
    from stip.kernel.batch import Batch
    from stip.kernel.line import Line
    from stip.kernel.memory import (
        Bytes,
        ByteTable,
        Flag,
        contents,
        find_byte,
        i64,
        skip_bytes,
        to_bytes,
        u32,
        u64,
    )
    from stip.kernel.records import ADD, DEFAULT_GRAPH, GRAPH, MAX_LINE, OBJECT, REMOVE
    from stip.kernel.spelling import Misspelt


@cython.final
@cython.cclass
class Scanner:
    """Takes UTF-8 cut anywhere, and closes a commit every `size` rows or at a patch's `TC`.

    A fault raises InputError and drops the open commit; with `on_invalid` it is reported there
    and the rest of its line is skipped. Rows that name no graph go to `graph`, a term.
    """

    batch: Batch
    row: Line
    has_graphs: Flag
    size: u64
    kind: u32
    graph: str
    on_invalid: Callable[[InputError], None] | None
    carried: ByteTable  # the start of a line whose end has not come
    too_long: Flag
    after_return: Flag  # so the next LF ends no line
    transaction: u64  # the line of the open TX, or 0
    time: int | None
    time_used: Flag  # by rows outside a transaction
    line = cython.declare(u64, visibility="readonly")
    prefixes = cython.declare(dict[str, str], visibility="readonly")

    def __init__(
        self,
        batch: Batch,
        syntax: str,
        *,
        size: u64 = 1000,
        blank_prefix: str = "",
        graph: str | None = None,
        delete: Flag = False,
        on_invalid: Callable[[InputError], None] | None = None,
    ) -> None:
        if syntax not in ("ntriples", "nquads", "patch"):
            raise ValueError(f"{syntax!r} is not a line syntax")
        self.batch, self.size, self.on_invalid = batch, size, on_invalid
        self.row = Line(batch.terms, blank_prefix, syntax == "patch")
        self.has_graphs = syntax != "ntriples"
        self.kind, self.graph = REMOVE if delete else ADD, graph or ""
        self.carried = ByteTable()
        self.line, self.prefixes = 1, {}

    def feed(self, data: bytes) -> None:
        text = contents(data)
        size: i64 = len(data)
        start: i64 = 0
        feed: i64 = -1  # the next LF and the next CR, each looked for once
        ret: i64 = -1
        while start < size:
            if self.after_return:
                self.after_return = False
                start += text[start] == ord("\n")
                continue
            if feed < start:
                feed = find_byte(text, start, size, ord("\n"))
            if ret < start:
                ret = find_byte(text, start, size, ord("\r"))
            end = min(feed, ret)
            if end == size or self.carried.size or self.too_long or end - start > MAX_LINE:
                self._carry(skip_bytes(text, start), end - start)
                if end == size:
                    return
                self._scan_carried()
            else:
                self._scan(skip_bytes(text, start), end - start)
            self.line += 1
            self.after_return, start = end == ret, end + 1

    def flush(self) -> None:
        """Closes a partial batch, but never a transaction."""
        self._close_rows()

    def finish(self) -> None:
        self._scan_carried()
        if self.transaction:
            self.batch.abandon()
            line, self.transaction = self.transaction, 0
            self._reject(InputError("the input ends before this transaction's TC", line=line))
        self._close_rows()

    @cython.cfunc
    def _carry(self, text: Bytes, size: i64) -> None:
        if self.too_long:
            return
        if self.carried.size + size <= MAX_LINE:
            self.carried.write(text, size)
            return
        self.too_long, self.carried.size = True, 0
        self._reject(InputError(f"the line is longer than {MAX_LINE >> 20} MiB", line=self.line))

    @cython.cfunc
    def _scan_carried(self) -> None:
        size = self.carried.size
        text = self.carried.span(0, size)
        self.too_long, self.carried.size = False, 0
        self._scan(text, size)

    @cython.cfunc
    def _scan(self, text: Bytes, size: i64) -> None:
        row = self.row
        row.text, row.place, row.end = text, 0, size
        try:
            while row.peek() != ord("\n"):
                if row.in_patch:
                    self._patch_row()
                else:
                    self._quad(self.kind)
        except Misspelt as fault:
            cause, offset = fault.args
            column = len(to_bytes(text, offset).decode(errors="replace")) + 1
            self._reject(InputError(cause, line=self.line, column=column))

    @cython.cfunc
    def _reject(self, error: InputError) -> None:
        if self.on_invalid is None:
            self.batch.abandon()
            raise error from None
        self.on_invalid(error)

    @cython.cfunc
    @cython.inline
    def _quad(self, kind: u32) -> None:
        term = self.batch.operations.at(self.batch.push(kind)).term
        try:
            for place in range(3):
                term[place] = self.row.term(place)
            term[GRAPH] = self._graph()
            self.row.full_stop()
            if not self.row.in_patch and self.row.peek() != ord("\n"):
                self.row.fail("the end of the line")
        except BaseException:
            self.batch.drop_last()
            raise
        if not self.transaction:
            self.time_used = True
            if self.batch.operations.size - self.batch.closed >= self.size:
                self._close_rows()

    @cython.cfunc
    @cython.inline
    def _graph(self) -> u32:
        if self.has_graphs and self.row.peek() != ord("."):
            return self.row.term(GRAPH)
        if self.graph:
            return self.batch.terms.intern_str(self.graph)
        self.batch.terms.hold(DEFAULT_GRAPH)
        return DEFAULT_GRAPH

    @cython.cfunc
    def _close_rows(self) -> None:
        if not self.transaction and self.batch.operations.size > self.batch.closed:
            self.batch.close(self.time)

    @cython.cfunc
    def _patch_row(self) -> None:
        row = self.row
        start = row.place
        first = row.text[start]
        if first in b"AD" and start + 1 < row.end and row.text[start + 1] in b" \t<":
            row.place += 1
            self._quad(ADD if first == ord("A") else REMOVE)
            return
        name = row.word()
        if name in (b"TX", b"TB", b"TC", b"TA"):
            row.full_stop()
            self._transaction(name, start)
        elif name == b"H":
            self._header(start)
        elif name in (b"PA", b"PD"):
            self._prefix(name == b"PA")
        elif name == b"Z":
            row.full_stop()
        else:
            row.place = start
            row.fail("a patch row (A, D, TX, TC, TA, H, PA or PD)")

    @cython.cfunc
    def _transaction(self, name: bytes, start: i64) -> None:
        if name in (b"TX", b"TB"):
            if self.transaction:
                raise Misspelt(f"the transaction of line {self.transaction} is still open", start)
            self._close_rows()
            self.transaction = self.line
            if self.time_used:
                self.time = None
            return
        if not self.transaction:
            raise Misspelt(f"{name.decode()} without a TX before it", start)
        if name == b"TC":
            self.batch.close(self.time)
        else:
            self.batch.abandon()
        self.transaction, self.time = 0, None

    @cython.cfunc
    def _header(self, start: i64) -> None:
        name = self.row.word()
        if not name:
            self.row.fail("a header's name")
        self.row.peek()
        value_start = self.row.place
        value = self._value()
        self.row.full_stop()
        if name != b"time":
            return
        if self.transaction:
            raise Misspelt("H time must come before the TX that it dates", start)
        try:
            time = parse_time(split_literal(value).text if is_literal(value) else value)
        except InputError as error:
            raise Misspelt(error.cause, value_start) from None
        self._close_rows()
        self.time, self.time_used = time, False

    @cython.cfunc
    def _prefix(self, adds: Flag) -> None:
        if self.row.peek() == ord('"'):
            name = split_literal(self._value()).text
        else:
            name = self.row.word().decode(errors="replace").removesuffix(":")
        value = self._value() if adds else ""
        if self.row.peek() != ord("."):
            self.batch.terms.release(self.row.term(GRAPH))  # a prefix may name its graph
        self.row.full_stop()
        if not adds:
            self.prefixes.pop(name, None)
        elif len(self.prefixes) < 1000:  # they only shorten what is shown
            self.prefixes[name] = split_literal(value).text if is_literal(value) else value[1:-1]

    @cython.cfunc
    def _value(self) -> str:
        term = self.row.term(OBJECT)
        text = self.batch.terms.text(term)
        self.batch.terms.release(term)
        return text
