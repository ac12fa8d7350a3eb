"""Counts of rows of ids, so that a row that comes a million times is decoded once."""

import cython

if not cython.compiled:
    from stip.kernel.hashing import Index
    from stip.kernel.memory import Flag, Ids, IdTable, NumberTable, hash_ids, u32, u64


@cython.final
@cython.cclass
class Tally:
    """Its rows are the values of some variables. They are numbered from 1, as they first came."""

    variables: IdTable
    values: IdTable
    counts: NumberTable
    index: Index

    def __init__(self, variables: list[int]) -> None:
        self.variables, self.values, self.counts = IdTable(), IdTable(), NumberTable()
        self.index = Index()
        for variable in variables:
            self.variables.push(variable)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add(self, bindings: Ids) -> Flag:
        """True if the row is new."""
        code: u32 = self._hash(bindings)
        place: u32 = self._place(code, bindings)
        number: u32 = self.index.record(place)
        if number:
            self.counts.at(number - 1)[0] += 1
            return False
        for column in range(self.variables.size):
            self.values.push(bindings[self.variables.at(column)[0]])
        self.counts.push(1)
        self.index.put(place, code, self.counts.size)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def has(self, bindings: Ids) -> Flag:
        return self.index.record(self._place(self._hash(bindings), bindings)) != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _hash(self, bindings: Ids) -> u32:
        code: u32 = 0
        for column in range(self.variables.size):
            code = hash_ids(code, bindings[self.variables.at(column)[0]], 0, 0)
        return code

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _place(self, code: u32, bindings: Ids) -> u32:
        place: u32 = self.index.first(code)
        number: u32 = self.index.record(place)
        while number and not self._equals(number, bindings):
            place = self.index.next(code, place)
            number = self.index.record(place)
        return place

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _equals(self, number: u32, bindings: Ids) -> Flag:
        start: u64 = self.variables.size * (number - 1)
        column: u64 = 0
        while column < self.variables.size:
            if self.values.at(start + column)[0] != bindings[self.variables.at(column)[0]]:
                return False
            column += 1
        return True
