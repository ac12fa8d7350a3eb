"""The vertex-pair index: from a changed quad to the keys it matches, and their watchers.

A key is a (subject, object) pair with its predicate, any part a wildcard. An update costs one
probe for each shape of key in use. Watchers are dropped lazily: a subscription moves to a new
generation, and a sweep whose pace follows the drops removes those of older ones.
"""

import cython

if not cython.compiled:
    from stip.kernel.edges import same_triple
    from stip.kernel.hashing import Index, PairTable
    from stip.kernel.memory import (
        ByteTable,
        Flag,
        Ids,
        IdTable,
        copy_ids,
        hash_ids,
        i64,
        lowest_bit,
        scatter,
        skip_ids,
        u32,
        u64,
        vector_clear,
        vector_write,
    )
    from stip.kernel.records import (
        GAP,
        GAP_BUCKETS,
        GENERATION,
        GRAPH,
        LENGTH,
        LOOK_AHEAD,
        LOW_BITS,
        OBJECT,
        OBJECT_SHAPES,
        OWNER,
        PREDICATE,
        SUBJECT,
        SUBJECT_SHAPES,
        UNANCHORED_SHAPES,
        WORD,
        AnchorTable,
        KeyTable,
        QuadIds,
        ShapeIds,
    )
    from stip.kernel.words import WordIndex


@cython.cfunc
@cython.inline
def hash_key(term: Ids) -> u32:
    return hash_ids(term[SUBJECT], term[PREDICATE], term[OBJECT], term[GRAPH])


@cython.cfunc
@cython.inline
def shape_of(term: Ids) -> u32:
    """A bit for each place that is no wildcard."""
    shape: u32 = 0
    for place in range(4):
        shape |= (term[place] != 0) << place
    return shape


@cython.cfunc
@cython.inline
def mark(place: u32, predicate: u32) -> u32:
    """One of 16 bits for a predicate, or all for a wildcard. Objects have the upper half."""
    bits: u32 = 1 << (scatter(predicate) >> 16) if predicate else 0xFFFF
    return bits << 16 if place == OBJECT else bits


@cython.cfunc
@cython.inline
def end_at(term: Ids, half: u32) -> u64:
    """One of the two ends in a gap's key."""
    kind: u64 = term[2 * half]
    return kind << 32 | term[2 * half + 1]


@cython.cfunc
@cython.inline
def gap_bucket(a: u64, b: u64) -> u32:
    return (scatter(a) ^ scatter(b)) & (GAP_BUCKETS - 1)


