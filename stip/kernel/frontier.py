"""A heap of numbers by score. Of equal scores, the lowest number comes first."""

import cython

if not cython.compiled:
    from stip.kernel.memory import Flag, IdTable, u32, u64
    from stip.kernel.search_records import RealTable, real


@cython.final
@cython.cclass
class Frontier:
    scores: RealTable
    numbers: IdTable
    size: u64

    def __init__(self) -> None:
        self.scores, self.numbers = RealTable(), IdTable()

    @cython.cfunc
    def push(self, score: real, number: u32) -> None:
        place: u64 = self.size
        self.size += 1
        self.scores.cover(place)
        self.numbers.cover(place)
        while place and not self._precedes((place - 1) >> 1, score, number):
            self._move((place - 1) >> 1, place)
            place = (place - 1) >> 1
        self.scores.at(place)[0], self.numbers.at(place)[0] = score, number

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def pop(self) -> u32:
        top = self.numbers.at(0)[0]
        self.size -= 1
        score, number = self.scores.at(self.size)[0], self.numbers.at(self.size)[0]
        place: u64 = 0
        while 2 * place + 1 < self.size:
            child: u64 = 2 * place + 1
            if child + 1 < self.size:
                child += self._precedes(
                    child + 1, self.scores.at(child)[0], self.numbers.at(child)[0]
                )
            if not self._precedes(child, score, number):
                break
            self._move(child, place)
            place = child
        self._move(self.size, place)
        return top

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _precedes(self, place: u64, score: real, number: u32) -> Flag:
        own = self.scores.at(place)[0]
        return own > score or (own == score and self.numbers.at(place)[0] < number)

    @cython.cfunc
    @cython.inline
    def _move(self, source: u64, target: u64) -> None:
        self.scores.at(target)[0] = self.scores.at(source)[0]
        self.numbers.at(target)[0] = self.numbers.at(source)[0]
