"""The count table: for each subscription, how many of its keys no triple matches.

A subscription with a missing key has no rows, so it sleeps and costs nothing. Only a key's change
between absent and present reaches those that depend on it. Counts do not check that variables
join, and a key stays present until its last triple is reclaimed: both cost time, never rows.
"""

import cython

if not cython.compiled:
    from stip.kernel.cursor import estimate
    from stip.kernel.keys import KeyIndex
    from stip.kernel.memory import IdTable, link, move_link, take_out, u32, vector_clear
    from stip.kernel.pattern import Pattern
    from stip.kernel.quads import QuadTable
    from stip.kernel.records import GRAPH, OBJECT, SUBJECT, VARIABLE, CountRows, Key, QuadIds


@cython.cfunc
@cython.inline
def dependent(key: Key, index: u32) -> u32:
    return key.sole if key.dependents.size == 1 else key.dependents.items[index]


@cython.final
@cython.cclass
class CountTable:
    table: QuadTable
    index: KeyIndex
    missing: IdTable  # by owner
    rows: CountRows
    term: QuadIds

    def __init__(self, table: QuadTable, index: KeyIndex) -> None:
        self.table, self.index = table, index
        self.missing, self.rows = IdTable(), CountRows()

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _key(self, pattern: Pattern, atom: u32) -> u32:
        for place in range(4):
            code = pattern.code.items[4 * atom + place]
            self.term[place] = 0 if code & VARIABLE else code
        if self.term[SUBJECT] or self.term[OBJECT]:
            self.term[GRAPH] = 0
        return self.index.obtain(self.term)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def add(self, owner: u32, pattern: Pattern) -> u32:
        """Returns how many of the pattern's keys are missing."""
        missing: u32 = 0
        self.rows.cover(owner)
        for atom in range(pattern.atoms):
            number = self._key(pattern, atom)
            key = self.index.keys.at(number)
            if not key.dependents.size:
                key.present = estimate(self.table, key.term) != 0
            link(key.dependents, number, owner, self.rows.at(owner).keys)
            key.sole ^= owner
            missing += not key.present
        self.missing.cover(owner)
        self.missing.at(owner)[0] = missing
        return missing

    @cython.cfunc
    def remove(self, owner: u32) -> None:
        links = self.rows.at(owner).keys
        while links.size:
            links.size -= 2
            number, place = links.items[links.size], links.items[links.size + 1]
            key = self.index.keys.at(number)
            moved = take_out(key.dependents, place)
            move_link(self.rows.at(moved).keys, number, key.dependents.size, place)
            key.sole ^= owner
            self.index.drop_if_idle(number)
        vector_clear(links)

    @cython.cfunc
    @cython.inline
    def added(self, number: u32, completed: IdTable) -> None:
        """A triple of this key arrived. Appends the owners that now miss none."""
        key = self.index.keys.at(number)
        if key.present:
            return
        key.present = True
        for index in range(key.dependents.size):
            owner = dependent(key, index)
            missing = self.missing.at(owner)
            missing[0] -= 1
            if not missing[0]:
                completed.push(owner)

    @cython.cfunc
    @cython.inline
    def erased(self, number: u32, broken: IdTable) -> None:
        """A triple of this key was reclaimed. Appends the owners that missed none until now."""
        key = self.index.keys.at(number)
        if not key.present or not key.dependents.size or estimate(self.table, key.term):
            return
        key.present = False
        for index in range(key.dependents.size):
            owner = dependent(key, index)
            missing = self.missing.at(owner)
            missing[0] += 1
            if missing[0] == 1:
                broken.push(owner)
