"""Best-first exploration from the literals that have a word, one word after another.

A path's score is its literal's times the weights of its links. Each link into a node continues
the best path to the node that it comes from, and the node's relevance to the word is
1 - (1 - a)(1 - b)... over those paths. Of a node's literals under one property, which are mostly
translations, only the best counts.
"""

from collections.abc import Callable, Collection, Sequence

import cython

if not cython.compiled:
    from stip.kernel.frontier import Frontier
    from stip.kernel.graph import Graph, pace
    from stip.kernel.hashing import PairTable
    from stip.kernel.lookup import Lookup
    from stip.kernel.memory import Flag, i64, u32, u64
    from stip.kernel.nodes import Nodes, is_literal_id
    from stip.kernel.reader import Reader
    from stip.kernel.records import LOOK_AHEAD, NEVER, OBJECT, PREDICATE, SUBJECT
    from stip.kernel.search_records import (
        ArrivalTable,
        Link,
        LinkTable,
        NodeTable,
        StartTable,
        real,
    )
    from stip.kernel.seeds import Seeds
    from stip.kernel.sieve import known_ids, look_up, note_down
    from stip.kernel.wanted import Wanted


@cython.final
@cython.cclass
class Exploration:
    """`weigh` gives a property's weight, its inverse or None, and the weight of that.

    Only `reversible` properties have an inverse of any weight. For each word, it expands so many
    nodes, `steps`, not counting those that lead on only by links of weight 1, or not at all. It
    starts from at most 4 * (steps + 1000) literals, the best, and reads 125 times as many links.
    """

    graph: Graph
    walk: Lookup
    probe: Lookup
    weigh: Callable[[str], tuple[float, str | None, float]]
    threshold: real
    steps: u64
    effort: i64  # links that the current word may still look at
    links: LinkTable
    link_numbers: PairTable  # by predicate
    met: Nodes
    nodes: NodeTable
    starts: StartTable
    arrivals: ArrivalTable
    frontier: Frontier
    word: u32  # counted from 1
    complete = cython.declare(Flag, visibility="readonly")  # no word ran out of steps

    def __init__(
        self,
        reader: Reader,
        weigh: Callable[[str], tuple[float, str | None, float]],
        same: Collection[str],
        reversible: Collection[str],
        threshold: real,
        steps: u64,
    ) -> None:
        reader.check()
        self.graph, self.walk, self.probe = reader.graph, Lookup(reader), Lookup(reader)
        self.weigh, self.threshold, self.steps = weigh, threshold, min(steps, NEVER >> 20)
        self.met, self.links, self.link_numbers = (
            Nodes(reader, same, reversible),
            LinkTable(),
            PairTable(),
        )
        self.nodes, self.starts, self.arrivals = self.met.records, StartTable(), ArrivalTable()
        self.complete = True

    def from_words(self, words: Sequence[Wanted], language: str) -> None:
        self.walk.reader.check()
        seeds = Seeds(self.graph.words, words, language)
        for word in range(seeds.words):
            self._begin()
            floor: real = seeds.floor(word, 4 * (self.steps + 1000))
            self.complete = self.complete and floor <= self.threshold
            end: u64 = seeds.starts.at(word + 1)[0]
            for index in range(seeds.starts.at(word)[0], end):
                if index + LOOK_AHEAD < end:
                    self.graph.table.vertices.fetch(seeds.literal(index + LOOK_AHEAD))
                if seeds.score(index) >= max(floor, self.threshold):
                    self._leave_literal(seeds.literal(index), seeds.score(index))
                pace(index)
            self._spread()

    def from_resource(self, term: str) -> None:
        self.walk.reader.check()
        self._begin()
        ids = known_ids(self.probe, [term])
        if ids.size:
            self.walk.cursor.triple = 0
            self._arrive(self._reach(ids.at(0)[0]), 1, 0, False, 0)
        self._spread()

    @cython.cfunc
    def _begin(self) -> None:
        self.word += 1
        self.frontier, self.effort = Frontier(), 500 * (self.steps + 1000)

    @cython.cfunc
    def _leave_literal(self, literal: u32, score: real) -> None:
        found = self.walk.open(0, 0, literal)
        while found and self.effort >= 0:
            weighed: real = score * self._link(self.walk.term(PREDICATE)).weight
            if weighed > 0 and weighed >= self.threshold:
                self._start(self._reach(self.walk.term(SUBJECT)), weighed)
            self.effort -= 1
            pace(self.effort)
            found = self.walk.advance()

    @cython.cfunc
    @cython.inline
    def _start(self, node: u32, score: real) -> None:
        if not node:
            return
        predicate, number = self.walk.term(PREDICATE), self.nodes.at(node).start
        while number and self.starts.at(number).predicate != predicate:
            number = self.starts.at(number).next
            self.effort -= 1
        if not number:
            number = self.starts.allocate()
            self.starts.at(number).predicate = predicate
            self.starts.at(number).next = self.nodes.at(node).start
            self.nodes.at(node).start = number
        replaced: real = self.starts.at(number).score
        if score > replaced:
            self.starts.at(number).score = score
            self._arrive(node, score, 0, False, replaced)

    @cython.cfunc
    def _spread(self) -> None:
        steps: u64 = 0
        while self.frontier.size and self.effort >= 0:
            number = self.frontier.pop()
            if not self.nodes.at(number).expanded:
                self.nodes.at(number).expanded = True
                steps += self._expand(number, steps < self.steps)
        self.complete = self.complete and self.effort >= 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _expand(self, number: u32, may_step: Flag) -> Flag:
        """True if that took a step."""
        stepped: Flag = False
        parent, start = self.nodes.at(number).arrival, self.nodes.at(number).members
        for place in range(start, start + self.nodes.at(number).size):
            term = self.met.members.at(place)[0]
            if self.walk.open(0, 0, term):
                stepped |= self._follow(parent, False, may_step)
            if self.met.may_be_linked(term) and self.walk.open(term, 0, 0):
                stepped |= self._follow(parent, True, may_step)
        return stepped

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _follow(self, parent: u32, forward: Flag, may_step: Flag) -> Flag:
        """Continues a path over each link of the walk."""
        stepped: Flag = False
        score: real = self.arrivals.at(parent).score
        while self.effort >= 0:
            weight: real = self._weight(forward)
            term = self.walk.term(OBJECT if forward else SUBJECT)
            if weight <= 0 or score * weight < self.threshold or self._is_on_path(term, parent):
                pass
            elif weight == 1 or may_step:
                stepped = stepped or weight < 1
                other = self._reach(term)
                if other:
                    self._arrive(other, score * weight, parent, forward, 0)
            else:
                self.complete = False
            self.effort -= 1
            pace(self.effort)
            if not self.walk.advance():
                break
        return stepped

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _weight(self, forward: Flag) -> real:
        """Of the triple that the walk rests on."""
        link = self._link(self.walk.term(PREDICATE))
        if not forward or not link.inverse_weight:
            return 0 if forward else link.weight
        subject, value = self.walk.term(SUBJECT), self.walk.term(OBJECT)
        if is_literal_id(self.graph, value):
            return 0
        stated: Flag = link.inverse != 0 and self.probe.open(value, link.inverse, subject)
        return 0 if stated else link.inverse_weight  # or else it would count twice

    @cython.cfunc
    @cython.inline
    def _link(self, predicate: u32) -> Link:
        return self.links.at(look_up(self.link_numbers, predicate, 0) or self._new_link(predicate))

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _new_link(self, predicate: u32) -> u32:
        weight, inverse, inverse_weight = self.weigh(self.graph.terms.text(predicate))
        ids = known_ids(self.probe, [inverse] if inverse else [])
        number = self.links.allocate()
        link = self.links.at(number)
        link.weight, link.inverse_weight = weight, inverse_weight
        link.inverse = ids.at(0)[0] if ids.size else 0
        note_down(self.link_numbers, predicate, 0, number)
        return number

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _is_on_path(self, term: u32, arrival: u32) -> Flag:
        node = self.met.numbers.at(term)[0]
        if not node or not self.nodes.at(node).expanded or self.nodes.at(node).word != self.word:
            return False
        while arrival and self.arrivals.at(arrival).node != node:
            arrival = self.arrivals.at(arrival).parent
            self.effort -= 1
        return arrival != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _reach(self, term: u32) -> u32:
        """Its node, ready for this word's paths. 0 if it can be no result, and leads nowhere."""
        number = self.met.numbers.at(term)[0]
        words: u32 = self.nodes.at(number).words if number else 0
        if words + 1 < self.word and self.met.is_dead_end(term):
            return 0
        number = self.met.obtain(term)
        node = self.nodes.at(number)
        if node.word != self.word:
            node.product *= 1 - node.missed if node.words else 1
            node.word, node.words, node.missed = self.word, node.words + 1, 1
            node.earlier, node.arrival, node.start, node.expanded = node.arrival, 0, 0, False
        return number

    @cython.cfunc
    def _arrive(self, number: u32, score: real, parent: u32, forward: Flag, replaced: real) -> None:
        """Counts the path that ends where the walk rests, in place of one that scored less."""
        node = self.nodes.at(number)
        node.missed *= (1 - score) / (1 - replaced)
        if node.arrival and self.arrivals.at(node.arrival).score >= score:
            return
        node.arrival = self.arrivals.allocate()
        arrival = self.arrivals.at(node.arrival)
        arrival.triple, arrival.node, arrival.parent = self.walk.cursor.triple, number, parent
        arrival.predicate = self.walk.term(PREDICATE) if arrival.triple else 0
        arrival.earlier, arrival.forward, arrival.score = node.earlier, forward, score
        if not self.met.is_dead_end(self.met.members.at(node.members)[0]):
            self.frontier.push(score, number)
