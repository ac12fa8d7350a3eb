"""A basic graph pattern, compiled to ids."""

from collections.abc import Callable, Sequence

import cython

from stip.terms import Row

if not cython.compiled:
    from stip.kernel.graph import Graph
    from stip.kernel.memory import Flag, Ids, skip_ids, u32, vector_clear, vector_push
    from stip.kernel.records import (
        LONE,
        LOW_BITS,
        MAX_ATOMS,
        MAX_VARIABLES,
        OBJECT,
        PREDICATE,
        RULE,
        RULE_LENGTH,
        RULE_VARIABLE,
        SUBJECT,
        VARIABLE,
        OwnVector,
    )


@cython.no_gc
@cython.cclass
class Pattern:
    """Atoms are (subject, predicate, object, graph). A place is a term or a variable's number.

    As the graph, None is the union of all, "" is the default one, and a variable is a named one.
    A clause (variable, features) asks for a literal with one of the features; only the thread
    that writes may make a pattern with clauses, unless it is for `once`: for commits up to its
    making. The `distinct` places must all differ.
    A variable's test is given a row of its value alone, and says whether that may match.
    Its rule (see `phrases`) says so of a literal's words.

    `code` holds the atoms, then the distinct places, then each clause as variable, size, features.
    """

    code: OwnVector
    atoms: u32
    width: u32
    clauses_start: u32
    covered: OwnVector  # the predicates whose objects it has had indexed
    rules: OwnVector
    features: OwnVector  # that the rules follow
    tests: dict[int, Callable[[Row], bool]] | None
    graph: Graph

    def __init__(
        self,
        graph: Graph,
        atoms: Sequence[Sequence[str | int | None]],
        width: u32,
        clauses: Sequence[tuple[int, Sequence[str]]] = (),
        distinct: Sequence[str | int] = (),
        tests: dict[int, Callable[[Row], bool]] | None = None,
        once: bool = False,
        rules: Sequence[tuple[int, Sequence[int | str]]] = (),
    ) -> None:
        if len(atoms) > MAX_ATOMS or width > MAX_VARIABLES:
            raise ValueError("the pattern is too large")
        self.graph, self.atoms, self.width = graph, len(atoms), width
        self.tests = tests or None
        self.clauses_start = 4 * self.atoms + len(distinct)
        for atom in atoms:
            for place in range(4):
                vector_push(self.code, self._encode(atom[place]))
        for vertex in distinct:
            vector_push(self.code, self._encode(vertex))
        for variable, features in clauses:
            self._add_clause(self._encode(variable), features, not once)
        for variable, rule in rules:
            self._add_rule(self._encode(variable), rule, not once)
        self._mark_lone_variables()

    def __dealloc__(self) -> None:
        for index in range(min(self.clauses_start, self.code.size)):
            if self.code.items[index] and not self.code.items[index] & VARIABLE:
                self.graph.terms.release(self.code.items[index])
        clause: u32 = self.clauses_start
        while clause + 1 < self.code.size:
            for index in range(self.code.items[clause + 1]):
                self.graph.words.lexicon.unfollow(self.code.items[clause + 2 + index])
            clause += 2 + self.code.items[clause + 1]
        for index in range(self.covered.size):
            self.graph.words.uncover(self.covered.items[index])
        for index in range(self.features.size):
            self.graph.words.lexicon.unfollow(self.features.items[index])
        vector_clear(self.code)
        vector_clear(self.covered)
        vector_clear(self.rules)
        vector_clear(self.features)

    @cython.final
    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def has_atom_for(self, quad: Ids) -> Flag:
        """Whether it has the constants of some atom."""
        for index in range(self.atoms):
            atom = skip_ids(self.code.items, 4 * index)
            place: u32 = 0
            while place < 4 and (atom[place] & VARIABLE or atom[place] in (0, quad[place])):
                place += 1
            if place == 4:
                return True
        return False

    @cython.final
    @cython.cfunc
    def _encode(self, place: str | int | None) -> u32:
        if place is None:
            return 0
        if isinstance(place, str):
            return self.graph.terms.intern_str(place)
        number: u32 = place
        if number >= self.width:
            raise ValueError(f"variable {number} of {self.width}")
        return VARIABLE | number

    @cython.final
    @cython.cfunc
    def _add_clause(self, variable: u32, features: Sequence[str], standing: Flag) -> None:
        start = self.code.size
        vector_push(self.code, variable & LOW_BITS)
        vector_push(self.code, 0)
        for name in features:
            vector_push(self.code, self.graph.words.follow(name, standing))
            self.code.items[start + 1] += 1
        for index in range(self.atoms):
            atom = skip_ids(self.code.items, 4 * index)
            if atom[OBJECT] != variable or not atom[SUBJECT] & VARIABLE:
                continue
            if standing:
                predicate: u32 = 0 if atom[PREDICATE] & VARIABLE else atom[PREDICATE]
                self.graph.words.cover(predicate)
                vector_push(self.covered, predicate)
            else:
                self.graph.words.catch_up()

    @cython.final
    @cython.cfunc
    def _add_rule(self, variable: u32, rule: Sequence[int | str], standing: Flag) -> None:
        self.graph.words.rules += 1
        for field in (RULE + len(rule), variable & LOW_BITS, self.graph.words.rules):
            vector_push(self.rules, field)
        for item in rule:
            number: u32 = self.graph.words.follow(item, standing) if isinstance(item, str) else item
            if isinstance(item, str):
                vector_push(self.features, number)
            vector_push(self.rules, number)

    @cython.final
    @cython.cfunc
    def _mark_lone_variables(self) -> None:
        code: Ids = self.code.items
        for index in range(4 * self.atoms):
            if code[index] & VARIABLE and not self._is_shared(index):
                code[index] |= LONE

    @cython.final
    @cython.cfunc
    def _is_shared(self, index: u32) -> Flag:
        code: Ids = self.code.items
        for other in range(4 * self.atoms):
            if other != index and code[other] == code[index]:
                return True
        if self.tests and code[index] & LOW_BITS in self.tests:
            return True
        rule: u32 = 0
        while rule < self.rules.size:
            if self.rules.items[rule + RULE_VARIABLE] == code[index] & LOW_BITS:
                return True
            rule += self.rules.items[rule + RULE_LENGTH]
        clause: u32 = self.clauses_start
        while clause < self.code.size and code[clause] != code[index] & LOW_BITS:
            clause += 2 + code[clause + 1]
        return clause < self.code.size
