"""For one triple pattern, the pattern that finds its entailed matches among the stated triples.

Properties come first (subproperties, inverses, chains), then classes, and any node may be replaced
by another name for it. A match may be found in several ways; `inference` keeps it once.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

from stip.sparql import algebra
from stip.sparql.algebra import (
    Alternative,
    Bgp,
    Call,
    Edges,
    Filter,
    Inverse,
    Join,
    Path,
    PathPattern,
    Pattern,
    Repeat,
    Schema,
    Union,
    Values,
    Variable,
    is_variable,
)
from stip.sparql.ontology import EXACT_MATCH, SAME_AS, TYPE, View, Way, Ways
from stip.terms import Term, is_literal

_MOST_BRANCHES = 8  # more constants than this in one place become a table
# Values that are the same only by an inverse-functional property identify in turn, so many deep.
_IDENTITY_ROUNDS = 2


class Entailment:
    def __init__(self, view: View, follows_links: bool) -> None:
        self._view = view
        self._follows_links = follows_links  # owl:sameAs and skos:exactMatch
        self._hidden = 0

    def fresh(self) -> Variable:
        self._hidden += 1
        return f"?#i{self._hidden}"

    def matches(self, subject: str, predicate: str, object_: str) -> Pattern:
        if is_literal(subject):
            return Bgp(((subject, predicate, object_),))  # which has none
        start, naming = self._renamed(subject)
        if is_variable(predicate):
            found = self._any_property(start, predicate, object_)
        else:
            found = self._property(start, predicate, object_)
        return _join(found, *naming)

    def plain_step(self, predicate: Term) -> Path | None:
        """A path with the same repetitions as the property, if mere alternatives will do."""
        ways = self._view.sources(predicate)
        if predicate == TYPE or self._alias or any(way.backward for way in ways):
            return None
        return None if self._view.chains(predicate) else _step(ways)

    def _property(self, subject: str, predicate: Term, object_: str) -> Pattern:
        if predicate == TYPE:
            return self._types(subject, object_)
        end, naming = self._renamed(object_)
        branches = self._edges(subject, predicate, end, self._alias)
        if predicate == SAME_AS:
            branches += self._identified(subject, end, self._value_alias)
        return _join(_union(branches), *naming)

    def _any_property(self, subject: str, predicate: Variable, object_: str) -> Pattern:
        view = self._view
        end, naming = self._renamed(object_)
        derived = [(w, p) for p in view.properties for w in view.sources(p) if w != Way(p)]
        branches = [
            Bgp(((subject, predicate, end),)),
            *self._by_table(subject, derived, predicate, end),
        ]
        chained: dict[Ways, list[Term]] = {}
        for name in view.properties:
            for ways in view.chains(name):
                chained.setdefault(ways, []).append(name)
        for ways, names in chained.items():
            branches.append(
                _join(_one_of(predicate, names), _chain(subject, ways, end, self._alias))
            )
        if same := self._identified(subject, end, self._value_alias):
            branches.append(_join(_one_of(predicate, [SAME_AS]), _union(same)))
        found = _join(_union(branches), *naming)
        if not view.classes:
            return found
        return Union((found, _join(_one_of(predicate, [TYPE]), self._types(subject, object_))))

    def _edges(self, start: str, predicate: Term, end: str, alias: Path | None) -> list[Pattern]:
        chains = self._view.chains(predicate)
        ways = [way for way in self._view.sources(predicate) if not any(way in c for c in chains)]
        return self._along(start, ways, end) + [_chain(start, each, end, alias) for each in chains]

    def _along(self, start: str, ways: Sequence[Way], end: str) -> list[Pattern]:
        branches: list[Pattern] = []
        for backward in (False, True):
            names = [way.predicate for way in ways if way.backward == backward]
            if len(names) <= _MOST_BRANCHES:
                branches += [_edge(start, name, end, backward) for name in names]
            else:
                name = self.fresh()
                branches.append(_join(_one_of(name, names), _edge(start, name, end, backward)))
        return branches

    def _by_table(
        self, start: str, rows: list[tuple[Way, Term]], result: Variable, end: str
    ) -> list[Pattern]:
        """Binds `result` to what the table gives for each way that leads from start to end."""
        branches, name = [], self.fresh()
        for backward in (False, True):
            table = tuple((way.predicate, term) for way, term in rows if way.backward == backward)
            if table:
                edge = _edge(start, name, end, backward)
                branches.append(_join(Values((name, result), table), edge))
        return branches

    def _types(self, subject: str, name: str) -> Pattern:
        view, stated = self._view, self.fresh()
        if is_variable(name):
            branches = [self._stated_types(subject, name)]
            pairs = tuple((b, c) for c in view.classes for b in view.subclasses(c) if b != c)
            if pairs:
                table = Values((stated, name), pairs)
                branches.append(_join(table, self._stated_types(subject, stated)))
            signs = [(way, each) for each in view.classes for way in view.signs(each)]
            return _union(branches + self._by_table(subject, signs, name, self.fresh()))
        below = view.subclasses(name)
        if len(below) <= (1 if self._alias else _MOST_BRANCHES):  # each would repeat the renaming
            branches = [self._stated_types(subject, each) for each in below]
        else:
            branches = [_join(_one_of(stated, below), self._stated_types(subject, stated))]
        return _union(branches + self._along(subject, view.signs(name), self.fresh()))

    def _stated_types(self, subject: str, name: str) -> Pattern:
        end, naming = self._renamed(name)
        return _join(_union(self._edges(subject, TYPE, end, self._alias)), *naming)

    def _renamed(self, place: str) -> tuple[str, list[Pattern]]:
        """A place for the name in the stated triple, and what ties it to this one."""
        if self._alias is None or is_literal(place):
            return place, []
        stated = self.fresh()
        return stated, [_same(place, self._alias, stated)]

    @cached_property
    def _alias(self) -> Path | None:
        """One step from a node to another name for it."""
        return self._next_alias(self._value_alias)

    @cached_property
    def _value_alias(self) -> Path | None:
        alias = self._next_alias(None, identifies=False)
        for _ in range(_IDENTITY_ROUNDS - 1):
            alias = self._next_alias(alias)
        return alias

    def _next_alias(self, earlier: Path | None, identifies: bool = True) -> Path | None:
        start, end = self.fresh(), self.fresh()
        branches = self._identified(start, end, earlier) if identifies else []
        for predicate in (SAME_AS, EXACT_MATCH) if self._follows_links else ():
            branches += [
                _edge(start, predicate, end, True),
                _resource(end, _edge(start, predicate, end)),
            ]
        return Edges(start, Schema(_union(branches)), end) if branches else None

    def _identified(self, one: str, other: str, alias: Path | None) -> list[Pattern]:
        """Different nodes that have the same value of an inverse-functional property."""
        view = self._view
        if not view.identifying:
            return []
        # One table for them all: a branch each would be repeated, squared, at every renamed node.
        rows = [(way, each) for each in view.identifying for way in view.sources(each)]
        key, value = self.fresh(), self.fresh()
        other_value = self.fresh() if alias else value
        parts = [
            _union(self._by_table(one, rows, key, value)),
            _union(self._by_table(other, rows, key, other_value)),
        ]
        if alias:
            parts.insert(1, _same(value, alias, other_value))
        differ = Call("!", (Call("SAMETERM", (one, other)),))
        return [Filter((differ,), _join(*parts))]


def _edge(start: str, predicate: str, end: str, backward: bool = False) -> Pattern:
    if backward:
        return _resource(start, Bgp(((end, predicate, start),)))
    return Bgp(((start, predicate, end),))


def _chain(start: str, ways: Ways, end: str, alias: Path | None) -> Pattern:
    step = algebra.Sequence((_step(ways), Repeat(alias, "*"))) if alias else _step(ways)
    pattern = PathPattern(start, Repeat(step, "+"), end)
    return _resource(start, pattern) if any(way.backward for way in ways) else pattern


def _step(ways: Ways) -> Path:
    parts = tuple(Inverse(name) if backward else name for name, backward in ways)
    return parts[0] if len(parts) == 1 else Alternative(parts)


def _same(one: str, alias: Path, other: str) -> Pattern:
    return Schema(PathPattern(one, Repeat(alias, "*"), other))


def _resource(place: str, pattern: Pattern) -> Pattern:
    """A literal is never a subject, nor a name for anything else."""
    if not is_variable(place):
        return pattern
    return Filter((Call("!", (Call("ISLITERAL", (place,)),)),), pattern)


def _one_of(variable: Variable, terms: Iterable[Term]) -> Values:
    return Values((variable,), tuple((term,) for term in terms))


def _join(*parts: Pattern) -> Pattern:
    return parts[0] if len(parts) == 1 else Join(parts)


def _union(parts: Sequence[Pattern]) -> Pattern:
    return parts[0] if len(parts) == 1 else Union(tuple(parts))
