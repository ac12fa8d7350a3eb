"""Triple patterns, and what is known of their conditions, in the form that the kernel takes."""

import marshal
from collections.abc import Callable, Iterable, Sequence
from hashlib import blake2b
from typing import Any, TypeAlias, TypeVar

from stip.kernel import Graph, Pattern
from stip.matching.features import (
    Test,
    conjuncts,
    features_of,
    required_clauses,
    variable_tests,
)
from stip.matching.nodes import Atom
from stip.sparql.algebra import Call, Expression, Variable
from stip.sparql.expressions import compile_condition
from stip.terms import Row, Term
from stip.text.keys import Clause
from stip.text.rules import Rule

Place: TypeAlias = Term | int  # an int is a variable's column
Places: TypeAlias = tuple[Place, Place, Place, Place | None]  # the graph is as `Pattern` takes it
_Pattern = TypeVar("_Pattern", bound=Pattern)


class Shape:
    """The variables `given` from outside come first. A condition on one other becomes a test."""

    __slots__ = ("_signature", "atoms", "clauses", "columns", "isomorphic", "tests")

    def __init__(
        self,
        atoms: Sequence[Atom],
        conditions: Iterable[Expression] = (),
        given: Sequence[Variable] = (),
        isomorphic: bool = False,
        tests_text: bool = False,
    ) -> None:
        self.columns = {name: at for at, name in enumerate(given)} if given else {}
        self.atoms = _numbered(atoms, self.columns)
        self.isomorphic = isomorphic
        self._signature: bytes | None = None
        self.clauses: list[tuple[int, Clause]] = []
        self.tests: dict[Variable, list[Test]] = {}  # see `variable_tests`
        for condition in conditions:
            for name, clause in required_clauses(condition):
                if self.columns.get(name, -1) >= len(given):
                    self.clauses.append((self.columns[name], clause))
            for name, test in variable_tests(condition, tests_text):
                if self.columns.get(name, -1) >= len(given):
                    self.tests.setdefault(name, []).append(test)

    def untested(self, conditions: Iterable[Expression]) -> list[Expression]:
        tested = {id(test.condition) for tests in self.tests.values() for test in tests}
        return [each for each in conditions if not tested.issuperset(map(id, conjuncts(each)))]

    def numbers(self, names: Iterable[Variable]) -> list[int]:
        return [self.columns[name] for name in names]

    def signature(self) -> bytes:
        """Equal for shapes whose kernel patterns are. A digest, since there may be very many."""
        if self._signature is None:
            parts: tuple[Any, ...] = (self.atoms, self.isomorphic)
            if self.clauses or self.tests:
                left = [(self.columns[name], name, each) for name, each in self._left(True).items()]
                parts += (self._features(), self._rules(), repr(left))
            text = marshal.dumps(parts, 2)  # a version with no shared objects
            self._signature = blake2b(text, digest_size=16).digest()
        return self._signature

    def compile(
        self,
        kind: type[_Pattern],
        graph: Graph,
        by_words: bool = True,
        condition: Callable[..., Callable[[Row], bool]] = compile_condition,
        once: bool = False,
    ) -> _Pattern:
        if not (self.clauses or self.tests or self.isomorphic):
            return kind(graph, self.atoms, len(self.columns))
        clauses, rules = (self._features(), self._rules()) if by_words else ([], [])
        vertices = [place for atom in self.atoms if self.isomorphic for place in (atom[0], atom[2])]
        tests = {
            self.columns[name]: condition(Call("&&", parts), {name: 0})
            for name, parts in self._left(by_words).items()
        }
        distinct = list(dict.fromkeys(vertices))
        return kind(graph, self.atoms, len(self.columns), clauses, distinct, tests, once, rules)

    def _features(self) -> list[tuple[int, list[str]]]:
        return [(column, features_of(words)) for column, words in self.clauses]

    def _rules(self) -> list[tuple[int, Rule]]:
        tests = self.tests.items()
        return [(self.columns[name], rule) for name, each in tests for _, rule in each if rule]

    def _left(self, by_words: bool) -> dict[Variable, tuple[Expression, ...]]:
        """The tests that Python has to run."""
        return {
            name: parts
            for name, tests in self.tests.items()
            if (parts := tuple([part for part, rule in tests if rule is None or not by_words]))
        }


def _numbered(atoms: Iterable[Atom], columns: dict[Variable, int]) -> list[Places]:
    """Gives each new variable the next column."""
    number = columns.setdefault
    numbered: list[Places] = []
    for subject, predicate, value, graph, _ in atoms:
        named = number(graph, len(columns)) if graph and graph[0] == "?" else graph
        numbered.append(
            (
                number(subject, len(columns)) if subject[0] == "?" else subject,
                number(predicate, len(columns)) if predicate[0] == "?" else predicate,
                number(value, len(columns)) if value[0] == "?" else value,
                named,
            )
        )
    return numbered
