"""The term index: from words and prefixes to the literals that have them.

    literal <- postings -> token -> features (see `lexicon`)

The writer indexes, as it commits, the objects of the predicates that standing patterns search.
These literals are *tracked*, and those patterns count and list no others, so searching does not
change their plans. Readers index the rest, by catching up. Until the first has, that costs nothing.

Any thread may call it, with no lock: threads switch only inside calls to Python, and those come
between changes, never within one. It decides plain words; `phrases` does the rest.
"""

import cython

from stip.kernel.interpreter import give_way

if not cython.compiled:
    from stip.kernel.cutter import Cutter
    from stip.kernel.lexicon import Analyser, Lexicon
    from stip.kernel.memory import Flag, Ids, IdTable, u32, u64
    from stip.kernel.quads import QuadTable
    from stip.kernel.records import NEVER, OBJECT, PREDICATE
    from stip.kernel.search_records import EntryTable, PostingTable


@cython.final
@cython.cclass
class WordIndex:
    table: QuadTable
    lexicon: Lexicon
    entries: EntryTable
    readers: IdTable  # by predicate: the patterns that search its objects; by 0: any objects
    postings: PostingTable
    cutter: Cutter | None  # None while a thread has it
    stamp: u64  # marks the features of the literal `stamped`
    stamped: u32
    sequence: IdTable  # the tokens of the literal `sequenced`, as they come in it
    sequenced: u32
    rules: u32  # how many there have been, which numbers them
    verdicts: dict[tuple[int, int, int], bool]  # by rule, long literal and its lifetime
    # What readers have to index: the terms below `known`, and then those in `queue`.
    known: u64  # 0 until the first reader comes
    queue: IdTable
    dropped: u64  # from the front of the queue
    done: u64

    def __init__(self, table: QuadTable, analyser: Analyser) -> None:
        self.table, self.lexicon = table, Lexicon(analyser)
        self.entries, self.postings, self.queue = EntryTable(), PostingTable(), IdTable()
        self.readers, self.sequence, self.verdicts = IdTable(), IdTable(), {}
        self.readers.cover(0)
        self.entries.cover(0)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def covers(self, predicate: u32) -> Flag:
        if self.readers.at(0)[0]:
            return True
        return predicate < self.readers.size and self.readers.at(predicate)[0] != 0

    @cython.cfunc
    def cover(self, predicate: u32) -> None:
        """Tracks the objects of a predicate (0: of all) until `uncover`. For the writer."""
        if not self.covers(predicate):
            self._add_objects(predicate)
        self.readers.cover(predicate)
        self.readers.at(predicate)[0] += 1

    @cython.cfunc
    def uncover(self, predicate: u32) -> None:
        self.readers.at(predicate)[0] -= 1

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def follow(self, name: str, standing: Flag) -> u32:
        feature = self.lexicon.follow(name, standing)
        self.stamped = 0
        return feature

    @cython.cfunc
    def _add_objects(self, predicate: u32) -> None:
        if not predicate:
            for term in range(self.table.vertices.size):
                if self.table.edges.degree(term, OBJECT):
                    self.add(term)
        elif self.table.edges.degree(predicate, PREDICATE):
            number = self.table.vertices.at(predicate).first[PREDICATE]
            while number:
                self.add(self.table.triples.at(number).term[OBJECT])
                number = self.table.triples.at(number).next[PREDICATE]

    @cython.cfunc
    def add(self, term: u32) -> None:
        """Tracks a term, if it is a literal. For the writer."""
        self.entries.cover(term)
        if self.entries.at(term).tracked:
            return
        self._index(term, True)
        entry = self.entries.at(term)
        index: u32 = 0 if entry.tracked else entry.posting
        while index:
            self._unlink(index, False)
            self._link(index, True)
            index = self.postings.at(index).next_word
        entry.tracked = True

    @cython.cfunc
    @cython.inline
    def note(self, term: u32) -> None:
        """The term has become an object."""
        if self.known:
            self.entries.cover(term)
            if not (self.entries.at(term).indexed or self.entries.at(term).queued):
                self.queue.push(term)
                self.entries.at(term).queued = True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def catch_up(self, most: u64 = NEVER) -> Flag:
        """Indexes every literal there is now, looking at so many terms at most. True if done."""
        if not self.known:
            self.known = self.table.vertices.size + 1
            self.lexicon.vocabulary.keep()
        end: u64 = self.known + self.dropped + self.queue.size
        stop: u64 = end if end - self.done <= most else self.done + most
        while self.done < stop:
            self._index_next()
            if not self.done & 255:
                give_way()
        if self.done > self.known + self.dropped + self.queue.size // 2:
            self.queue.drop_front(self.done - self.known - self.dropped)
            self.dropped = self.done - self.known
            if not self.queue.size:
                self.queue.clear()
        return stop == end

    @cython.cfunc
    @cython.inline
    def _index_next(self) -> None:
        """The term stays next until it is indexed, so that no other reader gets past it."""
        place: u64 = self.done
        term: u32 = place
        if place >= self.known:
            term = self.queue.at(place - self.known - self.dropped)[0]
        self.entries.cover(term)
        while not self.entries.at(term).indexed and self.table.edges.degree(term, OBJECT):
            self._index(term, False)
        if self.done == place:
            self.done += 1
            if place >= self.known:
                self.entries.at(term).queued = False

    @cython.cfunc
    def _index(self, term: u32, tracked: Flag) -> None:
        entry = self.entries.at(term)
        if not entry.indexed and self._is_quoted(term):
            self._read(term, tracked)
        else:
            entry.indexed = True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _is_quoted(self, term: u32) -> Flag:
        terms = self.table.terms
        return terms.arena.span(terms.spellings.at(term).start, 1)[0] == ord('"')

    @cython.cfunc
    def _read(self, term: u32, tracked: Flag) -> None:
        """Puts a literal in `sequence`, and indexes it unless that is done.

        Does nothing if another thread forgets it meanwhile.
        """
        spelling, lifetime = self.table.terms.spellings.at(term), self.entries.at(term).lifetime
        cutter: Cutter = Cutter(self.lexicon) if self.cutter is None else self.cutter
        self.cutter = None
        try:
            cutter.cut(self.table.terms.arena.span(spelling.start, spelling.size), spelling.size)
            if self.entries.at(term).lifetime != lifetime:
                return
            if not self.entries.at(term).indexed:
                self._post(term, cutter.tokens, tracked)
            self.sequence.size, self.sequenced = 0, term
            for index in range(cutter.tokens.size):  # its postings hold them
                self.sequence.push(cutter.tokens.at(index)[0])
        finally:
            cutter.release()
            self.cutter = cutter

    @cython.cfunc
    def _post(self, literal: u32, tokens: IdTable, tracked: Flag) -> None:
        entry = self.entries.at(literal)
        for place in range(tokens.size):
            number = tokens.at(place)[0]
            if self.lexicon.tokens.at(number).literal == literal:
                continue
            index = self.postings.allocate()
            self.lexicon.tokens.at(number).literal = literal
            self.lexicon.token_names.hold(number)
            posting = self.postings.at(index)
            posting.literal, posting.token = literal, number
            posting.words = min(tokens.size, 0xFFFF)
            posting.next_word, entry.posting = entry.posting, index
            self._link(index, tracked)
        entry.indexed, entry.tracked = True, tracked

    @cython.cfunc
    @cython.inline
    def _link(self, index: u32, tracked: Flag) -> None:
        posting = self.postings.at(index)
        token = self.lexicon.tokens.at(posting.token)
        posting.previous, posting.next = 0, token.posting[tracked]
        token.posting[tracked] = index
        if posting.next:
            self.postings.at(posting.next).previous = index
        self.lexicon.count(posting.token, tracked, 1)

    @cython.cfunc
    @cython.inline
    def _unlink(self, index: u32, tracked: Flag) -> None:
        posting = self.postings.at(index)
        if posting.previous:
            self.postings.at(posting.previous).next = posting.next
        else:
            self.lexicon.tokens.at(posting.token).posting[tracked] = posting.next
        if posting.next:
            self.postings.at(posting.next).previous = posting.previous
        self.lexicon.count(posting.token, tracked, -1)

    @cython.cfunc
    def forget(self, term: u32) -> None:
        """Drops a term that is no longer any triple's object."""
        if term >= self.entries.size:
            return
        entry = self.entries.at(term)
        while entry.posting:
            index = entry.posting
            posting = self.postings.at(index)
            entry.posting = posting.next_word
            self._unlink(index, entry.tracked)
            self.lexicon.tokens.at(posting.token).literal = 0
            self.lexicon.release_token(posting.token)
            self.postings.recycle(index)
        entry.lifetime += 1
        self.stamped = self.sequenced = 0
        entry.indexed = entry.tracked = False

    @cython.cfunc
    def list_features(self, term: u32, found: IdTable | None) -> None:
        """Appends each feature of a term once."""
        self.stamp += 1
        self.stamped = term if term < self.entries.size and self.entries.at(term).indexed else 0
        index: u32 = self.entries.at(term).posting if self.stamped else 0
        while index:
            posting = self.postings.at(index)
            features = self.lexicon.tokens.at(posting.token).features
            for place in range(features.size >> 1):
                feature = self.lexicon.features.at(features.items[2 * place])
                if feature.stamp != self.stamp and found is not None:
                    found.push(features.items[2 * place])
                feature.stamp = self.stamp
            index = posting.next_word

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def has(self, term: u32, feature: u32) -> Flag:
        if term != self.stamped:
            if not self.table.edges.degree(term, OBJECT):
                return False  # it is no literal, and nothing would `forget` it
            self.entries.cover(term)
            self._index(term, False)
            self.list_features(term, None)
        return self.lexicon.features.at(feature).stamp == self.stamp

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def is_literal(self, term: u32) -> Flag:
        """A term that is no triple's object is none, even if it once was."""
        return self.table.edges.degree(term, OBJECT) != 0 and self._is_quoted(term)

    @cython.cfunc
    def in_order(self, literal: u32) -> IdTable:
        """The tokens of an indexed literal, until the next call to Python."""
        if literal != self.sequenced:
            self._read(literal, False)
        return self.sequence

    @cython.cfunc
    def list_literals(self, features: Ids, count: u32, found: IdTable) -> None:
        """Appends each literal that has one of the features, once."""
        start = found.size
        for index in range(count):
            feature = self.lexicon.features.at(features[index])
            for place in range(feature.tokens.size):
                token = self.lexicon.tokens.at(feature.tokens.items[place])
                self._list_postings(token.posting[1], found)
                if not feature.standing:
                    self._list_postings(token.posting[0], found)
        for listed in range(start, found.size):
            self.entries.at(found.at(listed)[0]).listed = False

    @cython.cfunc
    def _list_postings(self, index: u32, found: IdTable) -> None:
        while index:
            posting = self.postings.at(index)
            entry = self.entries.at(posting.literal)
            if not entry.listed:
                found.push(posting.literal)
                entry.listed = True
            index = posting.next
