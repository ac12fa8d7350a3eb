"""The words that literals have, and the words and prefixes that patterns follow.

    token (stemmer and word) -> stem (stemmer and stem) <-> feature (a followed word)
    token                    <---------------------------> feature (a followed word or prefix)

A followed word reaches, in each language met so far, the tokens that share its stem there.
Another thread may run during any call to the analyser, so each change gets its stems first.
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
    from stip.kernel.records import LONGEST_PREFIX, NEVER
    from stip.kernel.search_records import FeatureTable, StemTable, TokenTable
    from stip.kernel.terms import TermTable
    from stip.kernel.vocabulary import Vocabulary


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
    languages: dict[str, int]  # the stemmers of some tags
    token_names: TermTable  # a stemmer's number in one byte, then the word
    tokens: TokenTable
    vocabulary: Vocabulary
    stem_names: TermTable  # the same, with the stem
    stems: StemTable
    # `=` and a word, or `*` and a prefix. For readers, who count every literal: `~` and `+`.
    feature_names: TermTable
    features: FeatureTable
    prefix_lengths: IdTable  # by length in bytes: how many prefixes are followed
    scratch: ByteTable
    found: IdTable

    def __init__(self, analyser: Analyser) -> None:
        self.analyser, self.stemmers, self.languages = analyser, [analyser.stemmer_name("")], {}
        self.token_names, self.tokens = TermTable(), TokenTable()
        self.vocabulary = Vocabulary(self.token_names)
        self.stem_names, self.stems = TermTable(), StemTable()
        self.feature_names, self.features = TermTable(), FeatureTable()
        self.prefix_lengths, self.scratch, self.found = IdTable(), ByteTable(), IdTable()
        self.prefix_lengths.cover(LONGEST_PREFIX)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def stemmer(self, language: str) -> u32:
        number = self.languages.get(language)
        if number is None:
            name = self.analyser.stemmer_name(language)
            if name not in self.stemmers:
                self._add_stemmer(name)
            number = self.stemmers.index(name)
            if len(self.languages) < 1000 and len(language) < 40:
                self.languages[language] = number
        return number

    @cython.cfunc
    def _add_stemmer(self, name: str) -> None:
        stems: dict[str, str] = {}
        known: i64 = -1
        while known < len(stems):  # until a whole pass has not called the analyser
            known = len(stems)
            for feature in range(1, self.feature_names.spellings.size):
                word = self._followed_word(feature)
                if word and word not in stems:
                    stems[word] = self.analyser.stem(word, name)
        if name in self.stemmers:
            return
        self.stemmers.append(name)
        for feature in range(1, self.feature_names.spellings.size):
            word = self._followed_word(feature)
            if word:
                self._follow_stem(feature, len(self.stemmers) - 1, stems[word])

    @cython.cfunc
    def _followed_word(self, feature: u32) -> str:
        if not self.feature_names.spellings.at(feature).holds or self.features.at(feature).prefix:
            return ""
        return self.feature_names.text(feature)[1:]

    @cython.cfunc
    def stems_of(self, word: str) -> list[str]:
        """By stemmer."""
        stems: list[str] = []
        while len(stems) < len(self.stemmers):
            stems.append(self.analyser.stem(word, self.stemmers[len(stems)]))
        return stems

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def hold_token(self, name: Bytes, size: u32) -> u32:
        """It lasts until `release_token`."""
        number = self.token_names.find(name, size)
        if not number:
            return self._hold_new_token(name, size)
        self.token_names.hold(number)
        return number

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _hold_new_token(self, name: Bytes, size: u32) -> u32:
        word = skip_bytes(name, 1)
        text = to_str(word, size - 1)
        if not is_number(word, size - 1):
            text = self.analyser.stem(text, self.stemmers[name[0]])
        number = self.token_names.intern(name, size)
        if self.token_names.spellings.at(number).holds > 1:
            return number
        stem = self._hold_stem(name[0], text)
        self.tokens.cover(number)
        self.tokens.at(number).stem, self.tokens.at(number).sound = stem, 0
        self.vocabulary.insert(number)
        vector_push(self.stems.at(stem).tokens, number)
        followers = self.stems.at(stem).features
        for index in range(followers.size):
            self._attach(number, followers.items[index])
        for length in range(1, min(size - 1, LONGEST_PREFIX) + 1):
            if self.prefix_lengths.at(length)[0]:
                self._attach_to(number, b"*" + to_bytes(word, length))
                self._attach_to(number, b"+" + to_bytes(word, length))
        return number

    @cython.cfunc
    def name(self, first: u32, text: str) -> Bytes:
        """A byte and a text, in `scratch`."""
        data = text.encode()
        self.scratch.size = 0
        self.scratch.push(first)
        self.scratch.write(contents(data), len(data))
        return self.scratch.span(0, self.scratch.size)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _hold_stem(self, stemmer: u32, text: str) -> u32:
        name = self.name(stemmer, text)
        stem = self.stem_names.intern(name, self.scratch.size)
        self.stems.cover(stem)
        return stem

    @cython.cfunc
    def _release_stem(self, stem: u32) -> None:
        if self.stem_names.release(stem):
            vector_clear(self.stems.at(stem).tokens)
            vector_clear(self.stems.at(stem).features)
            self.stem_names.tidy()

    @cython.cfunc
    def _attach_to(self, number: u32, name: bytes) -> None:
        feature = self.feature_names.find(contents(name), len(name))
        if feature:
            self._attach(number, feature)

    @cython.cfunc
    def _attach(self, number: u32, follower: u32) -> None:
        token, feature = self.tokens.at(number), self.features.at(follower)
        link(feature.tokens, follower, number, token.features)
        feature.literals += token.literals[1] + (0 if feature.standing else token.literals[0])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def has_feature(self, number: u32, feature: u32) -> Flag:
        links = self.tokens.at(number).features
        place: u32 = 0
        while place < links.size and links.items[place] != feature:
            place += 2
        return place < links.size

    @cython.cfunc
    @cython.inline
    def count(self, number: u32, tracked: Flag, change: i64) -> None:
        """So many more literals have a token."""
        token = self.tokens.at(number)
        token.literals[tracked] += change
        for index in range(token.features.size >> 1):
            feature = self.features.at(token.features.items[2 * index])
            if tracked or not feature.standing:
                feature.literals += change

    @cython.cfunc
    @cython.inline
    def release_token(self, number: u32) -> None:
        if self.token_names.spellings.at(number).holds > 1:
            self.token_names.release(number)
        else:
            self._drop_token(number)

    @cython.cfunc
    def _drop_token(self, number: u32) -> None:
        token = self.tokens.at(number)
        for index in range(token.features.size >> 1):
            feature, place = token.features.items[2 * index], token.features.items[2 * index + 1]
            tokens = self.features.at(feature).tokens
            moved = take_out(tokens, place)
            move_link(self.tokens.at(moved).features, feature, tokens.size, place)
        vector_clear(token.features)
        vector_discard(self.stems.at(token.stem).tokens, number)
        self._release_stem(token.stem)
        self.vocabulary.remove(number)
        self.token_names.release(number)
        self.token_names.tidy()

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def follow(self, name: str, standing: Flag) -> u32:
        """The feature for a word or a `prefix*`, kept up to date until `unfollow`."""
        prefix: Flag = name.endswith("*")
        key: bytes = (b"=" if standing else b"~") + name.encode()
        if prefix:
            self.vocabulary.keep()  # here, where no change is half made
            key = (b"*" if standing else b"+") + key[1:-1][:LONGEST_PREFIX]
        stems: list[str] = []
        if not prefix and not self.feature_names.find(contents(key), len(key)):
            stems = self.stems_of(name)
        feature = self.feature_names.intern(contents(key), len(key))
        if self.feature_names.spellings.at(feature).holds > 1:
            return feature
        self.features.cover(feature)
        self.features.at(feature).prefix, self.features.at(feature).standing = prefix, standing
        if prefix:
            self._follow_prefix(feature, contents(key), len(key))
        for stemmer in range(len(stems)):
            self._follow_stem(feature, stemmer, stems[stemmer])
        return feature

    @cython.cfunc
    def _follow_stem(self, feature: u32, stemmer: u32, text: str) -> None:
        number = self._hold_stem(stemmer, text)
        stem = self.stems.at(number)
        vector_push(self.features.at(feature).stems, number)
        vector_push(stem.features, feature)
        for index in range(stem.tokens.size):
            self._attach(stem.tokens.items[index], feature)

    @cython.cfunc
    def _follow_prefix(self, feature: u32, name: Bytes, size: u32) -> None:
        self.prefix_lengths.at(size - 1)[0] += 1
        self.found.size = 0
        self.vocabulary.list_tokens(name, size, size - 1, NEVER, self.found)
        for index in range(self.found.size):
            self._attach(self.found.at(index)[0], feature)

    @cython.cfunc
    def unfollow(self, number: u32) -> None:
        size = self.feature_names.spellings.at(number).size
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
        if feature.prefix:
            self.prefix_lengths.at(size - 1)[0] -= 1
        self.feature_names.tidy()


@cython.cfunc
def is_number(word: Bytes, size: u32) -> Flag:
    place: u32 = 0
    while place < size and ord("0") <= word[place] <= ord("9"):
        place += 1
    return place == size
