"""Asks for the memory that a block of quads is about to need.

Each pass reads what the one before asked for. A pass is a short loop because the processor then
has many misses under way at once: between the quads' own work, each would wait for the last.
"""

import cython

if not cython.compiled:
    from stip.kernel.counts import CountTable
    from stip.kernel.edges import Edges
    from stip.kernel.keys import KeyIndex
    from stip.kernel.memory import Ids, IdTable, fetch_item, prefetch, u32
    from stip.kernel.records import BLOCK, LENGTH, LOOK_AHEAD, OWNER, Key
    from stip.kernel.standing import Standing


@cython.final
@cython.cclass
class Scout:
    edges: Edges
    index: KeyIndex
    counts: CountTable
    standings: list[Standing | None]
    quads: IdTable
    keys: IdTable  # their hashes at first, and then their numbers

    def __init__(self, counts: CountTable, standings: list[Standing | None]) -> None:
        self.edges, self.index, self.counts = counts.table.edges, counts.index, counts
        self.standings, self.quads, self.keys = standings, IdTable(), IdTable()

    @cython.cfunc
    @cython.inline
    def room(self) -> Ids:
        """For one more quad of the block."""
        return self.quads.at(self.quads.extend(4))

    @cython.cfunc
    def fetch_edges(self) -> None:
        for index in range(self.quads.size >> 2):
            self.edges.fetch_vertices(self.quads.at(4 * index))
        for index in range(self.quads.size >> 2):
            self.edges.fetch(self.quads.at(4 * index))

    @cython.cfunc
    def fetch_keys(self) -> None:
        keys = self.keys
        keys.size = 0
        if not self.index.keys.live:
            return
        for index in range(self.quads.size >> 2):
            self.index.fetch_anchors(self.quads.at(4 * index))
        for index in range(self.quads.size >> 2):
            self.index.list_hashes(self.quads.at(4 * index), keys)
        for index in range(keys.size):
            self.index.index.fetch(keys.at(index)[0])
        for index in range(keys.size):
            keys.at(index)[0] = self.index.index.guess(keys.at(index)[0])
        for index in range(keys.size):
            self.index.keys.fetch(keys.at(index)[0])
        for index in range(keys.size):
            self._fetch_lists(self.index.keys.at(keys.at(index)[0]))
        for index in range(keys.size):
            self._fetch_owners(self.index.keys.at(keys.at(index)[0]))

    @cython.cfunc
    @cython.inline
    def _fetch_lists(self, key: Key) -> None:
        if key.watchers.size:
            prefetch(key.watchers.items)
        if not key.present and key.dependents.size == 1:
            self.counts.missing.fetch(key.sole)
        elif not key.present and key.dependents.size:
            prefetch(key.dependents.items)

    @cython.cfunc
    @cython.inline
    def _fetch_owners(self, key: Key) -> None:
        if not key.present and key.dependents.size > 1:
            for index in range(min(key.dependents.size, LOOK_AHEAD)):
                self.counts.missing.fetch(key.dependents.items[index])
        start: u32 = 0
        while start < min(key.watchers.size, 4 * LOOK_AHEAD):
            self._fetch_owner(key.watchers.items[start + OWNER])
            start += key.watchers.items[start + LENGTH]

    @cython.cfunc
    @cython.inline
    def _fetch_owner(self, owner: u32) -> None:
        self.index.generations.fetch(owner)
        fetch_item(self.standings, owner)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def fetch_patterns(self, watchers: Ids, start: u32, end: u32) -> u32:
        """Of a block of a key's watchers. Returns where the block ends."""
        end = min(end, start + 4 * BLOCK)
        place: u32 = start
        while place < end:
            self._fetch_owner(watchers[place + OWNER])
            place += watchers[place + LENGTH]
        while start < end:
            standing = self.standings[watchers[start + OWNER]]
            if standing is not None:
                prefetch(standing.code.items)
            start += watchers[start + LENGTH]
        return start
