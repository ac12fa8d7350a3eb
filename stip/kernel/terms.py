"""The term table: byte strings to dense ids and back.

An id lives while something holds it, and is then reused. So ids never leave the kernel.
"""

import cython

if not cython.compiled:
    from stip.kernel.hashing import Index
    from stip.kernel.memory import (
        Bytes,
        ByteTable,
        Flag,
        ascii_of,
        contents,
        hash_bytes,
        memcmp,
        to_str,
        u32,
        u64,
    )
    from stip.kernel.records import SpellingTable


@cython.final
@cython.cclass
class TermTable:
    spellings: SpellingTable
    arena: ByteTable
    index: Index
    garbage: u64  # bytes of the arena that no term uses

    def __init__(self) -> None:
        self.spellings = SpellingTable()
        self.arena = ByteTable()
        self.index = Index()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _place(self, code: u32, text: Bytes, size: u32) -> u32:
        place = self.index.first(code)
        term = self.index.record(place)
        while term:
            spelling = self.spellings.at(term)
            if spelling.size == size and not memcmp(
                self.arena.span(spelling.start, size), text, size
            ):
                break
            place = self.index.next(code, place)
            term = self.index.record(place)
        return place

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def find(self, text: Bytes, size: u32) -> u32:
        """The id, or 0."""
        return self.index.record(self._place(hash_bytes(text, size), text, size))

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def intern(self, text: Bytes, size: u32) -> u32:
        """The id, with one more hold on it."""
        return self.intern_hashed(hash_bytes(text, size), text, size)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def intern_hashed(self, code: u32, text: Bytes, size: u32) -> u32:
        place = self._place(code, text, size)
        term = self.index.record(place)
        if not term:
            start = self.arena.write(text, size)
            term = self.spellings.allocate()
            spelling = self.spellings.at(term)
            spelling.hash, spelling.size, spelling.start = code, size, start
            self.index.put(place, code, term)
        self.hold(term)
        return term

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def intern_str(self, text: str) -> u32:
        if plain := ascii_of(text):
            return self.intern(plain, len(text))
        data = text.encode()
        return self.intern(contents(data), len(data))

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def find_str(self, text: str) -> u32:
        if plain := ascii_of(text):
            return self.find(plain, len(text))
        data = text.encode()
        return self.find(contents(data), len(data))

    @cython.cfunc
    @cython.inline
    def hold(self, term: u32) -> None:
        self.spellings.at(term).holds += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def release(self, term: u32) -> Flag:
        """Gives up one hold. True if it was the last."""
        spelling = self.spellings.at(term)
        spelling.holds -= 1
        if spelling.holds:
            return False
        self._free(term)
        return True

    @cython.cfunc
    def _free(self, term: u32) -> None:
        spelling = self.spellings.at(term)
        self.garbage += spelling.size
        self.index.discard(spelling.hash, term)
        self.spellings.recycle(term)

    @cython.cfunc
    @cython.inline
    def tidy(self) -> None:
        """Packs the arena once half of it is garbage. No span may be in use."""
        if self.garbage * 2 > self.arena.size + self.spellings.size + 65536:
            self._pack()

    @cython.cfunc
    def _pack(self) -> None:
        arena = ByteTable()
        arena.extend(self.arena.size - self.garbage)  # so that nothing can fail half way
        arena.size = 0
        for term in range(1, self.spellings.size):
            spelling = self.spellings.at(term)
            if spelling.holds:
                text = self.arena.span(spelling.start, spelling.size)
                spelling.start = arena.write(text, spelling.size)
        self.arena, self.garbage = arena, 0

    @cython.cfunc
    def text(self, term: u32) -> str:
        spelling = self.spellings.at(term)
        return to_str(self.arena.span(spelling.start, spelling.size), spelling.size)