@cython.final
@cython.cclass
class KeyIndex:
    keys: KeyTable
    index: Index
    anchors: AnchorTable
    shape_sizes: ShapeIds  # by shape: how many keys have it
    shapes: u32  # a bit for each shape in use
    listeners: IdTable  # by key: how many are told of its changes
    generations: IdTable  # by owner
    owned: IdTable  # by owner: its current watchers
    current: u64  # watchers, in all
    stale: u64
    debt: i64  # sweeping that is due
    swept: u32  # the last key swept
    features: IdTable
    masked: QuadIds
    gaps: IdTable  # the keys that are gaps
    ends: PairTable  # an end's size is how many gaps have it
    gap_buckets: ByteTable  # by hash of two ends: how many gaps; 255 stays so
    gap_bits: ByteTable  # whether each of those is above 0: few enough to stay in the cache

    def __init__(self) -> None:
        self.keys, self.index, self.anchors = KeyTable(), Index(), AnchorTable()
        self.generations, self.owned, self.features = IdTable(), IdTable(), IdTable()
        self.gaps, self.ends, self.listeners = IdTable(), PairTable(), IdTable()
        self.gap_buckets, self.gap_bits = ByteTable(), ByteTable()
        self.gap_buckets.extend(GAP_BUCKETS)
        self.gap_bits.extend(GAP_BUCKETS >> 3)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _place(self, code: u32, term: Ids) -> u32:
        place = self.index.first(code)
        number = self.index.record(place)
        while number:
            known = self.keys.at(number).term
            if same_triple(known, term) and known[GRAPH] == term[GRAPH]:
                break
            place = self.index.next(code, place)
            number = self.index.record(place)
        return place

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def find(self, term: Ids) -> u32:
        return self.index.record(self._place(hash_key(term), term))

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def obtain(self, term: Ids) -> u32:
        code = hash_key(term)
        place = self._place(code, term)
        number = self.index.record(place)
        if not number:
            number = self.keys.allocate()
            key = self.keys.at(number)
            copy_ids(key.term, term, 4)
            key.used = True
            self.index.put(place, code, number)
            self._count(number, 1)
        return number

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def is_heard(self, number: u32) -> Flag:
        return number < self.listeners.size and self.listeners.at(number)[0] != 0

    @cython.cfunc
    def drop_if_idle(self, number: u32) -> None:
        key = self.keys.at(number)
        if key.used and not (key.watchers.size or key.dependents.size or self.is_heard(number)):
            vector_clear(key.watchers)
            vector_clear(key.dependents)
            self._count(number, -1)
            self.index.discard(hash_key(key.term), number)
            self.keys.recycle(number)

    @cython.cfunc
    @cython.inline
    def _count(self, number: u32, change: i64) -> None:
        term = self.keys.at(number).term
        if term[SUBJECT] & GAP:
            self._count_gap(number, change)
        elif term[GRAPH] != WORD:
            self._count_shape(shape_of(term), change)
            self._count_anchor(term, SUBJECT if term[SUBJECT] else OBJECT, change)

    @cython.cfunc
    @cython.inline
    def _count_anchor(self, term: Ids, place: u32, change: i64) -> None:
        self.anchors.cover(term[place])
        anchor = self.anchors.at(term[place])
        anchor.keys += change
        anchor.marks = anchor.marks | mark(place, term[PREDICATE]) if anchor.keys else 0

    @cython.cfunc
    def _count_gap(self, number: u32, change: i64) -> None:
        key = self.keys.at(number)
        for half in range(2):
            place = self.ends.claim(key.term[2 * half], key.term[2 * half + 1])
            self.ends.slots.at(place).size += change
            if not self.ends.slots.at(place).size:
                self.ends.discard(place)
        code = gap_bucket(end_at(key.term, 0), end_at(key.term, 1))
        bucket, bits = self.gap_buckets.at(code), self.gap_bits.at(code >> 3)
        bucket[0] += change if bucket[0] < 255 else 0
        bits[0] = bits[0] & ~(1 << (code & 7)) | (bucket[0] != 0) << (code & 7)
        if change > 0:
            key.listed = self.gaps.size
            self.gaps.push(number)
            return
        last = self.gaps.at(self.gaps.size - 1)[0]
        self.gaps.at(key.listed)[0], self.keys.at(last).listed = last, key.listed
        self.gaps.size -= 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def may_be_gap(self, a: u64, b: u64) -> Flag:
        code = gap_bucket(a, b)
        return self.gap_bits.at(code >> 3)[0] >> (code & 7) & 1 != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def ends_gap(self, end: u64) -> Flag:
        return self.ends.slots.at(self.ends.find(end >> 32, end & LOW_BITS)).size != 0

    @cython.cfunc
    @cython.inline
    def _count_shape(self, changed: u32, change: i64) -> None:
        self.shape_sizes[changed] += change
        self.shapes = self.shapes & ~(1 << changed) | (self.shape_sizes[changed] != 0) << changed

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _shapes_for(self, term: Ids) -> u32:
        """A bit for each shape under which a quad may have a key."""
        shapes: u32 = UNANCHORED_SHAPES
        if self._is_marked(term, SUBJECT):
            shapes |= SUBJECT_SHAPES
        if self._is_marked(term, OBJECT):
            shapes |= OBJECT_SHAPES
        return shapes & self.shapes

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _is_marked(self, term: Ids, place: u32) -> Flag:
        if term[place] >= self.anchors.size:
            return False
        return self.anchors.at(term[place]).marks & mark(place, term[PREDICATE]) != 0

    @cython.cfunc
    @cython.inline
    def _mask(self, term: Ids, shape: u32) -> None:
        for place in range(4):
            self.masked[place] = term[place] if shape >> place & 1 else 0

    @cython.cfunc
    @cython.inline
    def fetch_anchors(self, term: Ids) -> None:
        """Starts loading what `list_hashes` will read."""
        self.anchors.fetch(term[SUBJECT])
        self.anchors.fetch(term[OBJECT])

    @cython.cfunc
    @cython.inline
    def list_hashes(self, term: Ids, hashes: IdTable) -> None:
        """Appends those of the keys with a vertex that a quad may have."""
        shapes: u32 = self._shapes_for(term) & ~UNANCHORED_SHAPES
        while shapes:
            self._mask(term, lowest_bit(shapes))
            hashes.push(hash_key(self.masked))
            shapes &= shapes - 1

    @cython.cfunc
    @cython.inline
    def _collect_masked(self, hits: IdTable) -> None:
        number = self.find(self.masked)
        if number:
            hits.push(number)

    @cython.cfunc
    @cython.inline
    def collect(self, term: Ids, hits: IdTable) -> None:
        """Appends the keys that a quad matches, words aside."""
        shapes = self._shapes_for(term)
        while shapes:
            self._mask(term, lowest_bit(shapes))
            self._collect_masked(hits)
            shapes &= shapes - 1

    @cython.cfunc
    def collect_words(self, term: Ids, words: WordIndex, hits: IdTable) -> None:
        self.features.size = 0
        words.list_features(term[OBJECT], self.features)
        self.masked[SUBJECT], self.masked[PREDICATE], self.masked[GRAPH] = 0, term[PREDICATE], WORD
        for index in range(self.features.size):
            self.masked[OBJECT] = self.features.at(index)[0]
            self.index.fetch(hash_key(self.masked))
        for index in range(self.features.size):
            self.masked[PREDICATE], self.masked[OBJECT] = (
                term[PREDICATE],
                self.features.at(index)[0],
            )
            self._collect_masked(hits)
            if words.covers(0):
                self.masked[PREDICATE] = 0
                self._collect_masked(hits)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def is_current(self, watcher: Ids) -> Flag:
        return self.generations.at(watcher[OWNER])[0] == watcher[GENERATION]

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def renew(self, owner: u32) -> u32:
        """Drops all of an owner's watchers. Returns the generation for its next ones."""
        self.generations.cover(owner)
        self.owned.cover(owner)
        dropped = self.owned.at(owner)[0]
        self.owned.at(owner)[0] = 0
        self.current -= dropped
        self.stale += dropped
        self.debt += 4 * dropped
        self.generations.at(owner)[0] += 1
        return self.generations.at(owner)[0]

    @cython.cfunc
    def file(self, trail: IdTable) -> None:
        """Moves a join's trail into the index."""
        start: u64 = 0
        ahead: u64 = 0
        lead: u32 = 0
        while start < trail.size:
            while ahead < trail.size and lead < LOOK_AHEAD:  # the join has asked for the slots
                self.keys.fetch(self.index.guess(hash_key(trail.at(ahead))))
                ahead += 4 + trail.at(ahead + 4)[LENGTH]
                lead += 1
            watcher = trail.at(start + 4)
            if self.is_current(watcher):
                key = self.keys.at(self.obtain(trail.at(start)))
                vector_write(key.watchers, watcher, watcher[LENGTH])
                self.owned.at(watcher[OWNER])[0] += 1
                self.current += 1
            start += 4 + watcher[LENGTH]
            lead -= 1
        trail.size = 0

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def purge(self, number: u32) -> u64:
        """Removes a key's stale watchers. Returns how many it looked at."""
        watchers = self.keys.at(number).watchers
        seen: u64 = 0
        start: u32 = 0
        kept: u32 = 0
        while start < watchers.size:
            watcher = skip_ids(watchers.items, start)
            length = watcher[LENGTH]
            if not self.is_current(watcher):
                self.stale -= 1
            else:
                if kept != start:
                    copy_ids(skip_ids(watchers.items, kept), watcher, length)
                kept += length
            start += length
            seen += 1
        watchers.size = kept
        if not kept:
            vector_clear(watchers)
        return seen

    @cython.cfunc
    @cython.inline
    def sweep(self) -> None:
        if self.stale <= self.current:
            self.debt = 0
            return
        self.debt += 4
        while self.debt > 0 and self.stale:
            self.swept = self.swept + 1 if self.swept + 1 < self.keys.size else 1
            self.debt -= 1 + self.purge(self.swept)
            self.drop_if_idle(self.swept)
