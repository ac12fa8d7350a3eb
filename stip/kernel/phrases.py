"""Decides a `contains` from the term index, with no call to Python.

Its *rule* is a run of ids, and `stip.text.rules` says which expressions have one:

    EVERY, SOME or NONE, n, and then n rules
    CHAIN, n, and then n links: a feature, and the least and most words since the link before
"""

import cython

from stip.kernel.interpreter import give_way

if not cython.compiled:
    from stip.kernel.memory import Flag, Ids, IdTable, skip_ids, u32
    from stip.kernel.pattern import Pattern
    from stip.kernel.records import (
        CHAIN,
        EVERY,
        MOST_VERDICTS,
        RULE,
        RULE_LENGTH,
        RULE_NUMBER,
        RULE_VARIABLE,
        SHORT_LITERAL,
        SOME,
    )
    from stip.kernel.words import WordIndex


@cython.final
@cython.cclass
class Phrases:
    words: WordIndex
    rule: Ids  # what is still to be read
    literal: u32
    ends: IdTable  # where the chain so far ends, rising

    def __init__(self, words: WordIndex) -> None:
        self.words, self.ends = words, IdTable()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def admits(self, pattern: Pattern, variable: u32, term: u32) -> Flag:
        """Whether a value meets those of a pattern's rules that are about its variable."""
        start: u32 = 0
        while start < pattern.rules.size:
            rule = skip_ids(pattern.rules.items, start)
            if rule[RULE_VARIABLE] == variable and not self._holds(rule, term):
                return False
            start += rule[RULE_LENGTH]
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _holds(self, rule: Ids, term: u32) -> Flag:
        if not self.words.is_literal(term):
            return False
        self.rule, self.literal = skip_ids(rule, RULE), term
        if self.words.table.terms.spellings.at(term).size <= SHORT_LITERAL:
            return self._decide(True)
        return self._recall(rule[RULE_NUMBER])

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _recall(self, rule: u32) -> Flag:
        """A long literal may be in many partial matches, and reading it counts as no step."""
        self.words.entries.cover(self.literal)
        verdicts = self.words.verdicts
        case: tuple[int, int, int] = (
            rule,
            self.literal,
            self.words.entries.at(self.literal).lifetime,
        )
        verdict = verdicts.get(case)
        if verdict is None:
            if len(verdicts) >= MOST_VERDICTS:
                verdicts.clear()
            verdict = verdicts[case] = self._decide(True)
            give_way()
        return verdict

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _decide(self, matters: Flag) -> Flag:
        """Reads one rule. Unless it `matters`, that is only to get past it."""
        kind, count = self.rule[0], self.rule[1]
        first = skip_ids(self.rule, 2)
        if kind == CHAIN:
            self.rule = skip_ids(first, 3 * count)
            return matters and self._has_chain(first, count)
        self.rule = first
        settling: Flag = kind != EVERY  # the verdict of a part that settles the whole
        settled: Flag = False
        for _ in range(count):
            settled |= self._decide(matters and not settled) == settling
        return settled == (kind == SOME)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _has_chain(self, links: Ids, count: u32) -> Flag:
        for index in range(count):
            if not self.words.has(self.literal, links[3 * index]):
                return False
        if count == 1:
            return True
        tokens = self.words.in_order(self.literal)
        self.ends.size = 0
        for place in range(tokens.size):
            if self.words.lexicon.has_feature(tokens.at(place)[0], links[0]):
                self.ends.push(place)
        for index in range(1, count):
            self._follow(tokens, skip_ids(links, 3 * index))
        return self.ends.size != 0

    @cython.cfunc
    def _follow(self, tokens: IdTable, step: Ids) -> None:
        """Replaces the ends by the places at which one more link follows them."""
        known = self.ends.size
        place: u32 = 0
        for index in range(known):
            after: u32 = self.ends.at(index)[0] + 1
            place = max(place, after + step[1])
            while place < tokens.size and place - after <= step[2]:
                if self.words.lexicon.has_feature(tokens.at(place)[0], step[0]):
                    self.ends.push(place)
                place += 1
        self.ends.drop_front(known)
