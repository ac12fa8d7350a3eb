"""Rewrites a query so that the stated triples answer it as the entailed ones would.

The schema is written into the result, which so has selective constants for the matcher, and holds
until a triple of `ontology.WATCHED` comes or goes. Identity is data: it is looked up as it runs.
"""

from collections.abc import Collection
from dataclasses import replace

from stip.sparql.algebra import (
    Alternative,
    Bgp,
    Call,
    Contains,
    Edges,
    Exists,
    Expression,
    Extend,
    Filter,
    Group,
    InGraph,
    Inverse,
    Join,
    LeftJoin,
    Minus,
    Negated,
    Path,
    PathPattern,
    Pattern,
    Query,
    Repeat,
    Sequence,
    Subquery,
    Triple,
    Union,
    is_variable,
)
from stip.sparql.entailment import Entailment
from stip.sparql.ontology import Ontology

KINDS = ("rdfs", "inverse", "sameas", "ifp")


def rewrite(query: Query, kinds: Collection[str], ontology: Ontology) -> Query:
    """Equal schemas give equal results, whatever order their triples are read in."""
    if not kinds:
        return query
    return _Rewriter(Entailment(ontology.under(kinds), "sameas" in kinds)).query(query)


class _Rewriter:
    def __init__(self, entailment: Entailment) -> None:
        self._entailment = entailment

    def query(self, query: Query) -> Query:
        order = tuple(replace(o, expression=self._expression(o.expression)) for o in query.order)
        return replace(query, pattern=self._pattern(query.pattern), order=order)

    def _pattern(self, pattern: Pattern) -> Pattern:
        match pattern:
            case Bgp(triples):
                return self._triples(triples)
            case PathPattern(subject, path, object_):
                return PathPattern(subject, self._path(path, False), object_)
            case Join(parts) | Union(parts):
                return type(pattern)(tuple(map(self._pattern, parts)))
            case LeftJoin(left, right, conditions):
                tests = tuple(map(self._expression, conditions))
                return LeftJoin(self._pattern(left), self._pattern(right), tests)
            case Minus(left, right):
                return Minus(self._pattern(left), self._pattern(right))
            case InGraph(name, inner):
                return InGraph(name, self._pattern(inner))
            case Filter(conditions, inner):
                return Filter(tuple(map(self._expression, conditions)), self._pattern(inner))
            case Extend(inner, variable, expression):
                return Extend(self._pattern(inner), variable, self._expression(expression))
            case Group(inner, keys, aggregates):
                rewritten = tuple(
                    (
                        name,
                        replace(each, argument=each.argument and self._expression(each.argument)),
                    )
                    for name, each in aggregates
                )
                return Group(self._pattern(inner), keys, rewritten)
            case Subquery(query):
                return Subquery(self.query(query))
        return pattern

    def _expression(self, expression: Expression) -> Expression:
        match expression:
            case Call(name, arguments):
                return Call(name, tuple(map(self._expression, arguments)))
            case Contains(subject):
                return replace(expression, subject=self._expression(subject))
            case Exists(pattern):
                return Exists(self._pattern(pattern))
        return expression

    def _triples(self, triples: tuple[Triple, ...]) -> Pattern:
        """Those that inference adds nothing to stay together, for the kernel to join."""
        found = [(triple, self._widened(triple)) for triple in triples]
        stated = Bgp(tuple(triple for triple, wider in found if not wider))
        parts = [stated] * bool(stated.triples) + [wider for _, wider in found if wider]
        return Join(tuple(parts)) if len(parts) > 1 else parts[0] if parts else stated

    def _widened(self, triple: Triple) -> Pattern | None:
        """The entailed graph is a set, so a triple that is derived in two ways matches once."""
        matches = self._entailment.matches(*triple)
        if matches == Bgp((triple,)):
            return None
        variables = tuple(dict.fromkeys(filter(is_variable, triple)))
        return Subquery(Query("SELECT", matches, variables, distinct=True))

    def _path(self, path: Path, is_repeated: bool) -> Path:
        match path:
            case str():
                return (is_repeated and self._entailment.plain_step(path)) or self._step(path)
            case Inverse(inner):
                return Inverse(self._path(inner, is_repeated))
            case Sequence(parts) | Alternative(parts):
                return type(path)(tuple(self._path(part, is_repeated) for part in parts))
            case Repeat(inner, times):
                return Repeat(self._path(inner, True), times)
            case Negated(predicates):
                start, name, end = (self._entailment.fresh() for _ in range(3))
                if wider := self._widened((start, name, end)):
                    return Edges(start, Filter((Call("NOT IN", (name, *predicates)),), wider), end)
        return path

    def _step(self, predicate: str) -> Path:
        start, end = self._entailment.fresh(), self._entailment.fresh()
        wider = self._widened((start, predicate, end))
        return Edges(start, wider, end) if wider else predicate
