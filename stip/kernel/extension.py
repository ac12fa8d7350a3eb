"""Joining rows of terms with a pattern at one commit, a slice of work at a time."""

from collections.abc import Iterator

import cython

from stip.terms import Row

if not cython.compiled:
    from stip.kernel.decoder import Decoder
    from stip.kernel.join import Join
    from stip.kernel.lens import Lens
    from stip.kernel.memory import Flag, IdTable, u32, u64
    from stip.kernel.pattern import Pattern
    from stip.kernel.reader import Reader, Search
    from stip.kernel.records import FINISHED, MATCH
    from stip.kernel.tally import Tally

MOST_REMEMBERED = 200_000  # matches, decoded terms or verdicts of tests


@cython.final
@cython.cclass
class Extension:
    """Each row that it is fed gives its first variables their values, from the `inputs` columns.
    The row comes back with the values of `outputs` after it, once for each match.

    With no inputs it counts equal rows before it decodes them and, of matches that agree on the
    `distinct` variables, takes only the first.
    """

    search: Search
    join: Join
    decoder: Decoder
    inputs: IdTable
    outputs: list[int]
    seen: Tally | None
    distinct: Flag
    restarted: Flag
    most: u64
    waiting: Iterator[tuple[Row, int]]
    row: Row
    copies: object
    running: Flag
    steps = cython.declare(u64, visibility="readonly")
    matches = cython.declare(u64, visibility="readonly")
    finished = cython.declare(Flag, visibility="readonly")

    def __init__(
        self,
        reader: Reader,
        pattern: Pattern,
        inputs: list[int],
        outputs: list[int],
        distinct: list[int] | None = None,
        lens: Lens | None = None,
    ) -> None:
        for variable in [*range(len(inputs)), *outputs, *(distinct or [])]:
            if not 0 <= variable < pattern.width:
                raise ValueError(f"variable {variable} of {pattern.width}")
        self.search, self.decoder = Search(reader.graph), Decoder(reader.graph)
        self.search.start(reader, pattern)
        self.join, self.outputs, self.inputs = self.search.join, outputs, IdTable()
        self.join.lens, self.join.verdicts = lens, {}
        for column in inputs:
            self.inputs.push(column)
        self.distinct, self.most = distinct is not None, MOST_REMEMBERED
        if distinct is not None:
            self.seen = Tally(distinct)
        elif pattern.atoms > 1 and not inputs:  # so that `restart_better` repeats nothing
            self.seen = Tally(list(range(pattern.width)))

    @property
    def held(self) -> int:
        """How many distinct matches it remembers."""
        return self.seen.counts.size if self.seen is not None and self.distinct else 0

    def feed(self, rows: dict[Row, int]) -> None:
        self.waiting, self.running, self.finished = iter(rows.items()), False, False

    def pull(self, steps: u64) -> dict[Row, int]:
        """The rows that about so many more steps find. With no inputs, it needs no feeding."""
        self.search.reader.check()
        if len(self.decoder.known) > MOST_REMEMBERED:
            self.decoder.clear()
        if self.join.verdicts and len(self.join.verdicts) > MOST_REMEMBERED:
            self.join.verdicts.clear()
        return self._extend(steps) if self.inputs.size else self._scan(steps)

    def restart_better(self, steps: u64) -> bool:
        """See `Search`. No match that it has given comes again."""
        if self.seen is None or self.restarted:
            return False
        self.restarted = self.search.restart_better(steps)
        return self.restarted

    @cython.cfunc
    def _scan(self, steps: u64) -> dict[Row, int]:
        join, tally = self.join, Tally(self.outputs)
        start: u64 = join.steps
        join.limit = start + steps
        outcome: u32 = join.run()
        while outcome == MATCH:
            if self.seen is None or self._is_new(self.seen):
                self.matches += 1
                tally.add(join.bindings)
            outcome = join.run()
        self.steps += join.steps - start
        self.finished = outcome == FINISHED
        width: u32 = tally.variables.size
        rows: dict[Row, int] = {}
        for number in range(tally.counts.size):
            row = self.decoder.row(tally.values.at(number * width), width) if width else ()
            rows[row] = tally.counts.at(number)[0]
        return rows

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _is_new(self, seen: Tally) -> Flag:
        if self.distinct:
            return seen.add(self.join.bindings)
        if self.restarted:
            return not seen.has(self.join.bindings)
        if self.matches == self.most:
            self.seen = None
        return seen.add(self.join.bindings)

    @cython.cfunc
    def _extend(self, steps: u64) -> dict[Row, int]:
        join = self.join
        rows: dict[Row, int] = {}
        end: u64 = self.steps + steps
        while self.steps < end and not self.finished:
            if not self.running:
                self._take_row()
                continue
            start: u64 = join.steps
            join.limit = start + end - self.steps
            outcome: u32 = join.run()
            while outcome == MATCH:
                row = self.row + self.decoder.picked(join.bindings, self.outputs)
                known = rows.get(row)
                rows[row] = self.copies if known is None else known + self.copies  # type: ignore
                self.matches += 1
                outcome = join.run()
            self.steps += join.steps - start
            self.running = outcome != FINISHED
        return rows

    @cython.cfunc
    def _take_row(self) -> None:
        item = next(self.waiting, None)
        if item is None:
            self.finished = True
            return
        self.row, self.copies = item
        self.steps += 1
        self.join.start(self.join.pattern, self.join.commit)
        for variable in range(self.inputs.size):
            term: u32 = self.decoder.terms.find_str(self.row[self.inputs.at(variable)[0]])  # type: ignore[arg-type]
            if not term:
                return
            self.join.bindings[variable] = term
        self.running = True
