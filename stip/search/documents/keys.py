"""Chooses documents by the keys of a query's triple patterns.

A query sees the graph only through its triple patterns. Keep every document that has a triple under
one of their keys, and each pattern has the matches it had, so the query has its answer, whatever
negation or counting lies above. Two things see more, and so get wider keys: a path of length zero
ranges over all nodes, and GRAPH over all graphs.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from stip.kernel import Lookup, Reader, Survey
from stip.matching.features import features_of, required_clauses
from stip.sparql import algebra
from stip.sparql.algebra import Path, Pattern, Query, Variable, is_variable
from stip.sparql.scope import exists_in, expressions_of, subpatterns
from stip.terms import Term

Documents: TypeAlias = set[Term] | None  # "" is the default graph; None is any document
_Words: TypeAlias = tuple[tuple[str, ...], ...]  # a literal has one of each


class Key(NamedTuple):
    subject: Term | None = None
    predicate: Term | None = None
    object: Term | None = None
    graph: Term | None = None
    words: _Words = ()  # that the object has

    @property
    def kind(self) -> str:
        """S, P, O, SP, PO, SO or SPO; or `any`. Words count as an object."""
        fixed = (self.subject, self.predicate, self.object or self.words)
        return "".join(name for name, term in zip("SPO", fixed, strict=True) if term) or "any"


class Choice(NamedTuple):
    together: set[Term]  # merged, these give the answer that all documents do
    alone: set[Term]  # no other document has an answer by itself
    keys: dict[Key, int]  # how many documents have each


def choose(query: Query, reader: Reader, check: Callable[[], None] = lambda: None) -> Choice:
    """For a query that inference has been written into. `check` is called between keys."""
    chooser = _Chooser(reader, check)
    alone = chooser.visit(algebra.Subquery(query), None, {})
    if query.form == "DESCRIBE":
        chooser.holding(Key())
        alone = None
    if alone is None:
        alone = Survey(reader).sources(Key()[:4])
    return Choice(chooser.together, alone, chooser.keys)


class _Chooser:
    def __init__(self, reader: Reader, check: Callable[[], None]) -> None:
        self._survey, self._lookup, self._check = Survey(reader), Lookup(reader), check
        self.together: set[Term] = set()
        self.keys: dict[Key, int] = {}
        self.holding = lru_cache(16)(self._holding)

    def _holding(self, key: Key) -> set[Term]:
        found: set[Term] = set()
        for value in self._lookup.literals(key.words) if key.words else [key.object]:
            self._check()
            found |= self._survey.sources((key.subject, key.predicate, value, key.graph))
        self.together |= found
        self.keys[key] = len(found)
        return found

    def visit(
        self, pattern: Pattern, graph: Term | None, words: Mapping[Variable, _Words]
    ) -> Documents:
        """Takes in its keys. Returns the documents in which, alone, it may have a solution.

        `words` are those that a filter above asks of the variables.
        """
        for expression in expressions_of(pattern):
            for test in exists_in(expression):
                self.visit(test.pattern, graph, {})
        match pattern:
            case algebra.Bgp(triples):
                return _in_all([self.holding(_key(each, graph, words)) for each in triples])
            case algebra.PathPattern():
                return self._path(pattern, graph, set())
            case algebra.Join(parts):
                return self._join(parts, graph, words)
            case algebra.Union(parts):
                return _in_any([self.visit(part, graph, words) for part in parts])
            case algebra.LeftJoin(left, right) | algebra.Minus(left, right):
                self.visit(right, graph, {})
                return self.visit(left, graph, words)
            case algebra.Filter(conditions, inner):
                return self.visit(inner, graph, _with_words(words, conditions))
            case algebra.Extend(inner):
                return self.visit(inner, graph, words)
            case algebra.InGraph():
                return self._in_graph(pattern, words)
            case algebra.Group(inner, keys):
                found = self.visit(inner, graph, {})
                return found if keys else None  # no rows still make one group
            case algebra.Subquery(query):
                return self.visit(query.pattern, graph, {})
            case algebra.Values() | algebra.Schema():  # which reads all graphs, whatever is chosen
                return None

    def _join(
        self, parts: Iterable[Pattern], graph: Term | None, words: Mapping[Variable, _Words]
    ) -> Documents:
        triples = [each for part in parts if isinstance(part, algebra.Bgp) for each in part.triples]
        nodes = {place for subject, _, value in triples for place in (subject, value)}
        found: Documents = None
        for part in parts:
            if isinstance(part, algebra.PathPattern):
                found = _in_all([found, self._path(part, graph, nodes)])
            else:
                found = _in_all([found, self.visit(part, graph, words)])
        return found

    def _in_graph(self, pattern: algebra.InGraph, words: Mapping[Variable, _Words]) -> Documents:
        name = _constant(pattern.name)
        found = self.visit(pattern.pattern, name, words)
        nested = any(isinstance(each, algebra.InGraph) for each in subpatterns(pattern.pattern))
        if found is None or nested:  # it may match in a graph without using a triple of it
            return _in_all([found, self.holding(Key(graph=name))])
        return found

    def _path(self, pattern: algebra.PathPattern, graph: Term | None, nodes: set[str]) -> Documents:
        """`nodes` are bound by triples beside the path, whose documents are chosen anyway."""
        ends = _constant(pattern.subject), _constant(pattern.object)
        found = _in_any(list(self._steps(pattern.path, *ends, graph)))
        if not _may_be_empty(pattern.path):
            return found
        if nodes.isdisjoint((pattern.subject, pattern.object)):
            node = ends[0] or ends[1]
            self.holding(Key(subject=node, graph=graph))
            self.holding(Key(object=node, graph=graph))
        return None

    def _steps(
        self, path: Path, start: Term | None, end: Term | None, graph: Term | None
    ) -> Iterator[Documents]:
        match path:
            case str():
                yield self.holding(Key(start, path, end, graph))
            case algebra.Negated():
                yield self.holding(Key(start, None, end, graph))
            case algebra.Inverse(inner):
                yield from self._steps(inner, end, start, graph)
            case algebra.Alternative(parts):
                for part in parts:
                    yield from self._steps(part, start, end, graph)
            case algebra.Sequence(parts):
                for part in parts:
                    yield from self._steps(part, None, None, graph)
            case algebra.Repeat(inner):
                yield from self._steps(inner, None, None, graph)
            case algebra.Edges(_, inner):
                yield self.visit(inner, graph, {})


def _constant(place: str) -> Term | None:
    return None if is_variable(place) else place


def _key(triple: algebra.Triple, graph: Term | None, words: Mapping[Variable, _Words]) -> Key:
    subject, predicate, value = map(_constant, triple)
    return Key(subject, predicate, value, graph, words.get(triple[2], ()))


def _with_words(
    words: Mapping[Variable, _Words], conditions: Iterable[algebra.Expression]
) -> Mapping[Variable, _Words]:
    more = dict(words)
    for condition in conditions:
        for variable, clause in required_clauses(condition):
            more[variable] = (*more.get(variable, ()), tuple(features_of(clause)))
    return more


def _may_be_empty(path: Path) -> bool:
    match path:
        case algebra.Repeat(inner, times):
            return times != "+" or _may_be_empty(inner)
        case algebra.Inverse(inner):
            return _may_be_empty(inner)
        case algebra.Alternative(parts):
            return any(map(_may_be_empty, parts))
        case algebra.Sequence(parts):
            return all(map(_may_be_empty, parts))
    return False


def _in_all(sets: list[Documents]) -> Documents:
    known = sorted((each for each in sets if each is not None), key=len)
    return set.intersection(*known) if known else None


def _in_any(sets: list[Documents]) -> Documents:
    known = [each for each in sets if each is not None]
    return set().union(*known) if len(known) == len(sets) else None
