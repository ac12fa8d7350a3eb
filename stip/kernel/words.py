"""The term index: from words and prefixes to the literals that have them.

    literal <- postings -> token -> features (see `lexicon`)

It covers the objects of the predicates that some pattern searches, and any other literal that a
join has asked about. It only narrows: features ignore the order of words, so `contains` itself
has the last word.
"""

import cython

if not cython.compiled:
    from stip.kernel.lexicon import Analyser, Lexicon
    from stip.kernel.memory import (
        Bytes,
        ByteTable,
        Flag,
        Ids,
        IdTable,
        contents,
        i64,
        skip_bytes,
        to_str,
        u32,
        u64,
    )
    from stip.kernel.quads import QuadTable
    from stip.kernel.records import OBJECT, PREDICATE, EntryTable, PostingTable
    from stip.kernel.spelling import is_digit, is_letter


@cython.final
@cython.cclass
class WordIndex:
    table: QuadTable
    lexicon: Lexicon
    entries: EntryTable  # entry 0 is for patterns whose predicate is a variable
    postings: PostingTable
    literal: ByteTable
    scratch: ByteTable  # a token's name
    foreign: ByteTable
    stamp: u64  # marks the features of the literal `stamped`
    stamped: u32

    def __init__(self, table: QuadTable, analyser: Analyser) -> None:
        self.table, self.lexicon = table, Lexicon(analyser)
        self.entries = EntryTable()
        self.entries.cover(0)
        self.postings = PostingTable()
        self.literal, self.scratch, self.foreign = ByteTable(), ByteTable(), ByteTable()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def covers(self, predicate: u32) -> Flag:
        if self.entries.at(0).readers:
            return True
        return predicate < self.entries.size and self.entries.at(predicate).readers != 0

    @cython.cfunc
    def cover(self, predicate: u32) -> None:
        """Indexes the objects of a predicate (0: of all) until `uncover`."""
        if not self.covers(predicate):
            self._add_objects(predicate)
        self.entries.cover(predicate)
        self.entries.at(predicate).readers += 1

    @cython.cfunc
    def uncover(self, predicate: u32) -> None:
        self.entries.at(predicate).readers -= 1

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def follow(self, name: str) -> u32:
        self.stamped = 0
        return self.lexicon.follow(name)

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
        """Indexes a term, if it is a literal that is not indexed yet."""
        self.entries.cover(term)
        if self.entries.at(term).indexed:
            return
        spelling = self.table.terms.spellings.at(term)
        text = self.table.terms.arena.span(spelling.start, spelling.size)
        if text[0] == ord('"'):
            # A copy, since a reader may grow the term table while the analyser runs.
            self.literal.size = 0
            self.literal.write(text, spelling.size)
            self._add_words(term, self.literal.span(0, spelling.size), spelling.size)
            self.stamped = 0
        self.entries.at(term).indexed = True

    @cython.cfunc
    def _add_words(self, literal: u32, text: Bytes, size: i64) -> None:
        end: i64 = size - 1
        while end and text[end] != ord('"'):
            end -= 1
        stemmer: u32 = 0
        if end + 1 < size and text[end + 1] == ord("@"):
            stemmer = self.lexicon.stemmer(to_str(skip_bytes(text, end + 2), size - end - 2))
        self.scratch.size = 0
        self.scratch.push(stemmer)
        self.foreign.size = 0
        self._add_runs(literal, text, end)
        if not self.foreign.size:
            return
        foreign = to_str(self.foreign.span(0, self.foreign.size), self.foreign.size)
        for word in self.lexicon.analyser.words(foreign):
            data: bytes = word.encode()
            self.scratch.write(contents(data), len(data))
            self._post(literal)

    @cython.cfunc
    @cython.inline
    def _add_runs(self, literal: u32, text: Bytes, end: i64) -> None:
        """Cuts at ASCII that is no letter or digit. Runs that are not all ASCII go to `foreign`."""
        place: i64 = 1
        while place < end:
            start = place
            bits: u32 = 0
            while is_letter(text[place]) or is_digit(text[place]) or text[place] > 127:
                bits |= text[place]
                place += 1  # the closing quote ends the last run
            if bits > 127:
                self.foreign.write(skip_bytes(text, start), place - start)
                self.foreign.push(ord(" "))
            elif bits:
                self.scratch.write_lower(skip_bytes(text, start), place - start)
                self._post(literal)
            place += 2 if text[place] == ord("\\") else 1

    @cython.cfunc
    def _post(self, literal: u32) -> None:
        """Records that a literal has the token in `scratch`, and readies that for the next."""
        name, size = self.scratch.span(0, self.scratch.size), self.scratch.size
        self.scratch.size = 1
        number = self.lexicon.token(name, size)
        token = self.lexicon.tokens.at(number)
        if token.literal == literal:
            return
        token.literal = literal
        index = self.postings.allocate()
        posting, entry = self.postings.at(index), self.entries.at(literal)
        posting.literal, posting.token = literal, number
        posting.next, token.posting = token.posting, index
        posting.next_word, entry.posting = entry.posting, index
        if posting.next:
            self.postings.at(posting.next).previous = index
        self.lexicon.count(number, 1)

    @cython.cfunc
    def forget(self, term: u32) -> None:
        """Drops a term that is no longer any triple's object."""
        if term >= self.entries.size:
            return
        entry = self.entries.at(term)
        self.stamped, entry.indexed = 0, False
        while entry.posting:
            index = entry.posting
            posting = self.postings.at(index)
            entry.posting = posting.next_word
            if posting.previous:
                self.postings.at(posting.previous).next = posting.next
            else:
                self.lexicon.tokens.at(posting.token).posting = posting.next
            if posting.next:
                self.postings.at(posting.next).previous = posting.previous
            self.lexicon.tokens.at(posting.token).literal = 0
            self.lexicon.count(posting.token, -1)
            if not self.lexicon.tokens.at(posting.token).posting:
                self.lexicon.drop_token(posting.token)
            self.postings.recycle(index)

    @cython.cfunc
    def list_features(self, term: u32, found: IdTable | None) -> None:
        """Appends each feature of a term once."""
        self.stamp += 1
        self.stamped = term
        index = self.entries.at(term).posting if term < self.entries.size else 0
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
            self.add(term)
            self.list_features(term, None)
        return self.lexicon.features.at(feature).stamp == self.stamp

    @cython.cfunc
    def list_literals(self, features: Ids, count: u32, found: IdTable) -> None:
        """Appends each literal that has one of the features, once."""
        start = found.size
        for feature in range(count):
            tokens = self.lexicon.features.at(features[feature]).tokens
            for place in range(tokens.size):
                self._list_postings(self.lexicon.tokens.at(tokens.items[place]).posting, found)
        for index in range(start, found.size):
            self.entries.at(found.at(index)[0]).listed = False

    @cython.cfunc
    def _list_postings(self, index: u32, found: IdTable) -> None:
        while index:
            posting = self.postings.at(index)
            entry = self.entries.at(posting.literal)
            if not entry.listed:
                found.push(posting.literal)
                entry.listed = True
            index = posting.next
