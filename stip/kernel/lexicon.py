"""The words that literals have, and the words and prefixes that patterns follow.

    token (stemmer and word) -> stem (stemmer and stem) <-> feature (a followed word)
    token                    <---------------------------> feature (a followed word or prefix)

A followed word reaches, in each language met so far, the tokens that share its stem there.
"""

from collections.abc import Callable

import cython

if not cython.compiled:
    from stip.kernel.memory import (
        Bytes,
        ByteTable,
        Flag,
        IdTable,
        contents,
        drop_link,
        i64,
        link,
        memcmp,
        move_link,
        skip_bytes,
        take_out,
        to_bytes,
        to_str,
        u32,
        vector_clear,
        vector_discard,
        vector_push,
    )
    from stip.kernel.records import LONGEST_PREFIX, FeatureTable, StemTable, TokenTable
    from stip.kernel.terms import TermTable


@cython.final
@cython.cclass
class Analyser:
    """How text becomes words. The kernel splits ASCII text by the same rule, without a call."""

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
class Lexicon:
    analyser: Analyser
    stemmers: list[str]
    linked: i64  # how many of them every followed word has its stem in
    token_names: TermTable  # a stemmer's number in one byte, then the word
    tokens: TokenTable
    stem_names: TermTable  # the same, with the stem
    stems: StemTable
    feature_names: TermTable  # `=` and a word, or `*` and a prefix
    features: FeatureTable
    prefix_lengths: IdTable  # by length in bytes: how many prefixes are followed
    scratch: ByteTable

    def __init__(self, analyser: Analyser) -> None:
        self.analyser, self.stemmers = analyser, [analyser.stemmer_name("")]
        self.linked = 1
        self.token_names, self.tokens = TermTable(), TokenTable()
        self.stem_names, self.stems = TermTable(), StemTable()
        self.feature_names, self.features = TermTable(), FeatureTable()
        self.prefix_lengths, self.scratch = IdTable(), ByteTable()
        self.prefix_lengths.cover(LONGEST_PREFIX)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def stemmer(self, language: str) -> u32:
        name = self.analyser.stemmer_name(language)
        if name not in self.stemmers:
            self.stemmers.append(name)
        while self.linked < len(self.stemmers):  # if interrupted, it is done again
            for feature in range(1, self.feature_names.spellings.size):
                if self.feature_names.spellings.at(feature).holds and not self._is_prefix(feature):
                    self._follow_stem(feature, self.linked)
            self.linked += 1
        return self.stemmers.index(name)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def token(self, name: Bytes, size: u32) -> u32:
        """It lasts until `drop_token`."""
        return self.token_names.find(name, size) or self._new_token(name, size)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _new_token(self, name: Bytes, size: u32) -> u32:
        word = skip_bytes(name, 1)
        stem = self._hold_stem(name[0], word, size - 1)
        number = self.token_names.intern(name, size)
        self.tokens.cover(number)
        self.tokens.at(number).stem = stem
        vector_push(self.stems.at(stem).tokens, number)
        followers = self.stems.at(stem).features
        for index in range(followers.size):
            self._attach(number, followers.items[index])
        for length in range(1, min(size - 1, LONGEST_PREFIX) + 1):
            if self.prefix_lengths.at(length)[0]:
                key = b"*" + to_bytes(word, length)
                prefix = self.feature_names.find(contents(key), length + 1)
                if prefix:
                    self._attach(number, prefix)
        return number

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _hold_stem(self, stemmer: u32, word: Bytes, size: u32) -> u32:
        self.scratch.size = 0
        self.scratch.push(stemmer)
        if is_number(word, size):
            self.scratch.write(word, size)
        else:
            data: bytes = self.analyser.stem(to_str(word, size), self.stemmers[stemmer]).encode()
            self.scratch.write(contents(data), len(data))
        stem = self.stem_names.intern(self.scratch.span(0, self.scratch.size), self.scratch.size)
        self.stems.cover(stem)
        return stem

    @cython.cfunc
    def _release_stem(self, stem: u32) -> None:
        if self.stem_names.release(stem):
            vector_clear(self.stems.at(stem).tokens)
            vector_clear(self.stems.at(stem).features)
            self.stem_names.tidy()

    @cython.cfunc
    def _attach(self, number: u32, feature: u32) -> None:
        link(self.features.at(feature).tokens, feature, number, self.tokens.at(number).features)
        self.features.at(feature).literals += self.tokens.at(number).literals

    @cython.cfunc
    @cython.inline
    def count(self, number: u32, change: i64) -> None:
        """So many more literals have a token."""
        token = self.tokens.at(number)
        token.literals += change
        for index in range(token.features.size >> 1):
            self.features.at(token.features.items[2 * index]).literals += change

    @cython.cfunc
    def drop_token(self, number: u32) -> None:
        token = self.tokens.at(number)
        for index in range(token.features.size >> 1):
            feature, place = token.features.items[2 * index], token.features.items[2 * index + 1]
            tokens = self.features.at(feature).tokens
            moved = take_out(tokens, place)
            move_link(self.tokens.at(moved).features, feature, tokens.size, place)
        vector_clear(token.features)
        vector_discard(self.stems.at(token.stem).tokens, number)
        self._release_stem(token.stem)
        self.token_names.release(number)
        self.token_names.tidy()

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def follow(self, name: str) -> u32:
        """The feature for a word or a `prefix*`, kept up to date until `unfollow`."""
        key = name.encode()
        key = b"*" + key[:-1][:LONGEST_PREFIX] if key.endswith(b"*") else b"=" + key
        feature = self.feature_names.intern(contents(key), len(key))
        self.features.cover(feature)
        if self.feature_names.spellings.at(feature).holds > 1:
            return feature
        if self._is_prefix(feature):
            self._follow_prefix(feature, skip_bytes(contents(key), 1), len(key) - 1)
        else:
            try:
                for stemmer in range(len(self.stemmers)):
                    self._follow_stem(feature, stemmer)
            except BaseException:  # such as Ctrl-C: half a feature must not be shared
                self.unfollow(feature)
                raise
        return feature

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _is_prefix(self, feature: u32) -> Flag:
        start = self.feature_names.spellings.at(feature).start
        return self.feature_names.arena.span(start, 1)[0] == ord("*")

    @cython.cfunc
    def _follow_stem(self, feature: u32, stemmer: u32) -> None:
        name = self.feature_names.spellings.at(feature)
        word = self.feature_names.arena.span(name.start + 1, name.size - 1)
        number = self._hold_stem(stemmer, word, name.size - 1)
        stem = self.stems.at(number)
        vector_push(self.features.at(feature).stems, number)
        vector_push(stem.features, feature)
        for index in range(stem.tokens.size):
            self._attach(stem.tokens.items[index], feature)

    @cython.cfunc
    def _follow_prefix(self, feature: u32, prefix: Bytes, size: u32) -> None:
        self.prefix_lengths.at(size)[0] += 1
        for number in range(1, self.token_names.spellings.size):
            name = self.token_names.spellings.at(number)
            if name.size > size and not memcmp(
                self.token_names.arena.span(name.start + 1, size), prefix, size
            ):
                self._attach(number, feature)

    @cython.cfunc
    def unfollow(self, number: u32) -> None:
        size, is_prefix = self.feature_names.spellings.at(number).size, self._is_prefix(number)
        if not self.feature_names.release(number):
            return
        feature = self.features.at(number)
        for index in range(feature.tokens.size):
            drop_link(self.tokens.at(feature.tokens.items[index]).features, number)
        for index in range(feature.stems.size):
            vector_discard(self.stems.at(feature.stems.items[index]).features, number)
            self._release_stem(feature.stems.items[index])
        vector_clear(feature.tokens)
        vector_clear(feature.stems)
        feature.literals = feature.stamp = 0
        if is_prefix:
            self.prefix_lengths.at(size - 1)[0] -= 1
        self.feature_names.tidy()


@cython.cfunc
def is_number(word: Bytes, size: u32) -> Flag:
    place: u32 = 0
    while place < size and ord("0") <= word[place] <= ord("9"):
        place += 1
    return place == size
