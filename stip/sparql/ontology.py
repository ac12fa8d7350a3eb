"""What the schema says of classes and properties. It is read only as far as it is asked about."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar

from stip.terms import COMMON_PREFIXES, Term, is_iri

# The (subject, object) pairs of a predicate in the union of all graphs. None is any term.
Triples: TypeAlias = Callable[[Term | None, Term, Term | None], Iterable[tuple[Term, Term]]]
_Node = TypeVar("_Node", bound=Hashable)


def _term(name: str) -> Term:
    prefix, local = name.split(":")
    return f"<{COMMON_PREFIXES[prefix]}{local}>"


TYPE = _term("rdf:type")
SAME_AS = _term("owl:sameAs")
EXACT_MATCH = _term("skos:exactMatch")
_SUBCLASS = _term("rdfs:subClassOf")
_SUBPROPERTY = _term("rdfs:subPropertyOf")
_DOMAIN = _term("rdfs:domain")
_RANGE = _term("rdfs:range")
_SAME_CLASS = _term("owl:equivalentClass")
_SAME_PROPERTY = _term("owl:equivalentProperty")
_INVERSE = _term("owl:inverseOf")
_SYMMETRIC = _term("owl:SymmetricProperty")
_TRANSITIVE = _term("owl:TransitiveProperty")
_IDENTIFYING = _term("owl:InverseFunctionalProperty")

# As (predicate, object). No other triple can change how a query is rewritten.
WATCHED: tuple[tuple[Term, Term | None], ...] = (
    *((each, None) for each in (_SUBCLASS, _SUBPROPERTY, _DOMAIN, _RANGE)),
    *((each, None) for each in (_SAME_CLASS, _SAME_PROPERTY, _INVERSE)),
    *((TYPE, each) for each in (_SYMMETRIC, _TRANSITIVE, _IDENTIFYING)),
)

# `rdfs` knows its own vocabulary: these are all transitive, and an equivalence goes both ways.
_EQUIVALENCES = {_SUBCLASS: _SAME_CLASS, _SUBPROPERTY: _SAME_PROPERTY}
_HIERARCHIES = (*_EQUIVALENCES, *_EQUIVALENCES.values())


class Way(NamedTuple):
    """A property, followed in one direction."""

    predicate: Term
    backward: bool = False

    def turned(self, backward: bool = True) -> "Way":
        return Way(self.predicate, self.backward != backward)


Ways: TypeAlias = tuple[Way, ...]  # sorted, like all that is returned here


class Ontology:
    """The schema at one commit. Queries that share it share what has been worked out."""

    def __init__(self, triples: Triples) -> None:
        self._triples = triples
        self._views: dict[frozenset[str], View] = {}

    def under(self, kinds: Iterable[str]) -> "View":
        chosen = frozenset(kinds)
        if chosen not in self._views:
            self._views[chosen] = View(self._triples, chosen)
        return self._views[chosen]


class View:
    """The part of the schema that some kinds of inference use."""

    def __init__(self, triples: Triples, kinds: frozenset[str]) -> None:
        self._triples = triples
        self._kinds = kinds
        self._classes: dict[Term, tuple[Term, ...]] = {}
        self._sources: dict[Term, Ways] = {}
        self._signs: dict[Term, Ways] = {}

    def subclasses(self, name: Term) -> tuple[Term, ...]:
        """The class itself too."""
        if name not in self._classes:
            self._classes[name] = tuple(sorted(_reach(name, self._direct_subclasses)))
        return self._classes[name]

    def sources(self, predicate: Term) -> Ways:
        """The stated edges that are edges of this property. Its own are among them."""
        if predicate not in self._sources:
            self._sources[predicate] = tuple(sorted(_reach(Way(predicate), self._direct_sources)))
        return self._sources[predicate]

    def chains(self, predicate: Term) -> list[Ways]:
        """Sets of ways, any chain of which is an edge of this property."""
        found = {
            frozenset(step.turned(way.backward) for step in self.sources(way.predicate))
            for way in self.sources(predicate)
            if way.predicate in self._transitive
        }
        widest = [each for each in found if not any(each < other for other in found)]
        return sorted(tuple(sorted(each)) for each in widest)

    def signs(self, name: Term) -> Ways:
        """The ways whose start is in this class, by a domain or a range."""
        if name not in self._signs:
            found = {
                way.turned(end == _RANGE)
                for below in self.subclasses(name)
                for end in (_DOMAIN, _RANGE)
                for predicate, _ in self._stated("rdfs", None, end, below)
                for way in self.sources(predicate)
            }
            self._signs[name] = tuple(sorted(found))
        return self._signs[name]

    @cached_property
    def classes(self) -> list[Term]:
        """Those that may have more members than are stated."""
        return self._named("rdfs", (_SUBCLASS, _DOMAIN, _RANGE), _SAME_CLASS)

    @cached_property
    def properties(self) -> list[Term]:
        """Those that may have more edges than are stated."""
        found = {*self._transitive, *self._symmetric, *self._named("inverse", (), _INVERSE)}
        found.update(self._named("rdfs", (_SUBPROPERTY,), _SAME_PROPERTY))
        return sorted(filter(is_iri, found))

    @cached_property
    def identifying(self) -> list[Term]:
        return sorted(self._members("ifp", _IDENTIFYING))

    @cached_property
    def _transitive(self) -> set[Term]:
        built_in = _HIERARCHIES if "rdfs" in self._kinds else ()
        return {*built_in, *self._members("inverse", _TRANSITIVE)}

    @cached_property
    def _symmetric(self) -> set[Term]:
        built_in = _EQUIVALENCES.values() if "rdfs" in self._kinds else ()
        return {*built_in, *self._members("inverse", _SYMMETRIC)}

    def _direct_subclasses(self, name: Term) -> Iterator[Term]:
        yield from (below for below, _ in self._stated("rdfs", None, _SUBCLASS, name))
        yield from self._partners("rdfs", _SAME_CLASS, name)

    def _direct_sources(self, way: Way) -> Iterator[Way]:
        name, backward = way
        same = [below for below, _ in self._stated("rdfs", None, _SUBPROPERTY, name)]
        same += self._partners("rdfs", _SAME_PROPERTY, name)
        if "rdfs" in self._kinds and name in _EQUIVALENCES:
            same.append(_EQUIVALENCES[name])
        yield from (Way(each, backward) for each in same)
        yield from (Way(each, not backward) for each in self._partners("inverse", _INVERSE, name))
        if name in self._symmetric:
            yield way.turned()

    def _partners(self, kind: str, predicate: Term, name: Term) -> Iterator[Term]:
        yield from (other for other, _ in self._stated(kind, None, predicate, name))
        yield from (other for _, other in self._stated(kind, name, predicate, None))

    def _members(self, kind: str, name: Term) -> set[Term]:
        return {member for member, _ in self._stated(kind, None, TYPE, name)}

    def _named(self, kind: str, by_object: tuple[Term, ...], by_both: Term) -> list[Term]:
        found = {o for each in by_object for _, o in self._stated(kind, None, each, None)}
        return sorted(found.union(*self._stated(kind, None, by_both, None)))

    def _stated(
        self, kind: str, subject: Term | None, predicate: Term, object_: Term | None
    ) -> Iterable[tuple[Term, Term]]:
        return self._triples(subject, predicate, object_) if kind in self._kinds else ()


def _reach(start: _Node, neighbours: Callable[[_Node], Iterable[_Node]]) -> set[_Node]:
    seen, waiting = {start}, [start]
    while waiting:
        new = set(neighbours(waiting.pop())) - seen
        seen |= new
        waiting += new
    return seen
