"""What the graph and the profile say of classes, properties and equal resources, at one commit."""

from collections import deque
from collections.abc import Callable, Iterable
from functools import cached_property

from stip.kernel import Lookup
from stip.search.defaults import PREFIXES
from stip.search.profile import Profile
from stip.terms import COMMON_PREFIXES, TYPE, Term, is_iri, is_literal

_RDFS, _OWL = COMMON_PREFIXES["rdfs"], COMMON_PREFIXES["owl"]

LABEL = f"<{_RDFS}label>"
CONCEPT = f"<{COMMON_PREFIXES['skos']}Concept>"
_SUBCLASS, _SUBPROPERTY = f"<{_RDFS}subClassOf>", f"<{_RDFS}subPropertyOf>"
_INVERSE, _SYMMETRIC = f"<{_OWL}inverseOf>", f"<{_OWL}SymmetricProperty>"
# Everything is one of these, so they would tell no two paths apart.
_UNIVERSAL = {
    f"<{_RDFS}Resource>",
    f"<{_OWL}Thing>",
    f"<{_OWL}NamedIndividual>",
    f"<{_OWL}topObjectProperty>",
    f"<{_OWL}topDataProperty>",
    "<http://schema.org/Thing>",
    "<https://schema.org/Thing>",
    f"<{PREFIXES['crm']}E1_CRM_Entity>",
    f"<{PREFIXES['crm']}E77_Persistent_Item>",
}


def closure(start: Iterable[Term], neighbours: Callable[[Term], Iterable[Term]]) -> list[Term]:
    """The nearest first."""
    found = dict.fromkeys(start)
    waiting = deque(found)
    while waiting:
        for term in sorted(neighbours(waiting.popleft())):
            if term not in found and not is_literal(term):
                found[term] = None
                waiting.append(term)
    return list(found)


class Schema:
    def __init__(self, lookup: Lookup, profile: Profile) -> None:
        self.lookup, self.profile = lookup, profile
        self._roots: dict[tuple[Term, Term], Term] = {}

    def subclasses(self, classes: Iterable[Term]) -> list[Term]:
        return closure(classes, lambda each: self.lookup.subjects(_SUBCLASS, each))

    def subproperties(self, properties: Iterable[Term]) -> list[Term]:
        return closure(properties, lambda each: self.lookup.subjects(_SUBPROPERTY, each))

    def inherited(self, weights: dict[Term, float]) -> dict[Term, float]:
        """With subproperties, which weigh as their heaviest parent does unless they are listed."""
        found: dict[Term, float] = {}
        for parent, weight in sorted(weights.items(), key=lambda item: item[1]):
            if self.lookup.subjects(_SUBPROPERTY, parent, 1):
                found |= dict.fromkeys(self.subproperties([parent]), weight)
        return found | weights

    def classes(self, term: Term) -> list[Term]:
        return sorted(each for each in self.lookup.objects(term, TYPE) if is_iri(each))

    def root_classes(self, term: Term) -> list[Term]:
        roots = {self._root(each, _SUBCLASS) for each in self.classes(term)}
        return sorted(roots - _UNIVERSAL)

    def root_property(self, predicate: Term) -> Term:
        root = self._root(predicate, _SUBPROPERTY)
        return LABEL if {predicate, root} & self._naming else root

    @cached_property
    def _naming(self) -> set[Term]:
        return {*self.profile.labels, *self.profile.names}

    def _root(self, term: Term, relation: Term) -> Term:
        """The farthest ancestor that says anything."""
        if (term, relation) not in self._roots:
            above = closure([term], lambda each: self.lookup.objects(each, relation))
            telling = [each for each in above if is_iri(each) and each not in _UNIVERSAL]
            self._roots[term, relation] = telling[-1] if telling else term
        return self._roots[term, relation]

    def inverse(self, predicate: Term) -> Term | None:
        """A symmetric property is its own."""
        if predicate in self.profile.inverses:
            return self.profile.inverses[predicate]
        if predicate in self.profile.same or _SYMMETRIC in self.lookup.objects(predicate, TYPE):
            return predicate
        stated = self.lookup.objects(predicate, _INVERSE) + self.lookup.subjects(
            _INVERSE, predicate
        )
        return min(filter(is_iri, stated), default=None)

    def reversible(self) -> list[Term]:
        """The properties that are worth following from subject to object."""
        lookup, profile = self.lookup, self.profile
        stated = [term for pair in lookup.pairs(_INVERSE) for term in pair]
        every = {*profile.inverses, *profile.same, *stated, *lookup.subjects(TYPE, _SYMMETRIC)}
        return [each for each in every if lookup.uses(each) and self.weigh(each)[2]]

    def weight(self, predicate: Term) -> float:
        """Its own, or its nearest parent's, or its namespace's."""
        profile = self.profile
        if predicate in profile.same:
            return 1.0
        for each in closure([predicate], lambda one: self.lookup.objects(one, _SUBPROPERTY)):
            if each in profile.weights:
                return profile.weights[each]
        namespaces = profile.namespace_weights.items()
        return next(weight for name, weight in namespaces if predicate.startswith(name, 1))

    def weigh(self, predicate: Term) -> tuple[float, Term | None, float]:
        inverse = self.inverse(predicate)
        return self.weight(predicate), inverse, self.weight(inverse) if inverse else 0.0

    def same_links(self, term: Term) -> list[tuple[Term, Term, Term]]:
        """The triples that say that a resource is another."""
        objects, subjects, same = self.lookup.objects, self.lookup.subjects, self.profile.same
        links = [(term, each, other) for each in same for other in objects(term, each)]
        links += [(other, each, term) for each in same for other in subjects(each, term)]
        return sorted(link for link in links if not is_literal(link[2]))

    def equals(self, term: Term) -> list[Term]:
        """Itself first."""
        return closure(
            [term], lambda each: (x for link in self.same_links(each) for x in link[::2])
        )
