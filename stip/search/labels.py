"""What to call a resource."""

from collections.abc import Iterable, Sequence

from stip.kernel import Lookup
from stip.search.defaults import PREFIXES
from stip.search.names import Path, last_part
from stip.search.profile import DEFAULT_PROFILE, Profile
from stip.terms import TYPE, Term, is_literal, literal

# How CIDOC CRM tells a resource's names apart.
_HAS_TYPE, _PREFERRED = f"<{PREFIXES['crm']}P2_has_type>", f"<{PREFIXES['aat']}300404670>"
_IDENTIFIER = f"<{PREFIXES['crm']}E42_Identifier>"
_MOST_VALUES = 1000  # at each step of a path


class Labels:
    """For one reader. A language that is asked for comes first, then none, then any other."""

    def __init__(
        self,
        lookup: Lookup,
        profile: Profile = DEFAULT_PROFILE,
        languages: Sequence[str] = ("en",),
    ) -> None:
        self._lookup, self._profile = lookup, profile
        self._languages = [language.lower() for language in languages]
        self._ideal = tuple(f'"@{language}' for language in self._languages[:1])
        self._properties = list(filter(lookup.uses, profile.labels))
        self._known: dict[Term, Term | None] = {}

    def of(self, term: Term) -> Term:
        """A literal: the resource's label or, if it has none, the end of its IRI."""
        return self.find(term) or literal(last_part(term))

    def find(self, term: Term) -> Term | None:
        if term not in self._known:
            self._known[term] = term if is_literal(term) else self._find(term)
        return self._known[term]

    def values(self, term: Term, path: Path) -> list[Term]:
        """What a path of properties leads to."""
        values = self._lookup.objects(term, path[0])
        for predicate in path[1:]:
            before = sorted(set(values))[:_MOST_VALUES]
            values = [value for each in before for value in self._lookup.objects(each, predicate)]
        return values

    def value(self, term: Term, paths: Iterable[Path]) -> Term | None:
        """The best value of the first path that has any."""
        for path in paths:
            if values := self.values(term, path):
                return self._best(values)
        return None

    def _find(self, term: Term) -> Term | None:
        foreign = None
        for predicate in self._properties:
            if values := self._lookup.objects(term, predicate):
                texts = [value for value in values if is_literal(value)] or self._spell(values)
                best = self._best(texts)
                if best and self._preference(best)[0] <= 2 * len(self._languages):
                    return best
                foreign = foreign or best
        # It may be a name itself.
        return foreign or self._best(self._spell([term]))

    def _spell(self, names: list[Term]) -> list[Term]:
        """The texts of the best name that has any."""
        objects = self._lookup.objects
        if len(names) > 1:
            names.sort(key=self._standing)
        for name in names:
            texts = (text for each in self._profile.spellings for text in objects(name, each))
            if found := list(filter(is_literal, texts)):
                return found
        return []

    def _standing(self, name: Term) -> tuple[bool, bool, Term]:
        objects = self._lookup.objects
        return _IDENTIFIER in objects(name, TYPE), _PREFERRED not in objects(name, _HAS_TYPE), name

    def _best(self, values: list[Term]) -> Term | None:
        if len(values) < 2:
            return values[0] if values else None
        # A concept may have a label in each of a hundred languages.
        ideal = [value for value in values if value.endswith(self._ideal)]
        return min(ideal or values, key=self._preference)

    def _preference(self, value: Term) -> tuple[int, Term]:
        suffix = value[value.rindex('"') + 1 :] if is_literal(value) else ""
        if not suffix.startswith("@"):
            return 2 * len(self._languages), value
        for place, language in enumerate(self._languages):
            if suffix[1:] == language:
                return 2 * place, value
            if suffix[1:].partition("-")[0] == language.partition("-")[0]:
                return 2 * place + 1, value
        return 2 * len(self._languages) + 1, value
