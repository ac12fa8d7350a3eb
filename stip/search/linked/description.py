"""One page of what the graph says about a resource, with where and when it was said."""

from dataclasses import dataclass
from typing import NamedTuple

from stip.kernel import Graph, Reader, Survey
from stip.terms import Term

MAX_SOURCES = 20  # of one statement
DIRECTIONS = ("out", "in")


class Moment(NamedTuple):
    commit: int
    time: int


class Statement(NamedTuple):
    triple: tuple[Term, ...]
    source: Term | None  # None is the default graph
    added: Moment
    removed: Moment | None = None


class Change(NamedTuple):
    moment: Moment
    adds: bool
    statement: Statement


class Section(NamedTuple):
    """The statements with one property, that lead out of the resource or into it."""

    direction: str
    property: Term
    total: int  # triples, on all pages
    statements: list[Statement]  # those on this page


@dataclass(frozen=True, slots=True)
class Selection:
    """Which statements to give. `offset` and `limit` count triples, section after section."""

    resource: Term
    property: Term | None = None
    direction: str | None = None
    offset: int = 0
    limit: int = 1000
    changes: int = 50
    per_section: tuple[int, int] | None = None  # for an overview: the most in each direction


class Description(NamedTuple):
    resource: Term
    commit: int
    sections: list[Section]
    total: int
    next: int | None  # the offset of the next page
    changes: list[Change]  # newest first
    since: int | None  # every removal after this commit is known; None if none are kept


def describe(graph: Graph, reader: Reader, wanted: Selection) -> Description | None:
    """None if nothing is known of the resource, now or in the history that is kept."""
    survey, resource = Survey(reader), wanted.resource
    sizes = [
        (direction, predicate, size)
        for direction in DIRECTIONS
        for predicate, size in sorted(survey.predicates(_key(resource, direction)).items())
    ]
    if not sizes and not graph.past.about(resource, reader.commit, 1):
        return None
    sections, start, room = [], 0, wanted.limit
    for direction, predicate, size in sizes:
        if wanted.direction in (None, direction) and wanted.property in (None, predicate):
            skipped, start = max(wanted.offset - start, 0), start + size
            most = wanted.per_section[direction == "in"] if wanted.per_section else size
            if (taken := min(size - skipped, most, room)) > 0:
                quads = survey.page(
                    _key(resource, direction, predicate), skipped, taken, MAX_SOURCES
                )
                statements = [_statement(graph, *each) for each in quads]
                sections.append(Section(direction, predicate, size, statements))
                room -= taken
    end = wanted.offset + wanted.limit
    return Description(
        resource,
        reader.commit,
        sections,
        start,
        end if end < start else None,
        _changes(graph, reader, resource, wanted.changes) if wanted.changes else [],
        min(graph.past.since, reader.commit) if graph.past.limit else None,
    )


def _key(resource: Term, direction: str, predicate: Term | None = None) -> list[Term | None]:
    ends = (resource, None) if direction == "out" else (None, resource)
    return [ends[0], predicate, ends[1], None]


def _statement(graph: Graph, quad: tuple[Term, ...], commit: int) -> Statement:
    return Statement(quad[:3], quad[3] or None, Moment(commit, graph.time(commit)))


def _changes(graph: Graph, reader: Reader, resource: Term, limit: int) -> list[Change]:
    """Within a commit, the resource's own statements come first, and removals before additions."""
    statements = {
        _statement(graph, *each)
        for direction in DIRECTIONS
        for each in Survey(reader).newest(_key(resource, direction), limit)
    }
    for quad, *times in graph.past.about(resource, reader.commit, limit):
        statements.add(Statement(quad[:3], quad[3] or None, Moment(*times[:2]), Moment(*times[2:])))
    changes = [Change(each.added, True, each) for each in statements]
    changes += [Change(each.removed, False, each) for each in statements if each.removed]

    def order(change: Change) -> tuple[object, ...]:
        triple, source = change.statement[:2]
        return -change.moment.commit, triple[0] != resource, change.adds, triple, source or ""

    return sorted(changes, key=order)[:limit]
