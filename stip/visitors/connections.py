"""How a thing connects to an interest: the shortest chain of links from one to the other."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice
from typing import NamedTuple

from stip.search.paths import Step, Trail, plain_name, snippet
from stip.terms import TYPE, Term, is_iri, is_literal
from stip.text.expression import phrase
from stip.text.match import matches
from stip.visitors.interests import Interest, shown_properties
from stip.visitors.things import Things

# What a thing says of another tells more than what some other thing says of it.
_FORWARD, _BACKWARD, _FARTHEST = 1, 2, 5
_CROWD = 40  # what more things point at connects nothing
_MOST_LINKS = 200  # of one resource
_MOST_VISITS = 1000
_MOST_TOPICS = 12


class Link(NamedTuple):
    """To a resource, or to a text that has the words."""

    relation: str
    inverse: bool  # the resource has the relation to the one before
    label: str
    iri: str | None


def connect(
    things: Things, start: Term, interests: Sequence[Interest], visits: int = _MOST_VISITS
) -> dict[int, list[Link]]:
    """By the interest's index, the nearest first. A thing that is the interest has no links."""
    found: dict[int, list[Link]] = {}
    worded = frozenset(shown_properties(things.profile))
    for term, trail, links in islice(_walk(things, start), visits):
        texts = [(says, text) for says, text in links if says in worded and is_literal(text)]
        for index, interest in enumerate(interests):
            if index not in found and (end := _end(things, term, texts, interest)) is not None:
                found[index] = _told(things, trail + end, interest)
        if len(found) == len(interests):
            break
    return found


def topics(things: Things, start: Term) -> list[Link]:
    """What it links to that a visitor could follow, its makers first."""
    links = [(path[-1], end) for path in things.profile.makers for end in things.ends(start, path)]
    links += sorted(things.lookup.outgoing(start))[:_MOST_LINKS]
    found: dict[str, Link] = {}  # by name, since records often have one thing under several IRIs
    for predicate, end in links:
        if predicate != TYPE and end != start and is_iri(end) and (name := things.name(end)):
            found.setdefault(name, Link(plain_name(predicate), False, name, end[1:-1]))
    return list(found.values())[:_MOST_TOPICS]


def _walk(things: Things, start: Term) -> Iterator[tuple[Term, Trail, list[tuple[Term, Term]]]]:
    """Each resource near the start, the nearest first, with the way there and what it says."""
    waiting: list[tuple[int, Term, Trail]] = [(0, start, [])]
    visited: set[Term] = set()
    while waiting:
        cost, term, trail = heappop(waiting)
        if term in visited:
            continue
        visited.add(term)
        links = sorted(things.lookup.outgoing(term))
        yield term, trail, links
        if not (trail and trail[-1].predicate == TYPE):  # two things of a kind are not related
            for step in _steps(things, term, links):
                if trail and _is_sibling(things, trail[-1], step):
                    continue
                if (total := cost + (_BACKWARD if step.inverse else _FORWARD)) <= _FARTHEST:
                    heappush(waiting, (total, step.end, [*trail, step]))


def _steps(things: Things, term: Term, links: list[tuple[Term, Term]]) -> Iterator[Step]:
    if len(onward := [link for link in links if not is_literal(link[1])]) <= _MOST_LINKS:
        yield from (Step(term, predicate, end, False) for predicate, end in onward)
    if len(incoming := things.lookup.incoming(term, _CROWD + 1)) <= _CROWD:
        yield from (Step(term, predicate, end, True) for end, predicate in incoming)


def _is_sibling(things: Things, before: Step, step: Step) -> bool:
    """To share something that has no name is nothing that a visitor could be told."""
    is_back = step.predicate == before.predicate and step.inverse != before.inverse
    return is_back and things.name(step.start) is None


def _end(
    things: Things, term: Term, texts: list[tuple[Term, Term]], interest: Interest
) -> Trail | None:
    """The rest of the way, if the interest is here."""
    if interest.kind == "concept":
        return [] if term in things.equals(f"<{interest.value}>") else None
    wanted = list(map(phrase, interest.phrases))
    fitting = [(says, text) for says, text in texts if all(matches(each, text) for each in wanted)]
    if not fitting:
        return None
    name = things.name(term)  # which needs no more telling
    says, text = min(fitting, key=lambda each: snippet(each[1]) != name)
    return [Step(term, says, text, False)]


def _told(things: Things, trail: Trail, interest: Interest) -> list[Link]:
    """Resources with no name, such as the making of a work, are passed over."""
    links: list[Link] = []
    for step in trail:
        relation = "kind" if step.predicate == TYPE else plain_name(step.predicate)
        if is_literal(step.end):
            text = snippet(step.end, interest.phrases)
            if not (links and links[-1].label == text):
                is_name = things.name(step.start) is None or step.predicate in things.profile.labels
                links.append(Link("name" if is_name else relation, False, text, None))
        elif name := things.name(step.end):
            iri = step.end[1:-1] if is_iri(step.end) else None
            links.append(Link(relation, step.inverse, name, iri))
        elif step is trail[-1]:
            links.append(Link(relation, step.inverse, things.title(interest), None))
    return links
