"""Cuts a literal into tokens. It calls the analyser, so each thread needs a cutter of its own."""

import cython

if not cython.compiled:
    from stip.kernel.lexicon import Lexicon
    from stip.kernel.memory import Bytes, ByteTable, IdTable, contents, i64, skip_bytes, to_str, u32
    from stip.kernel.spelling import is_digit, is_letter


@cython.final
@cython.cclass
class Cutter:
    lexicon: Lexicon
    literal: ByteTable
    name: ByteTable
    tokens: IdTable  # of the literal, in order, each with a hold

    def __init__(self, lexicon: Lexicon) -> None:
        self.lexicon, self.literal, self.name = lexicon, ByteTable(), ByteTable()
        self.tokens = IdTable()

    @cython.cfunc
    def cut(self, spelling: Bytes, size: i64) -> None:
        # A copy, since another thread may grow the term table while the analyser runs.
        self.literal.size = 0
        self.literal.write(spelling, size)
        text = self.literal.span(0, size)
        end: i64 = size - 1
        while end and text[end] != ord('"'):
            end -= 1
        stemmer: u32 = 0
        if end + 1 < size and text[end + 1] == ord("@"):
            stemmer = self.lexicon.stemmer(to_str(skip_bytes(text, end + 2), size - end - 2))
        self.name.size = 0
        self.name.push(stemmer)
        self._cut_runs(text, end)

    @cython.cfunc
    @cython.inline
    def _cut_runs(self, text: Bytes, end: i64) -> None:
        """Cuts at ASCII that is no letter or digit. The analyser cuts runs that are not ASCII."""
        place: i64 = 1
        while place < end:
            start = place
            bits: u32 = 0
            while is_letter(text[place]) or is_digit(text[place]) or text[place] > 127:
                bits |= text[place]
                place += 1  # the closing quote ends the last run
            if bits > 127:
                while text[place] == ord(" ") and text[place + 1] > 127:
                    place += 1  # one call serves a whole sentence in another script
                    while is_letter(text[place]) or is_digit(text[place]) or text[place] > 127:
                        place += 1
                self._cut_foreign(to_str(skip_bytes(text, start), place - start))
            elif bits:
                self.name.write_lower(skip_bytes(text, start), place - start)
                self._take()
            place += 2 if text[place] == ord("\\") else 1

    @cython.cfunc
    def _cut_foreign(self, run: str) -> None:
        for word in self.lexicon.analyser.words(run):
            data: bytes = word.encode()
            self.name.write(contents(data), len(data))
            self._take()

    @cython.cfunc
    @cython.inline
    def _take(self) -> None:
        self.tokens.push(self.lexicon.hold_token(self.name.span(0, self.name.size), self.name.size))
        self.name.size = 1

    @cython.cfunc
    def release(self) -> None:
        for index in range(self.tokens.size):
            self.lexicon.release_token(self.tokens.at(index)[0])
        self.tokens.size = 0
