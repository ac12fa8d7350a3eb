"""The resources whose labels best fit what has been typed.

    score = fit * the weight of the label's property, blended with the resource's rank

The fit is 1 for a label that is just the words, 0.5 for one that opens with the first, and
otherwise 0.47. The last two lose up to a tenth for words that were not typed.

A short prefix is in too many literals to score them all. Then those that are just the word,
and the resources of highest rank, are read first. Few others fit well enough to beat them.
"""

from collections.abc import Collection, Mapping, Sequence

import cython

if not cython.compiled:
    from stip.kernel.edges import predicate_bit
    from stip.kernel.graph import Graph, pace
    from stip.kernel.hashing import PairTable
    from stip.kernel.lookup import Lookup
    from stip.kernel.memory import Flag, IdTable, contents, i64, memcmp, skip_bytes, u32, u64
    from stip.kernel.ranks import Ranks, blend
    from stip.kernel.reader import Reader
    from stip.kernel.records import FEW, LOOK_AHEAD, OBJECT, PREDICATE, SUBJECT, QuadIds
    from stip.kernel.search_records import RealTable, real
    from stip.kernel.sieve import Podium, Sieve, known_ids, look_up, note_down, rounded
    from stip.kernel.wanted import Wanted, list_literals, partial_fit


@cython.final
@cython.cclass
class Completion:
    """A label is a literal under one of the `labels`, or under one of the `spellings` of a name
    that one of the `labels` leads to. Given a `language`, labels in others do not count.
    """

    graph: Graph
    outer: Lookup
    inner: Lookup
    words: list[Wanted]
    every_word: u64  # a bit for each
    weights: RealTable
    roles: PairTable  # by predicate and 0: its place in `weights`; and 1: whether it spells a name
    predicates: IdTable  # that have a role
    predicate_bits: u32  # as a vertex has them
    heaviest: real
    language: bytes
    ranks: Ranks
    influence: real
    sieve: Sieve | None
    podium: Podium
    candidate: QuadIds

    def __init__(
        self,
        reader: Reader,
        words: Sequence[Wanted],
        labels: Mapping[str, float],
        spellings: Collection[str],
        language: str,
        ranks: Ranks,
        influence: real,
    ) -> None:
        if not 0 < len(words) <= 32:
            raise ValueError("it takes 1 to 32 words")
        reader.check()
        self.graph, self.outer, self.inner = reader.graph, Lookup(reader), Lookup(reader)
        self.words, self.language = list(words), language.encode()
        self.every_word = int("1" * len(words), 2)
        self.ranks, self.influence = ranks, influence
        self.weights, self.roles, self.predicates = RealTable(), PairTable(), IdTable()
        self.weights.cover(0)
        for predicate, weight in labels.items():
            ids = known_ids(self.outer, [predicate])
            if ids.size:
                self._assign(ids.at(0)[0], 0, self.weights.size)
                self.weights.at(self.weights.extend(1))[0] = weight
                self.heaviest = max(self.heaviest, weight)
        ids = known_ids(self.outer, spellings)
        for index in range(ids.size):
            self._assign(ids.at(index)[0], 1, 1)

    @cython.cfunc
    def _assign(self, predicate: u32, role: u32, value: u32) -> None:
        if not look_up(self.roles, predicate, 0):
            self.predicates.push(predicate)
        note_down(self.roles, predicate, role, value)
        self.candidate[PREDICATE] = predicate
        self.predicate_bits |= predicate_bit(self.candidate)

    def best(self, count: u64, sieve: Sieve, many: u64 = 20_000) -> list[tuple[float, str, str]]:
        """Each score, resource and label. With `many` literals, it looks for a shorter way."""
        self.outer.reader.check()
        self.sieve, self.podium = sieve, Podium(self.graph.terms, count)
        # Several words narrow each other, which is far cheaper than scoring.
        first: Wanted = self.words[0]
        crowded: Flag = len(self.words) == 1 and first.has_literals(many)
        few: IdTable | None = sieve.list_passing(many >> 2) if crowded else None
        if few is not None:
            for index in range(few.size):
                self._read_resource(few.at(index)[0])
                pace(index)
        elif crowded:
            self._read_literals(1)
            needed = self._read_leaders(many >> 4)
            if needed <= 0.5:
                self._read_literals(needed)
        else:
            self._read_literals(0)
        return self._settle()

    def label(self, term: str) -> str | None:
        """The resource's label that fits best."""
        self.outer.reader.check()
        self.sieve, self.podium = None, Podium(self.graph.terms, 1)
        ids = known_ids(self.outer, [term])
        if ids.size:
            self._read_resource(ids.at(0)[0])
        best = self._settle()
        return best[0][2] if best else None

    @cython.cfunc
    def _settle(self) -> list[tuple[float, str, str]]:
        terms = self.graph.terms
        return [(-low, term, terms.text(label)) for low, term, label in self.podium.settle()]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _read_leaders(self, most: u64) -> real:
        """Returns the fit that the label of any other resource now needs."""
        leaders = self.ranks.leaders
        needed: real = 0
        for index in range(min(most, leaders.size)):
            term = leaders.at(index)[0]
            if not index & 31:
                self.podium.settle()
                bound = blend(self.heaviest, self.ranks.rows.at(term).rank, self.influence)
                needed = (self.podium.floor - 1e-6) / bound if bound else 0  # less the rounding
                if needed > 0.5:
                    break
            self._read_resource(term)
        return needed

    @cython.cfunc
    def _read_literals(self, needed: real) -> None:
        """Those that are just the word if a fit of 1 is needed, and otherwise the others."""
        table = self.graph.table
        found, literals = list_literals(self.graph.words, self.words, needed), IdTable()
        for place in range(found.size):
            if place + 2 * LOOK_AHEAD < found.size:
                table.vertices.fetch(found.at(place + 2 * LOOK_AHEAD)[0])
            if table.vertices.at(found.at(place)[0]).predicates[1] & self.predicate_bits:
                literals.push(found.at(place)[0])
        for place in range(literals.size):
            if place + 2 * LOOK_AHEAD < literals.size:
                ahead = literals.at(place)
                self._fetch(ahead[LOOK_AHEAD // 2], ahead[LOOK_AHEAD], ahead[2 * LOOK_AHEAD])
            self._read_literal(literals.at(place)[0])
            pace(place)

    @cython.cfunc
    @cython.inline
    def _fetch(self, near: u32, middle: u32, far: u32) -> None:
        table, index = self.graph.table, self.graph.words
        table.vertices.fetch(far)
        index.entries.fetch(far)
        table.triples.fetch(table.vertices.at(middle).first[OBJECT])
        index.postings.fetch(index.entries.at(middle).posting)
        subject = table.triples.at(table.vertices.at(near).first[OBJECT]).term[SUBJECT]
        table.vertices.fetch(subject)
        self.ranks.rows.fetch(subject)

    @cython.cfunc
    def _read_literal(self, literal: u32) -> None:
        """A credit line may have thousands of triples, of which none makes it a label."""
        if self.graph.table.edges.degree(literal, OBJECT) <= FEW:
            self._read_triples(0, literal)
            return
        for index in range(self.predicates.size):
            self._read_triples(self.predicates.at(index)[0], literal)

    @cython.cfunc
    def _read_triples(self, wanted: u32, literal: u32) -> None:
        found = self.outer.open(0, wanted, literal)
        while found:
            subject, predicate = self.outer.term(SUBJECT), self.outer.term(PREDICATE)
            self._offer(subject, literal, self._weight(predicate))
            named: Flag = look_up(self.roles, predicate, 1) != 0 and self.inner.open(0, 0, subject)
            while named:
                weight = self._weight(self.inner.term(PREDICATE))
                self._offer(self.inner.term(SUBJECT), literal, weight)
                named = self.inner.advance()
            found = self.outer.advance()

    @cython.cfunc
    def _read_resource(self, term: u32) -> None:
        found = self.outer.open(term, 0, 0)
        while found:
            weight, value = self._weight(self.outer.term(PREDICATE)), self.outer.term(OBJECT)
            if weight:
                self._offer(term, value, weight)
            named: Flag = weight != 0 and self.inner.open(value, 0, 0)
            while named:
                if look_up(self.roles, self.inner.term(PREDICATE), 1):
                    self._offer(term, self.inner.term(OBJECT), weight)
                named = self.inner.advance()
            found = self.outer.advance()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _weight(self, predicate: u32) -> real:
        return self.weights.at(look_up(self.roles, predicate, 0))[0]

    @cython.cfunc
    @cython.inline
    def _offer(self, term: u32, literal: u32, weight: real) -> None:
        index = self.graph.words
        if not weight or literal >= index.entries.size or not index.entries.at(literal).posting:
            return
        first = index.entries.at(literal).posting
        score: real = blend(weight, self.ranks.rank(term), self.influence)
        is_short: Flag = index.postings.at(first).words == len(self.words)
        if rounded(score if is_short else 0.5 * score) < self.podium.floor:
            return
        score = rounded(score * self._fit(literal, first))
        self.candidate[0] = term
        if (
            score > 0
            and score >= self.podium.floor
            and (self.sieve is None or self.sieve.passes(self.candidate, 1))
        ):
            self.podium.offer(term, score, literal)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _fit(self, literal: u32, number: u32) -> real:
        index = self.graph.words
        count: u32 = len(self.words)
        length: u32 = index.postings.at(number).words
        if length < count:
            return 0
        accepted: u64 = 0  # a bit for each word
        whole: u64 = 0
        opens: Flag = False
        while number:
            posting = index.postings.at(number)
            for place in range(count):
                wanted: Wanted = self.words[place]
                fit: u64 = wanted.fit(posting.token)
                accepted |= (fit + 1) >> 1 << place
                whole |= fit >> 1 << place
                opens = opens or (fit != 0 and posting.opens and not place)
            number = posting.next_word
        if accepted != self.every_word or not self._is_in_language(literal):
            return 0
        if length == count and whole == accepted:
            return 1
        return partial_fit(opens, count, length)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _is_in_language(self, literal: u32) -> Flag:
        size: i64 = len(self.language)
        if not size:
            return True
        spelling = self.graph.terms.spellings.at(literal)
        text = self.graph.terms.arena.span(spelling.start, spelling.size)
        tag: i64 = spelling.size
        while text[tag - 1] != ord('"'):
            tag -= 1
        if tag == spelling.size or text[tag] != ord("@"):
            return True
        end: i64 = tag + 1 + size
        return (
            end <= spelling.size
            and not memcmp(skip_bytes(text, tag + 1), contents(self.language), size)
            and (end == spelling.size or text[end] == ord("-"))
        )
