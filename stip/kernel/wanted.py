"""A word of a search, and the tokens that it accepts."""

from collections.abc import Callable, Collection

import cython

if not cython.compiled:
    from stip.kernel.graph import pace
    from stip.kernel.lexicon import Lexicon, is_number
    from stip.kernel.lookup import Lookup
    from stip.kernel.memory import (
        ByteTable,
        Flag,
        IdTable,
        contents,
        hash_bytes,
        memcmp,
        skip_bytes,
        to_str,
        u32,
        u64,
    )
    from stip.kernel.records import LOOK_AHEAD, NEVER
    from stip.kernel.search_records import real
    from stip.kernel.terms import TermTable
    from stip.kernel.words import WordIndex


@cython.final
@cython.cclass
class Wanted:
    """A folded word, to match by "prefix", "stem" or "exact"; the `others` match exactly too.

    It keeps names rather than tokens, whose ids are reused.
    """

    lexicon: Lexicon
    name: bytes  # like a token's
    prefix: Flag
    names: TermTable  # of the tokens accepted, unless it is a prefix

    def __init__(self, lookup: Lookup, word: str, match: str, others: Collection[str] = ()) -> None:
        lookup.graph.words.catch_up()
        self.lexicon, self.names = lookup.graph.words.lexicon, TermTable()
        self.name, self.prefix = b"\0" + word.encode(), match == "prefix"
        if match == "stem":
            self._accept_stems(self.lexicon.stems_of(word))
        for other in (word, *others):
            self._accept_word(b"\0" + other.encode())

    def brevity(self) -> int:
        """A long word is likely to be a rare one."""
        return -len(self.name)

    @cython.cfunc
    def _accept_stems(self, stems: list[str]) -> None:
        lexicon = self.lexicon
        for stemmer in range(len(stems)):
            name = lexicon.name(stemmer, stems[stemmer])
            stem = lexicon.stem_names.find(name, lexicon.scratch.size)
            for index in range(lexicon.stems.at(stem).tokens.size if stem else 0):
                self._accept(lexicon.stems.at(stem).tokens.items[index])

    @cython.cfunc
    def _accept_word(self, name: bytes) -> None:
        tokens = IdTable()
        self.lexicon.vocabulary.list_tokens(contents(name), len(name), len(name), NEVER, tokens)
        for index in range(tokens.size):
            self._accept(tokens.at(index)[0])

    @cython.cfunc
    def _accept(self, token: u32) -> None:
        names = self.lexicon.token_names
        spelling = names.spellings.at(token)
        self.names.intern(names.arena.span(spelling.start, spelling.size), spelling.size)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def fit(self, token: u32) -> u32:
        """2 for the word itself, 1 for another that it accepts, and otherwise 0."""
        spelling = self.lexicon.token_names.spellings.at(token)
        name = self.lexicon.token_names.arena.span(spelling.start, spelling.size)
        size: u32 = len(self.name)
        begins: Flag = spelling.size >= size and not memcmp(
            skip_bytes(name, 1), skip_bytes(contents(self.name), 1), size - 1
        )
        if begins and spelling.size == size:
            return 2
        return begins if self.prefix else self.names.find(name, spelling.size) != 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def is_likely_form(self, token: u32, stemmer: str) -> Flag:
        """It is English, or has this stemmer, or begins alike: in four letters, or all but one."""
        lexicon, word = self.lexicon, self.name[1:].decode()
        own: u32 = lexicon.token_names.arena.at(lexicon.token_names.spellings.at(token).start)[0]
        if not own or lexicon.stemmers[own] == stemmer:
            return True
        return word_of(lexicon, token).startswith(word[: min(4, len(word) - 1)])

    @cython.cfunc
    def list_tokens(self, whole: Flag, most: u64) -> IdTable:
        """If `whole`, a prefix stands for the word alone. Use them before any thread can run."""
        tokens, lexicon = IdTable(), self.lexicon
        if self.prefix and not whole:
            size: u32 = len(self.name)
            lexicon.vocabulary.list_tokens(contents(self.name), size, size - 1, most, tokens)
            return tokens
        for number in range(1, self.names.spellings.size):
            spelling = self.names.spellings.at(number)
            name = self.names.arena.span(spelling.start, spelling.size)
            token = lexicon.token_names.find(name, spelling.size)
            if token:
                tokens.push(token)
        return tokens

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def has_literals(self, many: u64) -> Flag:
        """Whether about so many have it. That is assumed if an eighth as many words do."""
        tokens = self.list_tokens(False, many >> 3)
        return tokens.size >= many >> 3 or count_postings(self.lexicon, tokens) >= many


