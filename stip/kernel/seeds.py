"""The literals that have each word of a search, scored.

    score = (found / words of the literal * found / words of the search) ** 0.25

where `found` counts the search's words in the literal.
Another form of a word gets 0.85 of it.
"""

from collections.abc import Sequence

import cython

if not cython.compiled:
    from stip.kernel.hashing import PairTable
    from stip.kernel.memory import Flag, IdTable, u32, u64
    from stip.kernel.search_records import power, real
    from stip.kernel.wanted import Wanted
    from stip.kernel.words import WordIndex


@cython.final
@cython.cclass
class Seeds:
    """They are read at once. One that the reader's commit does not see has no triple there."""

    rows: IdTable  # literal, its length in words, whether it has the very word
    starts: IdTable  # by word: its first row
    found: PairTable  # by literal: the latest word it has (`first`), and how many (`size`)
    words: u32

    def __init__(self, index: WordIndex, words: Sequence[Wanted]) -> None:
        self.rows, self.starts, self.found, self.words = (
            IdTable(),
            IdTable(),
            PairTable(),
            len(words),
        )
        for word in range(self.words):
            wanted: Wanted = words[word]
            self.starts.push(self.rows.size // 3)
            tokens = wanted.list_tokens(True, 0)
            for place in range(tokens.size):
                token = index.lexicon.tokens.at(tokens.at(place)[0])
                exact: Flag = wanted.fit(tokens.at(place)[0]) == 2
                self._read(index, token.posting[0], exact)
                self._read(index, token.posting[1], exact)
        self.starts.push(self.rows.size // 3)

    @cython.cfunc
    def _read(self, index: WordIndex, number: u32, exact: Flag) -> None:
        while number:
            posting = index.postings.at(number)
            row = self.rows.at(self.rows.extend(3))
            row[0], row[1], row[2] = posting.literal, posting.words, exact
            if self.words > 1:
                pair = self.found.slots.at(self.found.claim(posting.literal, 0))
                pair.size += pair.first != self.starts.size
                pair.first = self.starts.size
            number = posting.next

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def literal(self, index: u64) -> u32:
        return self.rows.at(3 * index)[0]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def score(self, index: u64) -> real:
        row = self.rows.at(3 * index)
        found: real = self.found.slots.at(self.found.find(row[0], 0)).size or 1
        length: real = row[1]
        share: real = min(found, length) / length * found / self.words
        return power(share, 0.25) * (1.0 if row[2] else 0.85)
