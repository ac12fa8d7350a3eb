"""Triple patterns, and what is known of their conditions, in the form that the kernel takes."""

import marshal
from collections.abc import Callable, Iterable, Sequence
from hashlib import blake2b
from typing import TypeAlias, TypeVar

from stip.kernel import Graph, Pattern
from stip.matching.features import (
    features_of,
    is_decided_by_index,
    required_clauses,
    variable_tests,
)
from stip.matching.nodes import Atom
from stip.sparql.algebra import Call, Expression, Variable
from stip.sparql.expressions import compile_condition
from stip.terms import Row, Term
from stip.text.keys import Clause

Place: TypeAlias = Term | int  # an int is a variable's column
Places: TypeAlias = tuple[Place, Place, Place, Place | None]  # the graph is as `Pattern` takes it
_Pattern = TypeVar("_Pattern", bound=Pattern)


class Shape:
    """The variables `given` from outside come first. A condition on one other becomes a test."""

    __slots__ = ("atoms", "clauses", "columns", "isomorphic", "tests")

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
        self.clauses: list[tuple[int, Clause]] = []
        self.tests: dict[Variable, list[Expression]] = {}  # see `variable_tests`
        for condition in conditions:
            for name, clause in required_clauses(condition):
                if self.columns.get(name, -1) >= len(given):
                    self.clauses.append((self.columns[name], clause))
            for name, test in variable_tests(condition, tests_text):
                if self.columns.get(name, -1) >= len(given):
                    self.tests.setdefault(name, []).append(test)

    def untested(self, conditions: Iterable[Expression]) -> list[Expression]:
        tested = {id(test) for tests in self.tests.values() for test in tests}
        return [condition for condition in conditions if id(condition) not in tested]

    def numbers(self, names: Iterable[Variable]) -> list[int]:
        return [self.columns[name] for name in names]

    def signature(self) -> bytes:
        """Equal for shapes whose kernel patterns are. A digest, since there may be very many."""
        text = marshal.dumps((self.atoms, self.isomorphic), 2)  # a version with no shared objects
        if self.clauses or self.tests:
            tests = [(self.columns[name], name, parts) for name, parts in self.tests.items()]
            text += repr((self.clauses, tests)).encode()
        return blake2b(text, digest_size=16).digest()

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
        clauses = [(column, features_of(words)) for column, words in self.clauses if by_words]
        vertices = [place for atom in self.atoms if self.isomorphic for place in (atom[0], atom[2])]
        tests = {
            self.columns[name]: condition(Call("&&", tuple(left)), {name: 0})
            for name, parts in self.tests.items()
            if (left := [part for part in parts if not (by_words and is_decided_by_index(part))])
        }
        distinct = list(dict.fromkeys(vertices))
        return kind(graph, self.atoms, len(self.columns), clauses, distinct, tests, once)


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