@cython.cfunc
def count_postings(lexicon: Lexicon, tokens: IdTable) -> u64:
    total: u64 = 0
    for index in range(tokens.size):
        token = lexicon.tokens.at(tokens.at(index)[0])
        total += token.literals[0] + token.literals[1]
    return total


@cython.cfunc
@cython.inline
def partial_fit(opens: Flag, typed: u32, length: u32) -> real:
    """Of a label that is more than what was typed."""
    return (0.5 if opens else 0.47) * (0.9 + 0.1 * typed / length)


@cython.cfunc
def list_literals(index: WordIndex, words: list[Wanted], needed: real) -> IdTable:
    """At least those that have all the words and may have the fit that is `needed`, once."""
    wanted: Wanted
    literals, marks = IdTable(), ByteTable()  # by literal: how many of the words it has
    marks.cover(index.entries.size)
    read: u32 = 0
    for wanted in sorted(words, key=Wanted.brevity):
        tokens = wanted.list_tokens(needed == 1, NEVER)
        # Past this, scoring those that are left is the shorter way.
        if not read or count_postings(index.lexicon, tokens) < 20 * literals.size:
            literals.size = 0
            read_postings(index, tokens, needed, len(words), marks, read, literals)
            read += 1
    return literals


@cython.cfunc
def read_postings(
    index: WordIndex,
    tokens: IdTable,
    needed: real,
    typed: u32,
    marks: ByteTable,
    mark: u32,
    found: IdTable,
) -> None:
    """Raises each `mark` by one. It walks the lists in turns, so that cache misses overlap."""
    heads = IdTable()
    for side in range(2 * tokens.size):
        if (side >> 1) + LOOK_AHEAD < tokens.size:
            index.lexicon.tokens.fetch(tokens.at((side >> 1) + LOOK_AHEAD)[0])
        number: u32 = index.lexicon.tokens.at(tokens.at(side >> 1)[0]).posting[side & 1]
        if number:
            heads.push(number)
    while heads.size:
        kept: u64 = 0
        for place in range(heads.size):
            if place + 2 * LOOK_AHEAD < heads.size:
                index.postings.fetch(heads.at(place + 2 * LOOK_AHEAD)[0])
            posting = index.postings.at(heads.at(place)[0])
            fit: real = partial_fit(not posting.next_word or typed > 1, typed, posting.words)
            fit = 1 if needed == 1 and posting.words == typed else fit
            if fit >= needed and marks.at(posting.literal)[0] == mark:
                marks.at(posting.literal)[0] = mark + 1
                found.push(posting.literal)
            index.postings.fetch(posting.next)
            heads.at(kept)[0] = posting.next
            kept += posting.next != 0
        heads.size = kept


def sounding_like(lookup: Lookup, code: str, encode: Callable[[str], str]) -> list[str]:
    """The words of the graph that have a code. Tokens keep its hash, so `encode` must not vary."""
    lookup.graph.words.catch_up()
    lexicon, found = lookup.graph.words.lexicon, []
    wanted: u32 = hash_sound(code)
    for number in range(1, lexicon.tokens.size):
        sound: u32 = lexicon.tokens.at(number).sound
        if (not sound or sound == wanted) and lexicon.token_names.spellings.at(number).holds:
            word = word_of(lexicon, number)
            own = encode(word) if word else ""
            if lexicon.token_names.spellings.at(number).holds and word == word_of(lexicon, number):
                lexicon.tokens.at(number).sound = hash_sound(own)
            if own and own == code:
                found.append(word)
            pace(number)
    return found


@cython.cfunc
def hash_sound(code: str) -> u32:
    data = code.encode()
    return hash_bytes(contents(data), len(data)) or 1


@cython.cfunc
def word_of(lexicon: Lexicon, token: u32) -> str:
    """Empty for a number, which has no sound."""
    spelling = lexicon.token_names.spellings.at(token)
    word = lexicon.token_names.arena.span(spelling.start + 1, spelling.size - 1)
    return "" if is_number(word, spelling.size - 1) else to_str(word, spelling.size - 1)
