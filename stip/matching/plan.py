"""A query, checked and ready to evaluate. Making one needs no graph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from typing import NamedTuple, TypeVar

from stip.kernel import Graph, Outlet, Pattern
from stip.matching.builder import Builder
from stip.matching.chain import Chain
from stip.matching.isomorphism import ALL_DIFFERENT, all_different, with_distinct_vertices
from stip.matching.line import Line
from stip.matching.lowering import lower
from stip.matching.modifiers import add_projection
from stip.matching.nodes import Atom, Block, Projection
from stip.matching.operators import Construct, Distinct, Number, Operator, Project, Select, picker
from stip.matching.shape import Shape
from stip.matching.sideways import Source
from stip.matching.spec import Spec
from stip.matching.trial import Trial
from stip.sparql import inference
from stip.sparql.algebra import (
    Bgp,
    Contains,
    Dataset,
    Expression,
    Filter,
    Query,
    Subquery,
    Variable,
    is_variable,
)
from stip.sparql.context import check_standing
from stip.sparql.expressions import compile_condition
from stip.sparql.ontology import Ontology
from stip.sparql.parser import parse_query
from stip.sparql.scope import in_scope
from stip.terms import Term, is_blank

FUNCTIONS: dict[str, Callable[..., Term]] = {ALL_DIFFERENT: all_different}
_Pattern = TypeVar("_Pattern", bound=Pattern)


class Flat(NamedTuple):
    """One pattern with its filters. A subscription to it needs no circuit."""

    atoms: Sequence[Atom]
    conditions: tuple[Expression, ...] = ()


@dataclass(slots=True)
class Plan:
    query: Query
    spec: Spec
    flat: Flat | None = None
    trial: Trial | None = None  # of a flat plan that is about to start
    _shape: Shape | None = field(default=None, repr=False)

    @property
    def variables(self) -> tuple[str, ...]:
        if self.query.form in ("CONSTRUCT", "DESCRIBE"):
            return ("subject", "predicate", "object")
        return tuple([variable[1:] for variable in self.query.variables])

    @property
    def shape(self) -> Shape:
        """Of a flat plan."""
        if self._shape is None:
            assert self.flat
            self._shape = Shape(self.flat.atoms, self.flat.conditions, (), self.spec.isomorphic)
        return self._shape

    def signature(self) -> bytes:
        """Flat plans with one signature can share their pattern, and others their circuit."""
        if self.flat:
            return self.shape.signature()
        spec = self.spec
        parts = (replace(self.query, prefixes=()), spec.isomorphic, spec.default_graph)
        text = repr((*parts, spec.inference, spec.window_length))
        return blake2b(text.encode(), digest_size=16).digest()

    def compile(self, kind: type[_Pattern], graph: Graph) -> _Pattern:
        return self.shape.compile(kind, graph)

    def operators(self) -> list[Operator]:
        """What comes after the pattern of a flat plan, with no rows in it yet."""
        query, slots = self.query, self.shape.columns
        chain: list[Operator] = [
            Select(compile_condition(condition, slots)) for condition in self._filters()
        ]
        names = in_scope(query.pattern) if query.form == "CONSTRUCT" else query.variables
        if (columns := self._columns(names)) is not None:
            chain.append(Project(picker(columns)))
            if query.distinct or query.form == "ASK":
                chain.append(Distinct())
        return [*chain, self.construct(names), Distinct()] if query.form == "CONSTRUCT" else chain

    def outlet(self, name: str, variables: tuple[str, ...]) -> Outlet | None:
        """What the kernel can run instead of `operators`, if those need no Python."""
        query = self.query
        if query.form == "CONSTRUCT" or self._filters():
            return None
        if query.form == "ASK":
            return Outlet(name, variables, None, True)
        columns = self._columns(query.variables)
        if query.distinct and columns is not None:
            return None
        return Outlet(name, variables, columns, False)

    def _filters(self) -> list[Expression]:
        assert self.flat
        return self.shape.untested(self.flat.conditions) if self.flat.conditions else []

    def _columns(self, names: tuple[Variable, ...]) -> tuple[int | None, ...] | None:
        """None if they are the pattern's own."""
        slots = self.shape.columns
        return None if names == tuple(slots) else tuple([slots.get(name) for name in names])

    def rewritten(self, ontology: Callable[[], Ontology]) -> Query:
        """The SELECT that gives the solutions, with the options written into it."""
        query = _as_select(self.query)
        if self.spec.isomorphic:
            query = with_distinct_vertices(query)
        if self.spec.inference:
            query = inference.rewrite(query, self.spec.inference, ontology())
        return query

    def lowered(self, query: Query) -> Projection:
        return lower(query, self.spec.default_graph == "strict", self.spec.window_length)

    def build(self, query: Query, source: Source) -> Chain:
        """The operators of a rewritten query. Fed one empty row, they give its rows."""
        root, line = self.lowered(query), Line(Chain(source.meter, None), on_spine=True)
        names, template = root.variables, self.query.template
        has_blanks = any(is_blank(place) for triple in template for place in triple)
        if template and not has_blanks:
            names = tuple(name for name in names if any(name in triple for triple in template))
        in_order = bool(root.order) and self.query.form == "SELECT" and not source.stands
        add_projection(Builder(source), root, line, frozenset(names), in_order)
        line.project(names)
        if has_blanks:
            line.add(Number(source.meter.hold))
        if self.query.form == "CONSTRUCT":
            line.add(self.construct(names))
            line.add(Distinct(source.meter.hold))
        return line.chain

    def construct(self, names: tuple[Variable, ...]) -> Construct:
        return Construct(
            tuple(
                tuple(names.index(place) if is_variable(place) else place for place in triple)
                for triple in self.query.template
                if all(place in names for place in triple if is_variable(place))
            )
        )


