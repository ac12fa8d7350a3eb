"""The term index: from stems and prefixes to the literals that have them.

    literal <- postings -> token (stemmer and word) -> features (its stem, and followed prefixes)

It covers the objects of the predicates that some pattern searches. It only narrows: features
ignore the language and the order of words, so `contains` itself has the last word.
"""

from collections.abc import Callable

import cython

from stip.terms import split_literal

if not cython.compiled:
    from stip.kernel.memory import (
        Bytes,
        ByteTable,
        Flag,
        Ids,
        IdTable,
        contents,
        i64,
        memcmp,
        skip_bytes,
        to_bytes,
        to_str,
        u32,
        u64,
        vector_clear,
        vector_discard,
        vector_push,
    )
    from stip.kernel.quads import QuadTable
    from stip.kernel.records import (
        LONGEST_PREFIX,
        OBJECT,
        PREDICATE,
        EntryTable,
        FeatureTable,
        PostingTable,
        TokenTable,
    )
    from stip.kernel.terms import TermTable


@cython.final
@cython.cclass
class Analyser:
    """How text becomes words. ASCII text is split here, by the same rule, without a call."""

    words: Callable[[str], list[str]]
    stemmer_name: Callable[[str], str]
    stem: Callable[[str, str], str]

    def __init__(
        self,
        words: Callable[[str], list[str]],
        stemmer_name: Callable[[str], str],
        stem: Callable[[str, str], str],
    ) -> None:
        self.words, self.stemmer_name, self.stem = words, stemmer_name, stem


