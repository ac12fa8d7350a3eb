"""Two open-addressing hash tables.

Both probe linearly from the hash's top bits, so that doubling reads and writes in order, and both
delete by shifting back, so that churn leaves no tombstones.
"""

import cython

if not cython.compiled:
    from stip.kernel.memory import Flag, hash_ids, u32, u64
    from stip.kernel.records import PairSlots, SlotTable


@cython.cfunc
@cython.inline
def may_shift(home: u32, hole: u32, place: u32, mask: u32) -> Flag:
    """Whether the entry at `place` is still found from its `home` if it moves to `hole`."""
    return (place - home) & mask >= (place - hole) & mask


@cython.final
@cython.cclass
class Index:
    """From a hash to record numbers. The caller compares the records themselves:

    place = index.first(code)
    while record := index.record(place):
        ...
        place = index.next(code, place)
    """

    slots: SlotTable
    mask: u32
    shift: u32
    count: u64

    def __init__(self) -> None:
        self.slots = SlotTable()
        self.slots.extend(16)
        self.mask, self.shift = 15, 28

    @cython.cfunc
    @cython.inline
    def fetch(self, code: u32) -> None:
        self.slots.fetch(code >> self.shift)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def first(self, code: u32) -> u32:
        return self._seek(code, code >> self.shift)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def next(self, code: u32, place: u32) -> u32:
        return self._seek(code, (place + 1) & self.mask)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def record(self, place: u32) -> u32:
        return self.slots.at(place).record

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def guess(self, code: u32) -> u32:
        """The first record with a hash, or 0: good enough for asking for its memory."""
        return self.record(self.first(code))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _seek(self, code: u32, place: u32) -> u32:
        slot = self.slots.at(place)
        while slot.record and slot.hash != code:
            place = (place + 1) & self.mask
            slot = self.slots.at(place)
        return place

    @cython.cfunc
    @cython.inline
    def put(self, place: u32, code: u32, record: u32) -> None:
        """Fills or overwrites the place at which a search stopped."""
        slot = self.slots.at(place)
        self.count += slot.record == 0
        slot.hash, slot.record = code, record
        if self.count * 3 > self.slots.size * 2:
            self._double()

    @cython.cfunc
    def discard(self, code: u32, record: u32) -> None:
        hole: u32 = self.first(code)
        while self.record(hole) != record:
            if not self.record(hole):
                return
            hole = self.next(code, hole)
        place: u32 = (hole + 1) & self.mask
        slot = self.slots.at(place)
        while slot.record:
            if may_shift(slot.hash >> self.shift, hole, place, self.mask):
                target = self.slots.at(hole)
                target.hash, target.record = slot.hash, slot.record
                hole = place
            place = (place + 1) & self.mask
            slot = self.slots.at(place)
        self.slots.at(hole).record = 0
        self.count -= 1

    @cython.cfunc
    def _double(self) -> None:
        old, slots = self.slots, SlotTable()
        slots.extend(old.size * 2)
        slots.populate(0)
        self.slots, self.mask, self.shift = slots, slots.size - 1, self.shift - 1
        for index in range(old.size):
            slot = old.at(index)
            if slot.record:
                place: u32 = slot.hash >> self.shift
                while slots.at(place).record:
                    place = (place + 1) & self.mask
                target = slots.at(place)
                target.hash, target.record = slot.hash, slot.record


@cython.final
@cython.cclass
class PairTable:
    """From two ids to a list's head and size, held in the slot: one cache miss finds both.

    An absent pair reads as an empty slot, whose `first` and `size` are 0.
    """

    slots: PairSlots
    mask: u32
    shift: u32
    count: u64

    def __init__(self) -> None:
        self.slots = PairSlots()
        self.slots.extend(16)
        self.mask, self.shift = 15, 28

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _home(self, a: u32, b: u32) -> u32:
        return hash_ids(a, b, 0, 0) >> self.shift

    @cython.cfunc
    @cython.inline
    def fetch(self, a: u32, b: u32) -> None:
        self.slots.fetch(self._home(a, b))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def find(self, a: u32, b: u32) -> u32:
        place: u32 = self._home(a, b)
        pair = self.slots.at(place)
        while pair.a and (pair.a != a or pair.b != b):
            place = (place + 1) & self.mask
            pair = self.slots.at(place)
        return place

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def claim(self, a: u32, b: u32) -> u32:
        if self.count * 4 >= self.slots.size * 3:
            self._double()
        place = self.find(a, b)
        pair = self.slots.at(place)
        self.count += pair.a == 0
        pair.a, pair.b = a, b
        return place

    @cython.cfunc
    def discard(self, hole: u32) -> None:
        place: u32 = (hole + 1) & self.mask
        pair = self.slots.at(place)
        while pair.a:
            if may_shift(self._home(pair.a, pair.b), hole, place, self.mask):
                self._fill(hole, pair.a, pair.b, pair.first, pair.size)
                hole = place
            place = (place + 1) & self.mask
            pair = self.slots.at(place)
        self._fill(hole, 0, 0, 0, 0)
        self.count -= 1

    @cython.cfunc
    @cython.inline
    def _fill(self, place: u32, a: u32, b: u32, first: u32, size: u32) -> None:
        pair = self.slots.at(place)
        pair.a, pair.b, pair.first, pair.size = a, b, first, size

    @cython.cfunc
    def _double(self) -> None:
        old, slots = self.slots, PairSlots()
        slots.extend(old.size * 2)
        slots.populate(0)
        self.slots, self.mask, self.shift = slots, slots.size - 1, self.shift - 1
        for index in range(old.size):
            pair = old.at(index)
            if pair.a:
                self._fill(self.find(pair.a, pair.b), pair.a, pair.b, pair.first, pair.size)