def _as_select(query: Query) -> Query:
    if query.form == "CONSTRUCT":
        return replace(query, variables=in_scope(query.pattern))
    if query.form != "ASK":
        return query
    pattern = query.pattern
    if query.offset or query.limit is not None:
        pattern = Subquery(replace(query, variables=(), order=(), dataset=None))
    return Query("ASK", pattern, distinct=True, dataset=query.dataset)


def make_plan(
    spec: Spec, once: bool = False, base: str | None = None, dataset: Dataset | None = None
) -> Plan:
    """Unless it is for `once`, refuses what cannot stand. A `dataset` overrides the query's."""
    query = parse_query(spec.query, spec.dialect, base)
    plan = Plan(replace(query, dataset=dataset) if dataset else query, spec)
    if not once:
        plan.flat = _simple(plan)
        if not plan.flat:
            check_standing(query)
            plan.flat = _flat(plan)
    return plan


def plan_query(query: Query, inference: tuple[str, ...] = (), default_graph: str = "union") -> Plan:
    """A one-off plan of algebra that was not parsed from a query's text."""
    fields = {"query": "", "inference": inference, "default_graph": default_graph}
    return Plan(query, Spec.from_fields(fields))


def _simple(plan: Plan) -> Flat | None:
    """A shortcut for the commonest kind: triples, and perhaps words in their objects."""
    query, spec, pattern = plan.query, plan.spec, plan.query.pattern
    if spec.inference or spec.window or query.form == "DESCRIBE" or not query.is_unmodified:
        return None
    conditions: tuple[Expression, ...] = ()
    if type(pattern) is Filter:
        conditions, pattern = pattern.conditions, pattern.pattern
    if type(pattern) is not Bgp:
        return None
    for each in conditions:
        if type(each) is not Contains or all(each.subject != o for _, _, o in pattern.triples):
            return None
    rest = ("" if spec.default_graph == "strict" else None, None)
    return Flat([tuple.__new__(Atom, triple + rest) for triple in pattern.triples], conditions)


def _flat(plan: Plan) -> Flat | None:
    if plan.spec.inference or plan.spec.window:
        return None
    root = plan.lowered(plan.query)
    block = root.inner
    if root.sliced or not isinstance(block, Block) or block.parts:
        return None
    return None if any(atom.view for atom in block.atoms) else Flat(block.atoms, block.conditions)
