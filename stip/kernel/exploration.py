"""Best-first exploration from the literals that have a word, one word after another.

A path's score is its literal's times the weights of its links. Each link into a node continues
the best path to the node that it comes from, and the node's relevance to the word is
1 - (1 - a)(1 - b)... over those paths. Of a node's literals under one property, which are mostly
translations, only the best counts.
"""

from collections.abc import Callable, Collection, Sequence

import cython

from stip.terms import RDF

if not cython.compiled:
    from stip.kernel.frontier import Frontier
    from stip.kernel.graph import Graph, pace
    from stip.kernel.hashing import PairTable
    from stip.kernel.lookup import Lookup
    from stip.kernel.memory import Flag, IdTable, hash_ids, i64, u32, u64
    from stip.kernel.reader import Reader
    from stip.kernel.records import NEVER, OBJECT, PREDICATE, SUBJECT
    from stip.kernel.search_records import (
        ArrivalTable,
        Link,
        LinkTable,
        NodeTable,
        RealTable,
        real,
    )
    from stip.kernel.seeds import Seeds
    from stip.kernel.sieve import known_ids, look_up, note_down
    from stip.kernel.wanted import Wanted


@cython.final
@cython.cclass
class Exploration:
    """`weigh` gives a property's weight, its inverse or None, and the weight of that.

    Resources that the `same` properties link are one node. For each word, it expands so many
    nodes, `steps`, not counting those that lead on only by links of weight 1, or not at all.
    """

    graph: Graph
    walk: Lookup
    probe: Lookup
    weigh: Callable[[str], tuple[float, str | None, float]]
    same: IdTable
    typed: IdTable  # rdf:type, if the graph has it
    threshold: real
    steps: u64
    effort: i64  # links that the current word may still look at
    links: LinkTable
    link_numbers: PairTable  # by predicate
    nodes: NodeTable
    node_numbers: PairTable  # by term
    members: IdTable
    arrivals: ArrivalTable
    shapes: PairTable
    frontier: Frontier
    word: u32  # counted from 1
    complete = cython.declare(Flag, visibility="readonly")  # no word ran out of steps

    def __init__(
        self,
        reader: Reader,
        weigh: Callable[[str], tuple[float, str | None, float]],
        same: Collection[str],
        threshold: real,
        steps: u64,
    ) -> None:
        reader.check()
        self.graph, self.walk, self.probe = reader.graph, Lookup(reader), Lookup(reader)
        self.weigh, self.threshold, self.steps, self.complete = weigh, threshold, steps, True
        self.same, self.typed = known_ids(self.probe, same), known_ids(self.probe, [f"<{RDF}type>"])
        self.links, self.nodes, self.arrivals = LinkTable(), NodeTable(), ArrivalTable()
        self.link_numbers, self.node_numbers, self.shapes = PairTable(), PairTable(), PairTable()
        self.members = IdTable()

    def from_words(self, words: Sequence[Wanted]) -> None:
        self.walk.reader.check()
        seeds = Seeds(self.graph.words, words)
        for word in range(len(words)):
            self._begin()
            best, scores = PairTable(), RealTable()  # by node and property
            scores.cover(0)
            for index in range(seeds.starts.at(word)[0], seeds.starts.at(word + 1)[0]):
                self._leave_literal(seeds.literal(index), seeds.score(index), best, scores)
                pace(index)
            self._spread()

    def from_resource(self, term: str) -> None:
        self.walk.reader.check()
        self._begin()
        ids = known_ids(self.probe, [term])
        if ids.size:
            self._arrive(self._node(ids.at(0)[0]), 1, 0, 0, False, 0)
        self._spread()

    @cython.cfunc
    def _begin(self) -> None:
        self.word += 1
        self.frontier, self.effort = Frontier(), 500 * min(self.steps + 1000, NEVER >> 20)

    @cython.cfunc
    def _leave_literal(self, literal: u32, score: real, best: PairTable, scores: RealTable) -> None:
        found: Flag = score >= self.threshold and self.walk.open(0, 0, literal)
        while found:
            predicate = self.walk.term(PREDICATE)
            weighed: real = score * self._link(predicate).weight
            if weighed > 0 and weighed >= self.threshold:
                node = self._node(self.walk.term(SUBJECT))
                pair = best.slots.at(best.claim(node, predicate))
                pair.first = pair.first or scores.extend(1)
                replaced: real = scores.at(pair.first)[0]
                if weighed > replaced:
                    scores.at(pair.first)[0] = weighed
                    self._arrive(node, weighed, self.walk.cursor.triple, 0, False, replaced)
            self.effort -= 1
            pace(self.effort)
            found = self.walk.advance()

    @cython.cfunc
    def _spread(self) -> None:
        steps: u64 = 0
        while self.frontier.size:
            number = self.frontier.pop()
            if self.nodes.at(number).expanded:
                continue
            self.nodes.at(number).expanded = True
            steps += self._expand(number, steps < self.steps)
            if self.effort < 0:
                self.complete = False
                return

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _expand(self, number: u32, may_step: Flag) -> Flag:
        """True if that took a step."""
        stepped: Flag = False
        parent, start = self.nodes.at(number).arrival, self.nodes.at(number).members
        score: real = self.arrivals.at(parent).score
        for side in range(2 * self.nodes.at(number).size):
            forward: Flag = side & 1
            term = self.members.at(start + (side >> 1))[0]
            found: Flag = self.walk.open(term, 0, 0) if forward else self.walk.open(0, 0, term)
            while found and self.effort >= 0:
                weight: real = self._weight(forward)
                if weight > 0 and score * weight >= self.threshold:
                    other = self._node(self.walk.term(OBJECT if forward else SUBJECT))
                    if self._is_on_path(other, parent):
                        pass
                    elif weight == 1 or may_step:
                        stepped = stepped or weight < 1
                        triple = self.walk.cursor.triple
                        self._arrive(other, score * weight, triple, parent, forward, 0)
                    else:
                        self.complete = False
                self.effort -= 1
                pace(self.effort)
                found = self.walk.advance()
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
        if self.graph.terms.arena.at(self.graph.terms.spellings.at(value).start)[0] == ord('"'):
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
    def _is_on_path(self, node: u32, arrival: u32) -> Flag:
        if not self.nodes.at(node).expanded or self.nodes.at(node).word != self.word:
            return False
        while arrival and self.arrivals.at(arrival).node != node:
            arrival = self.arrivals.at(arrival).parent
            self.effort -= 1
        return arrival != 0

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _node(self, term: u32) -> u32:
        number = look_up(self.node_numbers, term, 0)
        if number:
            return number
        number = self.nodes.allocate()
        start: u32 = self.members.size
        self._add_member(term, number)
        place: u32 = start
        while place < self.members.size:
            for index in range(self.same.size):
                self._add_equals(self.members.at(place)[0], self.same.at(index)[0], number)
            place += 1
        node = self.nodes.at(number)
        node.members, node.size, node.product = start, self.members.size - start, 1
        return number

    @cython.cfunc
    @cython.inline
    def _add_member(self, term: u32, node: u32) -> None:
        pair = self.node_numbers.slots.at(self.node_numbers.claim(term, 0))
        if not pair.first:
            pair.first = node
            self.members.push(term)

    @cython.cfunc
    @cython.inline
    def _add_equals(self, term: u32, same: u32, node: u32) -> None:
        terms = self.graph.terms
        for forward in range(2):
            found: Flag = (
                self.probe.open(term, same, 0) if forward else self.probe.open(0, same, term)
            )
            while found:
                other = self.probe.term(OBJECT if forward else SUBJECT)
                if terms.arena.at(terms.spellings.at(other).start)[0] != ord('"'):
                    self._add_member(other, node)
                found = self.probe.advance()

    @cython.cfunc
    def _arrive(
        self, number: u32, score: real, triple: u32, parent: u32, forward: Flag, replaced: real
    ) -> None:
        """Counts a path, in place of one that scored `replaced`."""
        node = self.nodes.at(number)
        earlier: u32 = node.arrival
        if node.word != self.word:
            node.product *= 1 - node.missed if node.words else 1
            node.word, node.words, node.missed, node.expanded = self.word, node.words + 1, 1, False
            node.arrival = 0
        else:
            earlier = self.arrivals.at(earlier).earlier
        node.missed *= (1 - score) / (1 - replaced)
        if node.arrival and self.arrivals.at(node.arrival).score >= score:
            return
        node.arrival = self.arrivals.allocate()
        arrival = self.arrivals.at(node.arrival)
        arrival.triple, arrival.node, arrival.parent = triple, number, parent
        arrival.earlier, arrival.forward, arrival.score = earlier, forward, score
        self.frontier.push(score, number)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def shape(self, number: u32) -> u32:
        """Alike for paths with the same properties, through resources of the same classes."""
        arrival = self.arrivals.at(number)
        if not arrival.triple:
            return 1
        before: u32 = self._way(arrival.parent) if arrival.parent else 2
        predicate = self.graph.table.triples.at(arrival.triple).term[PREDICATE]
        return self.join_shapes(before, 2 * predicate + arrival.forward)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _way(self, number: u32) -> u32:
        """A path's shape with the classes of its end. Parents come first, so nothing recurses."""
        if not self.arrivals.at(number).shape:
            unshaped = IdTable()
            each: u32 = number
            while each and not self.arrivals.at(each).shape:
                unshaped.push(each)
                each = self.arrivals.at(each).parent
            for index in range(unshaped.size):
                each = unshaped.at(unshaped.size - 1 - index)[0]
                way = self.join_shapes(self.shape(each), self._classes(self.arrivals.at(each).node))
                self.arrivals.at(each).shape = way
        return self.arrivals.at(number).shape

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _classes(self, number: u32) -> u32:
        """A number that stands for a node's classes, in any order."""
        node = self.nodes.at(number)
        total: u32 = 0
        for place in range(node.members, node.members + node.size * self.typed.size):
            found = self.probe.open(self.members.at(place)[0], self.typed.at(0)[0], 0)
            while found:
                total += hash_ids(self.probe.term(OBJECT), 0, 0, 0)
                found = self.probe.advance()
        return total

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def join_shapes(self, shape: u32, more: u32) -> u32:
        pair = self.shapes.slots.at(self.shapes.claim(shape, more))
        pair.first = pair.first or self.shapes.count + 2
        return pair.first
