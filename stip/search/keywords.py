"""Keyword graph search: from words to ranked, clustered and explained resources."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from stip.kernel import Exploration, Findings, Lookup, Reader, Wanted, current_ranks
from stip.search.answers import Bindings, Json, number, query_words, results
from stip.search.facets.refinements import Faceted, refinements
from stip.search.facets.standing import Sought, standing_query
from stip.search.filters import Condition, make_sieve
from stip.search.labels import Labels
from stip.search.names import Path, last_part
from stip.search.paths import Explainer, Step, Trail, value_of
from stip.search.picture import picture
from stip.search.profile import Profile
from stip.search.schema import Schema
from stip.sparql.ordering import term_key
from stip.terms import TYPE, XSD, Term, is_literal, literal

VIEWS = ("thumbnail", "map", "timeline", "graph")
RANK_INFLUENCE = 0.3  # the share of a score that a resource loses if nothing refers to it

_VARIABLES = ("result", "label", "score", "cluster", "path", "explanation", "path_length", "same")
_NONE = literal("")  # the cluster of results that have no value


@dataclass(frozen=True, slots=True)
class Search:
    query: str = ""
    resource: Term | None = None  # to start from, instead of words
    filter: Sequence[Condition] = ()
    group_by: Literal["path"] | Path | None = "path"
    cluster: str | None = None  # the only one to list
    sort: Literal["score", "path_length"] | Path = "score"
    descending: bool = False  # for a property
    info: Sequence[Path] = ()
    view: str | None = None
    sameas: bool = True
    abstract: bool = True
    bagify: bool = False
    language: str = "en"
    steps: int = 1000
    threshold: float = 0.05
    limit: int = 100
    offset: int = 0
    placed: bool = False  # list only the results that have the view's date or place
    facets: Faceted = ()
    subscription: bool = False


class _Result(NamedTuple):
    score: float
    term: Term
    number: int
    group: int


class _Group(NamedTuple):
    """Results whose paths have the same properties and classes."""

    size: int
    score: float
    cluster: Term
    length: int


def search(reader: Reader, profile: Profile, request: Search) -> Json:
    return _Searching(reader, profile, request).answer()


class _Searching:
    def __init__(self, reader: Reader, profile: Profile, request: Search) -> None:
        lookup = Lookup(reader)
        self._request, self._schema = request, Schema(lookup, profile)
        self._labels = Labels(lookup, profile, (request.language, "en"))
        words = [] if request.resource else query_words(request.query)
        self._explainer = Explainer(self._schema, self._labels, words)
        same, reversible = profile.same if request.sameas else (), self._schema.reversible()
        self._explored = Exploration(
            reader, self._schema.weigh, same, reversible, request.threshold, request.steps
        )
        if request.resource:
            self._explored.from_resource(request.resource)
        else:
            wanted = [Wanted(lookup, word, "stem") for word in words]
            self._explored.from_words(wanted, request.language)
        sieve = make_sieve(request.filter, self._schema)
        self._found = Findings(self._explored, sieve, current_ranks(reader), RANK_INFLUENCE)
        self._groups = {
            group: self._group(size, best, score)
            for group, size, best, score in self._found.groups()
        }
        self._values: dict[int, Term] = {}  # by result: its cluster, if that is a property's value

    def answer(self) -> Json:
        request = self._request
        clusters = self._clusters()
        listed = [each for each in clusters if request.cluster in (None, each["cluster"])]
        total = sum(each["size"] for each in listed)
        ordered = self._ordered(total if request.placed else request.offset + request.limit)
        if request.placed:
            needed = self._schema.profile.dates
            needed = self._schema.profile.latitudes if request.view == "map" else needed
            ordered = self._having(needed, ordered)
            total = len(ordered)
        page = ordered[request.offset : request.offset + request.limit]
        columns = _columns(request, self._schema.profile)
        trails = [self._trails(result.number) for result in page]
        joined = [
            [self._explainer.joined(result.term, trail) for trail in each]
            for result, each in zip(page, trails, strict=True)
        ]
        rows = [self._row(*each, columns) for each in zip(page, joined, strict=True)]
        labelled = [
            name + "Label" for name in columns if any(name + "Label" in row for row in rows)
        ]
        answer = results([*_VARIABLES, *columns, *labelled], rows)
        answer |= {
            "total": total,
            "clusters": clusters,
            "complete": bool(self._explored.complete),
            "commit": self._schema.lookup.reader.commit,
        }
        if request.view == "graph" or request.bagify:
            explained = {result.term: each for result, each in zip(page, joined, strict=True)}
            answer["graph"] = picture(
                explained, self._explainer.words, self._labels, request.bagify
            )
        if request.facets:
            every = self._listed(None, lambda group: True)
            members = [self._found.members(result.number) for result in every]
            answer["facets"] = refinements(members, request.facets, self._schema, self._labels)
        if request.subscription:
            answer["subscription"] = {"query": self._standing()}
        return answer

    def _standing(self) -> str:
        request, joined = self._request, self._explainer.joined
        cluster = request.cluster if request.group_by == "path" else None
        trails = (
            [joined(self._found.members(best)[0], trail) for trail in self._trails(best)]
            for group, _, best, _ in sorted(self._found.groups(), key=lambda each: -each[3])
            if cluster in (None, value_of(self._groups[group].cluster))
        )
        sought = Sought(self._explainer.words, request.resource, request.filter, bool(cluster))
        return standing_query(sought, trails, self._schema)

    def _having(self, paths: Sequence[Path], listed: list[_Result]) -> list[_Result]:
        paths = [path for path in paths if all(map(self._schema.lookup.uses, path))]
        members, values = self._found.members, self._labels.values
        return [
            result
            for result in listed
            if any(values(each, path) for each in members(result.number) for path in paths)
        ]

    def _trails(self, result: int) -> list[Trail]:
        return [
            [Step(o, p, s, True) if inverse else Step(s, p, o, False) for s, p, o, inverse in path]
            for path in self._found.paths(result)
        ]

    def _group(self, size: int, best: int, score: float) -> _Group:
        trails, request = self._trails(best), self._request
        cluster = self._explainer.cluster(trails, request.abstract) if request.group_by else ""
        return _Group(size, score, literal(cluster), max(map(len, trails)))

    def _clusters(self) -> list[Json]:
        """The best first."""
        sizes: Counter[Term] = Counter()
        scores: dict[Term, float] = {}
        by_value = isinstance(self._request.group_by, tuple)
        for cluster, size, score in self._by_value() if by_value else self._by_path():
            sizes[cluster] += size
            scores[cluster] = max(score, scores.get(cluster, 0))
        return [
            {"cluster": value_of(cluster), "size": sizes[cluster], "score": scores[cluster]}
            | ({"label": value_of(self._labels.of(cluster))} if by_value else {})
            for cluster in sorted(sizes, key=lambda each: (each == _NONE, -scores[each], each))
        ]

    def _by_path(self) -> Iterator[tuple[Term, int, float]]:
        return ((group.cluster, group.size, group.score) for group in self._groups.values())

    def _by_value(self) -> Iterator[tuple[Term, int, float]]:
        path = self._request.group_by
        assert isinstance(path, tuple)
        for result in self._best(None, list(self._groups)):
            self._values[result.number] = self._value(result, [path]) or _NONE
            yield self._values[result.number], 1, result.score

    def _cluster(self, result: _Result) -> Term:
        return self._values.get(result.number) or self._groups[result.group].cluster

    def _best(self, count: int | None, groups: Sequence[int]) -> list[_Result]:
        size = sum(self._groups[group].size for group in groups)
        return list(map(_Result._make, self._found.best(size if count is None else count, groups)))

    def _ordered(self, count: int) -> list[_Result]:
        sort = self._request.sort
        if isinstance(sort, tuple):
            return self._sorted_by(sort, self._listed(None, lambda group: True))[:count]
        if sort == "score":
            return self._listed(count, lambda group: True)
        ordered: list[_Result] = []
        for length in sorted({group.length for group in self._groups.values()}):
            ordered += self._listed(count - len(ordered), _of_length(length))
        return ordered

    def _listed(self, count: int | None, test: Callable[[_Group], bool]) -> list[_Result]:
        """The best of the cluster that was asked for, in the groups that pass."""
        groups, cluster = (
            [n for n, group in self._groups.items() if test(group)],
            self._request.cluster,
        )
        if cluster is not None and self._values:
            every = self._best(None, groups)
            return [each for each in every if value_of(self._cluster(each)) == cluster][:count]
        if cluster is not None:
            groups = [each for each in groups if value_of(self._groups[each].cluster) == cluster]
        return self._best(count, groups)

    def _sorted_by(self, path: Path, listed: list[_Result]) -> list[_Result]:
        """A resource goes by its label. Results that have no value come last."""
        keys: dict[Term, Any] = {}
        valued, others = [], []
        for result in listed:
            if value := self._value(result, [path]):
                keys[value] = keys.get(value) or term_key(self._labels.of(value))
                valued.append((keys[value], result))
            else:
                others.append(result)
        valued.sort(key=lambda pair: pair[0], reverse=self._request.descending)
        return [result for _, result in valued] + others

    def _others(self, result: _Result) -> list[Term]:
        return sorted(each for each in self._found.members(result.number) if each != result.term)

    def _value(self, result: _Result, paths: Sequence[Path]) -> Term | None:
        value = self._labels.value
        return value(result.term, paths) or next(
            filter(None, (value(each, paths) for each in self._others(result))), None
        )

    def _row(
        self, result: _Result, trails: list[Trail], columns: dict[str, Sequence[Path]]
    ) -> Bindings:
        others = self._others(result)
        label = next(filter(None, map(self._labels.find, [result.term, *others])), None)
        row: Bindings = {
            "result": result.term,
            "label": label or self._labels.of(result.term),
            "score": number(result.score),
            "cluster": self._cluster(result),
            "path": literal(self._explainer.as_json(trails)),
            "explanation": literal(self._explainer.in_words(trails)),
            "path_length": literal(
                str(self._groups[result.group].length), datatype=XSD + "integer"
            ),
            "same": literal(" ".join(map(value_of, others))) if others else None,
        }
        for name, paths in columns.items():
            value = row[name] = self._value(result, paths)
            if value and not is_literal(value) and (label := self._labels.find(value)):
                row[name + "Label"] = label
        return row


def _of_length(length: int) -> Callable[[_Group], bool]:
    return lambda group: group.length == length


def _columns(request: Search, profile: Profile) -> dict[str, Sequence[Path]]:
    """The variables of `view` and `info`, each with the paths that may give its value."""
    views: dict[str | None, dict[str, Sequence[Path]]] = {
        "thumbnail": {"thumbnail": profile.images, "creator": profile.makers},
        "map": {"latitude": profile.latitudes, "longitude": profile.longitudes},
        "timeline": {"date": profile.dates},
        "graph": {"type": [(TYPE,)]},
    }
    columns = views.get(request.view, {})
    for path in request.info:
        name = re.sub(r"\W", "_", last_part(path[-1]))
        taken = {*_VARIABLES, *columns, *(each + "Label" for each in columns)}
        while name in taken or name + "Label" in taken:
            name += "_"
        columns[name] = [path]
    return columns
