"""From a query's algebra to a pattern for the kernel and the operators above it."""

from dataclasses import dataclass, field
from hashlib import blake2b
from typing import TypeAlias, TypeVar

from stip.kernel import Graph, Pattern
from stip.matching.features import features_of, required_clauses, variable_tests
from stip.matching.operators import Construct, Distinct, Operator, Project, Select
from stip.matching.spec import Spec
from stip.sparql import algebra
from stip.sparql.algebra import Call, Expression, Query, Variable, is_variable
from stip.sparql.expressions import compile_condition
from stip.sparql.parser import parse_query
from stip.terms import Term
from stip.text.keys import Clause

Place: TypeAlias = Term | int  # an int is a variable's column
Atom: TypeAlias = tuple[Place, Place, Place, Place | None]  # the graph is as `Pattern` takes it
_Pattern = TypeVar("_Pattern", bound=Pattern)

DEFAULT_GRAPH = ""
_WITNESS = "?#graph"


@dataclass(slots=True)
class Plan:
    """Nested groups are flattened into one pattern, which is sound while all joins are inner."""

    query: Query
    isomorphic: bool
    columns: dict[Variable, int] = field(default_factory=dict)
    atoms: list[Atom] = field(default_factory=list)
    witnesses: list[Atom] = field(default_factory=list)  # only show that a graph exists
    conditions: list[tuple[Expression, dict[Variable, int]]] = field(default_factory=list)
    clauses: list[tuple[int, Clause]] = field(default_factory=list)
    tests: dict[Variable, list[Expression]] = field(default_factory=dict)  # see `variable_tests`

    @property
    def variables(self) -> tuple[str, ...]:
        if self.query.form == "CONSTRUCT":
            return ("subject", "predicate", "object")
        return tuple([variable[1:] for variable in self.query.variables])

    def signature(self) -> bytes:
        """Equal for plans whose kernel patterns are. A digest, since there may be very many."""
        tests = [(self.columns[name], name, parts) for name, parts in self.tests.items()]
        parts = (self.atoms, self.witnesses, self.clauses, tests, self.isomorphic)
        return blake2b(repr(parts).encode(), digest_size=16).digest()

    def compile(self, kind: type[_Pattern], graph: Graph, by_words: bool = True) -> _Pattern:
        clauses = [(column, features_of(words)) for column, words in self.clauses if by_words]
        vertices = [place for atom in self.atoms if self.isomorphic for place in (atom[0], atom[2])]
        atoms = self.atoms + self.witnesses
        tests = {
            self.columns[name]: compile_condition(Call("&&", tuple(parts)), {name: 0})
            for name, parts in self.tests.items()
        }
        return kind(graph, atoms, len(self.columns), clauses, list(dict.fromkeys(vertices)), tests)

    def operators(self) -> list[Operator]:
        """A new chain, with no rows in it yet."""
        chain: list[Operator] = [Select(compile_condition(*each)) for each in self.conditions]
        if self.witnesses:
            real = [None if name.startswith(_WITNESS) else at for name, at in self.columns.items()]
            chain += [Project(tuple(real)), Distinct()]
        if self.query.form == "CONSTRUCT":
            return [*chain, Construct(self._template()), Distinct()]
        columns = tuple([self.columns.get(variable) for variable in self.query.variables])
        if columns != tuple(range(len(self.columns))):
            chain.append(Project(columns))
            if self.query.distinct or self.query.form == "ASK":
                chain.append(Distinct())
        return chain

    def _template(self) -> tuple[tuple[Place, ...], ...]:
        return tuple(
            tuple(self.columns.get(place, place) for place in triple)
            for triple in self.query.template
            if all(place in self.columns for place in triple if is_variable(place))
        )

    def _place(self, place: str) -> Place:
        return self.columns.setdefault(place, len(self.columns)) if place[0] == "?" else place

    def _add(self, pattern: algebra.Pattern, graph: Place | None) -> set[str]:
        """Returns the places that the pattern mentions: its variables are those in scope."""
        match pattern:
            case algebra.Bgp(triples):
                place = self._place
                self.atoms += [(place(s), place(p), place(o), graph) for s, p, o in triples]
                return {each for triple in triples for each in triple}
            case algebra.Join(parts):
                return set().union(*[self._add(part, graph) for part in parts])
            case algebra.InGraph(name, inner):
                return self._add_in_graph(inner, self._place(name)) | {name}
            case algebra.Filter(conditions, inner):
                scope = self._add(inner, graph)
                visible = {name: at for name, at in self.columns.items() if name in scope}
                for condition in conditions:
                    self._add_condition(condition, visible)
                return scope

    def _add_in_graph(self, pattern: algebra.Pattern, graph: Place) -> set[str]:
        scope = self._add(pattern, graph)
        if all(atom[3] != graph for atom in self.atoms + self.witnesses):
            s, p, o = (self._place(f"{_WITNESS}{len(self.columns)}") for _ in range(3))
            self.witnesses.append((s, p, o, graph))
        return scope

    def _add_condition(self, condition: Expression, visible: dict[Variable, int]) -> None:
        self.conditions.append((condition, visible))
        for variable, clause in required_clauses(condition):
            if variable in visible:
                self.clauses.append((visible[variable], clause))
        for variable, test in variable_tests(condition):
            if variable in visible:
                self.tests.setdefault(variable, []).append(test)


def make_plan(
    spec: Spec, once: bool = False, base: str | None = None, dataset: algebra.Dataset | None = None
) -> Plan:
    plan = Plan(parse_query(spec.query, spec.dialect), spec.isomorphic)
    plan._add(plan.query.pattern, DEFAULT_GRAPH if spec.default_graph == "strict" else None)
    return plan
