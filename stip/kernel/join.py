"""The join: a resumable backtracking search for the matches of a pattern at one commit.

There is no fixed order. At each level it takes the atom with the fewest candidates under the
bindings so far, so a near miss fails at once. It can leave a trail of the keys that it read.
"""

import cython

if not cython.compiled:
    from stip.kernel.cursor import advance, estimate, open_cursor
    from stip.kernel.gaps import Gaps, make_end
    from stip.kernel.graph import Graph
    from stip.kernel.keys import hash_key
    from stip.kernel.lens import Lens
    from stip.kernel.memory import Flag, Ids, IdTable, copy_ids, skip_ids, u32, u64
    from stip.kernel.pattern import Pattern
    from stip.kernel.phrases import Phrases
    from stip.kernel.quads import QuadTable
    from stip.kernel.records import (
        ATOM,
        BINDINGS,
        CROWD,
        DEFAULT_GRAPH,
        DONE,
        FINISHED,
        GENERATION,
        GRAPH,
        LENGTH,
        LONE,
        LOW_BITS,
        MATCH,
        NEVER,
        NO_ATOM,
        NOWHERE,
        OBJECT,
        OWNER,
        PAUSED,
        PREDICATE,
        SUBJECT,
        VARIABLE,
        WORD,
        AtomIds,
        Frame,
        FrameTable,
        OwnCursor,
        QuadIds,
        VariableIds,
    )
    from stip.kernel.words import WordIndex


