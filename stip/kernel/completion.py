"""The resources whose labels best fit what has been typed.

    score = fit * the weight of the label's property, blended with the resource's rank

The fit is 1 for a label that is just the words, 0.5 for one that opens with the first, and
otherwise 0.47. The last two lose up to a tenth for words that were not typed, and 15% if they are
in another language than English and none was asked for.

A short prefix is in too many literals to score them all. Then those that are just the word,
and the resources of highest rank, are read first. Few others fit well enough to beat them.
"""

from collections.abc import Collection, Mapping, Sequence

import cython

from stip.kernel.interpreter import give_way

if not cython.compiled:
    from stip.kernel.graph import Graph, pace
    from stip.kernel.lookup import Lookup
    from stip.kernel.memory import Flag, Ids, IdTable, contents, i64, memcmp, skip_bytes, u32, u64
    from stip.kernel.ranks import Ranks, blend
    from stip.kernel.reader import Reader
    from stip.kernel.records import LOOK_AHEAD, OBJECT, PREDICATE, SUBJECT, QuadIds
    from stip.kernel.search_records import RealTable, real
    from stip.kernel.sieve import Podium, Sieve, known_ids, rounded
    from stip.kernel.uses import Uses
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
    roles: IdTable  # by predicate: twice its place in `weights`, plus 1 if it spells a name
    uses: Uses  # of the predicates that have a role
    heaviest: real
    language: bytes
    only_language: Flag
    ranks: Ranks
    influence: real
    sieve: Sieve | None
    podium: Podium
    seeks_whole: Flag  # a label that is just the words may still come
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
        self.words, self.language = list(words), (language or "en").encode()
        self.only_language = bool(language)
        self.every_word = int("1" * len(words), 2)
        self.ranks, self.influence = ranks, influence
        self.weights, self.roles, self.uses = RealTable(), IdTable(), Uses(reader)
        self.weights.cover(0)
        for predicate, weight in labels.items():
            ids = known_ids(self.outer, [predicate])
            if ids.size:
                self._assign(ids.at(0)[0], 2 * self.weights.size)
                self.weights.at(self.weights.extend(1))[0] = weight
                self.heaviest = max(self.heaviest, weight)
        ids = known_ids(self.outer, spellings)
        for index in range(ids.size):
            self._assign(ids.at(index)[0], 1)

    @cython.cfunc
    def _assign(self, predicate: u32, role: u32) -> None:
        self.uses.admit(predicate)
        self.roles.cover(predicate)
        self.roles.at(predicate)[0] |= role

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _role(self, predicate: u32) -> u32:
        return self.roles.at(predicate)[0] if predicate < self.roles.size else 0

    def best(self, count: u64, sieve: Sieve, many: u64 = 20_000) -> list[tuple[float, str, str]]:
        """Each score, resource and label. With `many` literals, it looks for a shorter way."""
        self.outer.reader.check()
        self.sieve, self.podium, self.seeks_whole = sieve, Podium(self.graph.terms, count), True
        crowded: Flag = True
        for place in range(len(self.words)):
            wanted: Wanted = self.words[place]
            crowded = crowded and wanted.has_literals(many)
        few: IdTable | None = sieve.list_passing(many >> 2) if crowded else None
        if few is not None:
            for index in range(few.size):
                self._read_resource(few.at(index)[0])
                pace(index)
        elif crowded:
            self._read_literals(1)
            self.seeks_whole = False
            needed = self._read_leaders(many >> 1)
            if needed <= 0.5:
                self._read_literals(needed)
        else:
            self._read_literals(0)
        return self._settle()

    def label(self, term: str) -> str | None:
        """The resource's label that fits best."""
        self.outer.reader.check()
        self.sieve, self.podium, self.seeks_whole = None, Podium(self.graph.terms, 1), True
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
        end: u64 = min(most, self.ranks.leaders.size)
        needed: real = 0
        for index in range(end):
            if not index & 31:
                self.podium.settle()
                needed = self._needed(index)
                # Past the first few, it goes on only if that will spare it the literals.
                if needed > 0.5 or (index >= most >> 3 and self._needed(end - 1) <= 0.5):
                    break
            self._read_resource(self.ranks.leaders.at(index)[0])
            pace(index)
        return needed

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _needed(self, leader: u64) -> real:
        rank: real = self.ranks.rows.at(self.ranks.leaders.at(leader)[0]).rank
        bound = blend(self.heaviest, rank, self.influence)
        return (self.podium.floor - 1e-6) / bound if bound else 0  # less the rounding

    @cython.cfunc
    def _read_literals(self, needed: real) -> None:
        """Those that are just the words if a fit of 1 is needed, and otherwise the others."""
        literals, rows = list_literals(self.graph.words, self.words, needed), IdTable()
        for start in range(0, literals.size, 512):
            rows.size = 0
            self.uses.gather(literals.at(start), min(512, literals.size - start), rows)
            self._read_rows(rows)
            give_way()

    @cython.cfunc
    def _read_rows(self, rows: IdTable) -> None:
        count: u64 = rows.size // 3
        for place in range(count + 3 * LOOK_AHEAD):  # the first rounds only fetch
            if place < count:
                self._fetch_far(rows.at(3 * place))
            if LOOK_AHEAD <= place < count + LOOK_AHEAD:
                self._fetch_middle(rows.at(3 * (place - LOOK_AHEAD)))
            if 2 * LOOK_AHEAD <= place < count + 2 * LOOK_AHEAD:
                self._fetch_near(rows.at(3 * (place - 2 * LOOK_AHEAD)))
            if place >= 3 * LOOK_AHEAD:
                self._read_triple(rows.at(3 * (place - 3 * LOOK_AHEAD)))

    @cython.cfunc
    @cython.inline
    def _fetch_far(self, triple: Ids) -> None:
        self.graph.table.vertices.fetch(triple[SUBJECT])
        self.ranks.rows.fetch(triple[SUBJECT])

    @cython.cfunc
    @cython.inline
    def _fetch_middle(self, triple: Ids) -> None:
        table = self.graph.table
        if self._may_be_name(triple):
            table.triples.fetch(table.vertices.at(triple[SUBJECT]).first[OBJECT])
        elif self._has_a_chance(triple[SUBJECT], self._weight(triple[PREDICATE])):
            self.graph.words.entries.fetch(triple[OBJECT])

    @cython.cfunc
    @cython.inline
    def _fetch_near(self, triple: Ids) -> None:
        table = self.graph.table
        if self._may_be_name(triple):
            first = table.vertices.at(triple[SUBJECT]).first[OBJECT]
            self.ranks.rows.fetch(table.triples.at(first).term[SUBJECT])
        elif self._has_a_chance(triple[SUBJECT], self._weight(triple[PREDICATE])):
            self.graph.words.postings.fetch(self._posting(triple[OBJECT]))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _has_a_chance(self, term: u32, weight: real) -> Flag:
        """Before its label is read, which for most would be two cache misses in vain."""
        most: real = weight if self.seeks_whole else 0.5 * weight
        rank: real = self.ranks.at_most(term)
        return weight != 0 and blend(most, rank, self.influence) >= self.podium.floor - 1e-6

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _may_be_name(self, triple: Ids) -> Flag:
        return self._role(triple[PREDICATE]) & 1 != 0 and self.uses.may_have(triple[SUBJECT])

    @cython.cfunc
    @cython.inline
    def _read_triple(self, triple: Ids) -> None:
        refused: Flag = False  # which is cheaper to see here than in the sieve
        named: Flag = self._may_be_name(triple) and self.inner.open(0, 0, triple[SUBJECT])
        while named:
            predicate = self.inner.term(PREDICATE)
            refused = refused or (self.sieve is not None and self.sieve.leads_to_name(predicate))
            self._offer(self.inner.term(SUBJECT), triple[OBJECT], self._weight(predicate))
            named = self.inner.advance()
        if not refused:
            self._offer(triple[SUBJECT], triple[OBJECT], self._weight(triple[PREDICATE]))

    @cython.cfunc
    def _read_resource(self, term: u32) -> None:
        found = self.outer.open(term, 0, 0)
        while found:
            weight, value = self._weight(self.outer.term(PREDICATE)), self.outer.term(OBJECT)
            self._offer(term, value, weight)
            named: Flag = weight != 0 and not self._posting(value) and self.inner.open(value, 0, 0)
            while named:
                if self._role(self.inner.term(PREDICATE)) & 1:
                    self._offer(term, self.inner.term(OBJECT), weight)
                named = self.inner.advance()
            found = self.outer.advance()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _weight(self, predicate: u32) -> real:
        return self.weights.at(self._role(predicate) >> 1)[0]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _posting(self, term: u32) -> u32:
        """Its first, if it is a literal with any words."""
        entries = self.graph.words.entries
        return entries.at(term).posting if term < entries.size else 0

    @cython.cfunc
    @cython.inline
    def _offer(self, term: u32, literal: u32, weight: real) -> None:
        first: u32 = self._posting(literal) if self._has_a_chance(term, weight) else 0
        if not first:
            return
        length: u32 = self.graph.words.postings.at(first).words
        count: u32 = len(self.words)
        most: real = 1 if length <= count and self.seeks_whole else partial_fit(True, count, length)
        score: real = blend(weight, self.ranks.rank(term), self.influence)
        fit: real = self._fit(first) if score * most >= self.podium.floor - 1e-6 else 0
        if not fit or score * fit < self.podium.floor - 1e-6:
            return
        if (self.only_language or fit < 1) and not self._is_in_language(literal):
            fit *= 0 if self.only_language else 0.85
        score = rounded(score * fit)
        self.candidate[0] = term
        if (
            score > 0
            and score >= self.podium.floor
            and (self.sieve is None or self.sieve.passes(self.candidate, 1))
        ):
            self.podium.offer(term, score, literal)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _fit(self, number: u32) -> real:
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
                opens = opens or (fit != 0 and not posting.next_word and not place)
            number = posting.next_word
        if accepted != self.every_word:
            return 0
        if length == count and whole == accepted:
            return 1
        return partial_fit(opens, count, length)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _is_in_language(self, literal: u32) -> Flag:
        size: i64 = len(self.language)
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