@cython.final
@cython.cclass
class WordIndex:
    table: QuadTable
    analyser: Analyser
    stemmers: list[str]
    entries: EntryTable  # entry 0 is for patterns whose predicate is a variable
    postings: PostingTable
    token_names: TermTable  # a stemmer's number in one byte, then the word
    tokens: TokenTable
    feature_names: TermTable  # a stem, or `*` and a prefix
    features: FeatureTable
    prefix_lengths: IdTable  # by length in bytes: how many prefixes are followed
    literal: ByteTable
    scratch: ByteTable
    stamp: u64  # marks the features of the literal `stamped`
    stamped: u32

    def __init__(self, table: QuadTable, analyser: Analyser) -> None:
        self.table, self.analyser = table, analyser
        self.stemmers = [analyser.stemmer_name("")]
        self.entries = EntryTable()
        self.entries.cover(0)
        self.postings = PostingTable()
        self.token_names, self.tokens = TermTable(), TokenTable()
        self.feature_names, self.features = TermTable(), FeatureTable()
        self.prefix_lengths = IdTable()
        self.prefix_lengths.cover(LONGEST_PREFIX)
        self.literal, self.scratch = ByteTable(), ByteTable()

    @cython.cfunc
    @cython.inline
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
    def _add_objects(self, predicate: u32) -> None:
        if not predicate:
            for term in range(self.table.vertices.size):
                if self.table.degree(term, OBJECT):
                    self.add(term)
        elif self.table.degree(predicate, PREDICATE):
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
            stemmer = self._stemmer(to_str(skip_bytes(text, end + 2), size - end - 2))
        self.scratch.size = 0
        self.scratch.push(stemmer)
        if is_ascii(text, end):
            self._add_ascii_words(literal, text, end)
            return
        for word in self.analyser.words(split_literal(to_str(text, size)).text):
            data: bytes = word.encode()
            self.scratch.write(contents(data), len(data))
            self._post(literal)

    @cython.cfunc
    def _stemmer(self, language: str) -> u32:
        name = self.analyser.stemmer_name(language)
        if name not in self.stemmers:
            self.stemmers.append(name)
        return self.stemmers.index(name)

    @cython.cfunc
    def _add_ascii_words(self, literal: u32, text: Bytes, end: i64) -> None:
        place: i64 = 1
        while place <= end:  # the closing quote ends the last word
            byte: u32 = text[place]
            if ord("a") <= byte | 32 <= ord("z") or ord("0") <= byte <= ord("9"):
                self.scratch.push(byte | 32)
            else:
                if self.scratch.size > 1:
                    self._post(literal)
                place += byte == ord("\\")
            place += 1

    @cython.cfunc
    def _post(self, literal: u32) -> None:
        """Records that a literal has the token in `scratch`, and readies that for the next."""
        name, size = self.scratch.span(0, self.scratch.size), self.scratch.size
        self.scratch.size = 1
        number = self.token_names.find(name, size)
        if not number:
            number = self._new_token(name, size)
        token = self.tokens.at(number)
        if token.posting and self.postings.at(token.posting).literal == literal:
            return
        index = self.postings.allocate()
        posting, entry = self.postings.at(index), self.entries.at(literal)
        posting.literal, posting.token = literal, number
        posting.next, token.posting = token.posting, index
        posting.next_word, entry.posting = entry.posting, index
        if posting.next:
            self.postings.at(posting.next).previous = index
        self._count(number, 1)

    @cython.cfunc
    @cython.inline
    def _count(self, number: u32, change: i64) -> None:
        token = self.tokens.at(number)
        token.literals += change
        for index in range(token.features.size):
            self.features.at(token.features.items[index]).literals += change

    @cython.cfunc
    def _new_token(self, name: Bytes, size: u32) -> u32:
        word = skip_bytes(name, 1)
        if is_number(word, size - 1):
            stem = self.feature_names.intern(word, size - 1)
        else:
            stemmer = self.stemmers[name[0]]
            stem = self.feature_names.intern_str(
                self.analyser.stem(to_str(word, size - 1), stemmer)
            )
        number = self.token_names.intern(name, size)
        self.tokens.cover(number)
        self.features.cover(stem)
        self._attach(number, stem)
        for length in range(1, min(size - 1, LONGEST_PREFIX) + 1):
            if self.prefix_lengths.at(length)[0]:
                key = b"*" + to_bytes(word, length)
                prefix = self.feature_names.find(contents(key), length + 1)
                if prefix:
                    self._attach(number, prefix)
        return number

    @cython.cfunc
    def _attach(self, number: u32, feature: u32) -> None:
        vector_push(self.tokens.at(number).features, feature)
        vector_push(self.features.at(feature).tokens, number)
        self.features.at(feature).literals += self.tokens.at(number).literals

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
                self.tokens.at(posting.token).posting = posting.next
            if posting.next:
                self.postings.at(posting.next).previous = posting.previous
            self._count(posting.token, -1)
            if not self.tokens.at(posting.token).posting:
                self._drop_token(posting.token)
            self.postings.recycle(index)

    @cython.cfunc
    def _drop_token(self, number: u32) -> None:
        features = self.tokens.at(number).features
        for index in range(features.size):
            vector_discard(self.features.at(features.items[index]).tokens, number)
        self.unfollow(features.items[0])  # its stem
        vector_clear(features)
        self.token_names.release(number)
        self.token_names.tidy()

    @cython.cfunc
    def follow(self, name: str) -> u32:
        """The feature for a stem or a `prefix*`, kept up to date until `unfollow`."""
        key = name.encode()
        is_prefix = key.endswith(b"*")
        if is_prefix:
            key = b"*" + key[:-1][:LONGEST_PREFIX]
        feature = self.feature_names.intern(contents(key), len(key))
        self.features.cover(feature)
        if is_prefix and self.feature_names.spellings.at(feature).holds == 1:
            self._gather(feature, skip_bytes(contents(key), 1), len(key) - 1)
        return feature

    @cython.cfunc
    def _gather(self, feature: u32, prefix: Bytes, size: u32) -> None:
        self.prefix_lengths.at(size)[0] += 1
        self.stamped = 0
        for number in range(1, self.token_names.spellings.size):
            name = self.token_names.spellings.at(number)
            if name.size > size and not memcmp(
                self.token_names.arena.span(name.start + 1, size), prefix, size
            ):
                self._attach(number, feature)

    @cython.cfunc
    def unfollow(self, number: u32) -> None:
        name = self.feature_names.spellings.at(number)
        size = name.size
        is_prefix = size > 0 and self.feature_names.arena.span(name.start, 1)[0] == ord("*")
        if not self.feature_names.release(number):
            return
        feature = self.features.at(number)
        for index in range(feature.tokens.size):
            vector_discard(self.tokens.at(feature.tokens.items[index]).features, number)
        vector_clear(feature.tokens)
        feature.literals = feature.stamp = 0
        if is_prefix:
            self.prefix_lengths.at(size - 1)[0] -= 1
        self.feature_names.tidy()

    @cython.cfunc
    def list_features(self, term: u32, found: IdTable | None) -> None:
        """Appends each feature of a term once."""
        self.stamp += 1
        self.stamped = term
        index = self.entries.at(term).posting if term < self.entries.size else 0
        while index:
            posting = self.postings.at(index)
            features = self.tokens.at(posting.token).features
            for place in range(features.size):
                feature = self.features.at(features.items[place])
                if feature.stamp != self.stamp and found is not None:
                    found.push(features.items[place])
                feature.stamp = self.stamp
            index = posting.next_word

    @cython.cfunc
    @cython.inline
    def has(self, term: u32, feature: u32) -> Flag:
        if term != self.stamped:
            self.list_features(term, None)
        return self.features.at(feature).stamp == self.stamp

    @cython.cfunc
    def list_literals(self, features: Ids, count: u32, found: IdTable) -> None:
        """Appends each literal that has one of the features, once."""
        start = found.size
        for feature in range(count):
            tokens = self.features.at(features[feature]).tokens
            for place in range(tokens.size):
                self._list_postings(self.tokens.at(tokens.items[place]).posting, found)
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


@cython.cfunc
@cython.inline
def is_ascii(text: Bytes, size: i64) -> Flag:
    bits: u32 = 0
    for place in range(size):
        bits |= text[place]
    return bits < 128


@cython.cfunc
def is_number(word: Bytes, size: u32) -> Flag:
    place: u32 = 0
    while place < size and ord("0") <= word[place] <= ord("9"):
        place += 1
    return place == size