@cython.final
@cython.cclass
class Join:
    table: QuadTable
    words: WordIndex
    phrases: Phrases
    frames: FrameTable
    literals: IdTable  # a stack: what the levels that go by words have left to try
    trail: IdTable  # for each key read: its four ids, then a watcher
    pattern: Pattern
    code: Ids
    commit: u64
    steps: u64
    limit: u64  # `run` pauses once `steps` gets here
    recording: Flag
    shallow: Flag  # it is only for the trail, so the last atom's triples need no reading
    gaps: Gaps | None  # given only to the writer's join
    lens: Lens | None
    verdicts: dict[int, bool] | None  # of tests, by variable and value: for a join at one commit
    effort: u64  # the steps that proving a gap at the first level may take, at least
    root: u32  # the atom to begin with, or NO_ATOM for the cheapest
    seed: u32  # atoms before this one must match what the commit `changed` left alone
    changed: u64
    owner: u32  # of the watchers on the trail
    generation: u32
    depth: u32
    descending: Flag
    done: u32  # a bit for each matched atom
    remaining: u32
    todo: AtomIds  # todo[:remaining] are the unmatched atoms
    bindings: VariableIds  # 0: unbound
    key: QuadIds
    clause: u32  # see `choose_clause`
    probe: OwnCursor

    def __init__(self, graph: Graph, gaps: Gaps | None = None) -> None:
        self.table, self.words, self.gaps = graph.table, graph.words, gaps
        self.frames, self.literals, self.trail = FrameTable(), IdTable(), IdTable()
        self.phrases = Phrases(graph.words)
        self.frames.extend(1)

    @cython.cfunc
    @cython.inline
    def start(self, pattern: Pattern, commit: u64) -> None:
        self._reset(pattern, commit, 0)
        for variable in range(pattern.width):
            self.bindings[variable] = 0
        self.remaining = pattern.atoms
        for atom in range(pattern.atoms):
            self.todo[atom] = pattern.atoms - 1 - atom  # ties go to the one written first

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def resume(self, pattern: Pattern, commit: u64, watcher: Ids, term: Ids) -> Flag:
        """Starts from a partial match and the quad it waited for. False if that does not fit."""
        done, awaited = watcher[DONE], watcher[ATOM]
        self._reset(pattern, commit, done if awaited == NO_ATOM else done | 1 << (awaited & 31))
        copy_ids(self.bindings, skip_ids(watcher, BINDINGS), pattern.width)
        self.remaining = 0
        for index in range(pattern.atoms):
            atom: u32 = pattern.atoms - 1 - index
            if atom != awaited and not done >> (atom & 31) & 1:
                self.todo[self.remaining] = atom
                self.remaining += 1
        return awaited == NO_ATOM or self._bind(
            skip_ids(self.code, 4 * awaited), term, term[GRAPH], 0
        )

    @cython.cfunc
    @cython.inline
    def _reset(self, pattern: Pattern, commit: u64, done: u32) -> None:
        self.pattern, self.code, self.commit, self.done = pattern, pattern.code.items, commit, done
        self.frames.cover(pattern.atoms)
        self.depth = self.literals.size = self.seed = 0
        self.shallow = False
        self.descending, self.steps, self.effort, self.root = True, 1, 0, NO_ATOM

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def run(self) -> u32:
        """Goes on to the next match, which is then in `bindings`."""
        while self.steps < self.limit:
            if not self.descending:
                if not self.depth:
                    return FINISHED
                frame = self.frames.at(self.depth - 1)
                self._unbind(frame)
                self._enter(frame, advance(self.table, frame.cursor))
            elif self.remaining:
                self._descend()
            else:
                self.descending = False
                if self._all_distinct():
                    return MATCH
        return PAUSED

    @cython.cfunc
    @cython.inline
    def _descend(self) -> None:
        frame = self.frames.at(self.depth)
        size = self._choose(frame)
        effort: u64 = 0 if self.depth else self.effort
        if self.recording and (size >= CROWD or effort) and self._meets_gap(effort + 16 * size):
            self.remaining += 1
            self.descending = False
            return
        cursor = frame.cursor
        frame.fresh = self.resolve(frame.atom, cursor.term)
        if self.recording:
            self.watch(frame.atom, cursor.term, self.clause)
        if self.shallow and not self.remaining:
            self.steps += size  # as if it had read them, so that plans are judged alike
            self.remaining, self.descending = 1, False
            return
        self.depth += 1
        self.done |= 1 << (frame.atom & 31)
        cursor.named = self.code[4 * frame.atom + GRAPH] & VARIABLE != 0
        cursor.commit, cursor.steps, cursor.path = self.commit, 1, NOWHERE
        frame.clause = self.clause
        frame.literal = frame.literals_start = self.literals.size
        if self.clause:
            features = skip_ids(self.code, self.clause + 2)
            self.words.list_literals(features, self.code[self.clause + 1], self.literals)
            self.steps += size
        frame.literals_end = self.literals.size
        self._enter(frame, size != 0 and not self.clause and open_cursor(self.table, cursor))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _meets_gap(self, effort: u64) -> Flag:
        """Whether two unmatched atoms need a vertex that cannot be. If so, watches that gap."""
        gaps = self.gaps
        if gaps is None:
            return False
        for first in range(2 * self.remaining + 2):  # `_choose` left its atom just past the end
            end = self._end(first)
            for second in range(first & ~1 if end else 0):
                if self._vertex(first) != self._vertex(second):
                    continue
                other = self._end(second)
                self.steps += 2
                if other and other != end and gaps.find(end, other, self.commit, effort):
                    self._note(NO_ATOM, gaps.term[0], gaps.term[1], gaps.term[2], gaps.term[3])
                    return True
        return False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _vertex(self, side: u32) -> u32:
        """Sides count the subject, then the object, of each atom in `todo`."""
        return self.code[4 * self.todo[side >> 1] + OBJECT * (side & 1)]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _end(self, side: u32) -> u64:
        """The end that an atom asks of an unbound vertex, or 0."""
        place: u32 = OBJECT * (side & 1)
        self.resolve(self.todo[side >> 1], self.key)
        if self.key[place] or not self.key[PREDICATE]:
            return 0
        return make_end(place, self.key[PREDICATE], self.key[OBJECT - place])

    @cython.cfunc
    @cython.inline
    def _enter(self, frame: Frame, found: Flag) -> None:
        """Binds what the level's cursor rests on, or leaves the level if it is used up."""
        cursor = frame.cursor
        while not found and frame.literal < frame.literals_end:
            cursor.term[OBJECT] = self.literals.at(frame.literal)[0]
            frame.literal += 1
            found = open_cursor(self.table, cursor)
        self.steps += cursor.steps
        cursor.steps = 0
        if found:
            graph = self.table.quads.at(cursor.quad).graph if cursor.quad else 0
            term = self.table.triples.at(cursor.triple).term
            atom = skip_ids(self.code, 4 * frame.atom)
            repeated: Flag = frame.atom < self.seed and self._is_changed(frame)
            hidden: Flag = self.lens is not None and not self.lens.shows(cursor)
            self.descending = not (repeated or hidden) and self._bind(
                atom, term, graph, frame.clause
            )
            return
        self.descending = False
        self.depth -= 1
        self.remaining += 1  # `_choose` left the atom just past the end
        self.done &= ~(1 << (frame.atom & 31))
        self.literals.size = frame.literals_start

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _is_changed(self, frame: Frame) -> Flag:
        if frame.cursor.quad:
            quad = self.table.quads.at(frame.cursor.quad)
            return quad.added == self.changed or quad.removed == self.changed
        triple = self.table.triples.at(frame.cursor.triple)
        return triple.added == self.changed or triple.removed == self.changed

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _choose(self, frame: Frame) -> u64:
        """Takes the cheapest atom off the list, and sets `clause`. Returns its estimate."""
        best: u32 = 0
        best_clause: u32 = 0
        best_size: u64 = 0
        best_score: u64 = NEVER
        # From the end, where the last choice at this level is: what failed once tends to again.
        index: u32 = self.remaining
        while index:
            index -= 1
            atom = self.todo[index]
            if self.root != NO_ATOM and atom != self.root and not self.depth:
                continue
            fresh = self.resolve(atom, self.key)
            size = self._size(atom, fresh)
            # An atom that cannot fail and narrows no other only multiplies: it goes last.
            score: u64 = size << 30 if fresh and fresh < 16 else size
            self.steps += 1
            if score < best_score:
                best, best_clause, best_size, best_score = index, self.clause, size, score
                if not size:
                    break
        self.remaining -= 1
        frame.atom, self.clause = self.todo[best], best_clause
        self.todo[best] = self.todo[self.remaining]
        self.todo[self.remaining] = frame.atom
        return best_size

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def size(self, atom: u32) -> u64:
        """How many candidates an atom has under the current bindings, at most."""
        return self._size(atom, self.resolve(atom, self.key))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _size(self, atom: u32, fresh: u32) -> u64:
        """Of the atom in `key`. Sets `clause` if going by its words is cheaper, or clears it."""
        size = estimate(self.table, self.key)
        if fresh & 1 << OBJECT and self.pattern.clauses_start < self.pattern.code.size:
            literals = self.choose_clause(atom)
            if literals < size:
                return literals
        self.clause = 0
        return size

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def resolve(self, atom: u32, key: Ids) -> u32:
        """Writes an atom's key. Returns a bit for each unbound place, and 16 if one is shared."""
        fresh: u32 = 0
        for place in range(4):
            code = self.code[4 * atom + place]
            key[place] = self.bindings[code & LOW_BITS] if code & VARIABLE else code
            if code and not key[place]:
                fresh |= 1 << place | (0 if code & LONE else 16)
        return fresh

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def choose_clause(self, atom: u32) -> u64:
        """Sets `clause` to the rarest one on the atom's object, or 0. Returns its literals."""
        fewest: u64 = NEVER
        value = self.code[4 * atom + OBJECT]
        self.clause = 0
        if not self.code[4 * atom + SUBJECT] & VARIABLE:
            return fewest  # one subject's literals are not worth indexing its predicate's
        clause: u32 = self.pattern.clauses_start
        while clause < self.pattern.code.size:
            if VARIABLE | self.code[clause] == value:
                literals: u64 = 0
                for index in range(self.code[clause + 1]):
                    literals += self.words.lexicon.features.at(
                        self.code[clause + 2 + index]
                    ).literals
                if literals < fewest:
                    fewest, self.clause = literals, clause
            clause += 2 + self.code[clause + 1]
        return fewest

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _bind(self, atom: Ids, term: Ids, graph: u32, met: u32) -> Flag:
        for place in range(4):
            code = atom[place]
            value = graph if place == GRAPH else term[place]
            if not code & VARIABLE:
                if code and code != value:
                    return False
            elif self.bindings[code & LOW_BITS]:
                if self.bindings[code & LOW_BITS] != value:
                    return False
            else:
                self.bindings[code & LOW_BITS] = value
                if value == DEFAULT_GRAPH or not self.admits(code & LOW_BITS, met):
                    return False
        return True

    @cython.cfunc
    @cython.inline
    def _unbind(self, frame: Frame) -> None:
        for place in range(4):
            if frame.fresh >> place & 1:
                self.bindings[self.code[4 * frame.atom + place] & LOW_BITS] = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def admits(self, variable: u32, met: u32) -> Flag:
        """Whether its value meets its clauses, rules and test. The clause `met` is known to."""
        clause: u32 = self.pattern.clauses_start
        while clause < self.pattern.code.size:
            if self.code[clause] == variable and clause != met and not self._has_any(clause):
                return False
            clause += 2 + self.code[clause + 1]
        value = self.bindings[variable]
        if self.pattern.rules.size and not self.phrases.admits(self.pattern, variable, value):
            return False
        return self.pattern.tests is None or self._passes(variable)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _passes(self, variable: u32) -> Flag:
        test = self.pattern.tests.get(variable) if self.pattern.tests else None
        if test is None or self.verdicts is None:
            return test is None or test((self.table.terms.text(self.bindings[variable]),))
        wide: u64 = variable
        case = wide << 32 | self.bindings[variable]
        verdict = self.verdicts.get(case)
        if verdict is None:
            verdict = self.verdicts[case] = test((self.table.terms.text(self.bindings[variable]),))
        return verdict

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _has_any(self, clause: u32) -> Flag:
        literal = self.bindings[self.code[clause]]
        left: u32 = self.code[clause + 1]
        while left and not self.words.has(literal, self.code[clause + 1 + left]):
            left -= 1
        return left != 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _all_distinct(self) -> Flag:
        start: u32 = 4 * self.pattern.atoms
        for first in range(start, self.pattern.clauses_start):
            self.steps += first - start
            for second in range(start, first):
                if self._value(self.code[first]) == self._value(self.code[second]):
                    return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _value(self, code: u32) -> u32:
        return self.bindings[code & LOW_BITS] if code & VARIABLE else code

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def holds(self, commit: u64) -> Flag:
        """Whether the complete `bindings` are a match at a commit, taking nothing on trust."""
        self.probe.commit = commit
        for atom in range(self.pattern.atoms):
            self.resolve(atom, self.probe.term)
            self.steps += 1
            if not open_cursor(self.table, self.probe):
                return False
        variable: u32 = 0
        while variable < self.pattern.width and self.admits(variable, 0):
            variable += 1
        return variable == self.pattern.width

    @cython.cfunc
    @cython.inline
    def watch(self, atom: u32, key: Ids, clause: u32) -> None:
        """Notes on the trail that the current partial match reads a key, or a clause's words."""
        if not clause:
            # The graph narrows a key only when no vertex does, which keeps the shapes few.
            graph: u32 = 0 if key[SUBJECT] or key[OBJECT] else key[GRAPH]
            self._note(atom, key[SUBJECT], key[PREDICATE], key[OBJECT], graph)
            return
        for index in range(self.code[clause + 1]):
            self._note(atom, 0, key[PREDICATE], self.code[clause + 2 + index], WORD)

    @cython.cfunc
    @cython.inline
    def _note(self, atom: u32, subject: u32, predicate: u32, value: u32, graph: u32) -> None:
        length: u32 = BINDINGS + self.pattern.width
        key = self.trail.at(self.trail.extend(4 + length))
        key[SUBJECT], key[PREDICATE], key[OBJECT], key[GRAPH] = subject, predicate, value, graph
        if self.gaps is not None:
            self.gaps.index.index.fetch(hash_key(key))  # it is about to be filed there
        watcher = skip_ids(key, 4)
        watcher[LENGTH], watcher[OWNER], watcher[GENERATION] = length, self.owner, self.generation
        watcher[DONE], watcher[ATOM] = self.done, atom
        copy_ids(skip_ids(watcher, BINDINGS), self.bindings, self.pattern.width)
