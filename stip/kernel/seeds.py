"""The literals that have each word of a search, scored.

    score = (found / words of the literal * found / words of the search) ** 0.25

where `found` counts the search's words in the literal. One with other words too gets 0.85 of that,
so that what is called just so comes before what is merely better known. Another form of a word
gets 0.85 again, or 0.06 if it is an unlikely one: some stemmer will cut almost anything short.
"""

from collections.abc import Sequence

import cython

if not cython.compiled:
    from stip.kernel.memory import ByteTable, IdTable, u32, u64
    from stip.kernel.search_records import real, root, whole_part
    from stip.kernel.wanted import Wanted
    from stip.kernel.words import WordIndex


@cython.final
@cython.cclass
class Seeds:
    """They are read at once. One that the reader's commit does not see has no triple there."""

    rows: IdTable  # literal, its length in words, and the likeness of its form in hundredths
    starts: IdTable  # by word: its first row
    found: ByteTable  # by literal: the latest word that it has, and how many
    words: u32

    def __init__(self, index: WordIndex, words: Sequence[Wanted], language: str) -> None:
        stemmer = index.lexicon.analyser.stemmer_name(language)
        self.rows, self.starts, self.found = IdTable(), IdTable(), ByteTable()
        self.words = len(words)
        for word in range(self.words):
            wanted: Wanted = words[word]
            self.starts.push(self.rows.size // 3)
            tokens = wanted.list_tokens(True, 0)
            for place in range(tokens.size):
                number = tokens.at(place)[0]
                likeness: u32 = 85 if wanted.is_likely_form(number, stemmer) else 6
                likeness = 100 if wanted.fit(number) == 2 else likeness
                self._read(index, index.lexicon.tokens.at(number).posting[0], likeness)
                self._read(index, index.lexicon.tokens.at(number).posting[1], likeness)
        self.starts.push(self.rows.size // 3)

    @cython.cfunc
    def _read(self, index: WordIndex, number: u32, likeness: u32) -> None:
        while number:
            posting = index.postings.at(number)
            row = self.rows.at(self.rows.extend(3))
            row[0], row[1], row[2] = posting.literal, posting.words, likeness
            if self.words > 1:
                self.found.cover(2 * posting.literal + 1)
                found = self.found.at(2 * posting.literal)
                found[1] += found[0] != self.starts.size
                found[0] = self.starts.size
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
        found: real = self.found.at(2 * row[0] + 1)[0] if self.words > 1 else 1
        length: real = row[1]
        share: real = root(root(min(found, length) / length * found / self.words))
        return share * row[2] / 100 * (0.85 if found < length else 1)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def floor(self, word: u32, most: u64) -> real:
        """A score that about so many of a word's literals reach, and always the very best."""
        start, end = self.starts.at(word)[0], self.starts.at(word + 1)[0]
        if end - start <= most:
            return 0
        counts = IdTable()
        counts.cover(1024)
        for index in range(start, end):
            counts.at(whole_part(self.score(index) * 1024))[0] += 1
        level: u32 = 1024
        total: u64 = 0
        while not total or total + counts.at(level)[0] <= most:
            total += counts.at(level)[0]
            level -= 1
        return (level + 1) / 1024.0
