"""Matches the blank nodes of a new version of a graph with those of the old one.

Blank nodes that triples connect form a cluster. Two clusters that are spelt alike, once their
nodes are numbered by their surroundings, differ only in their labels. A cluster so regular that
the numbering depends on the order of its triples may go unmatched, and is never matched wrongly.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from hashlib import blake2b
from typing import TypeAlias

from stip.terms import Term, is_blank

Triple: TypeAlias = tuple[Term, Term, Term]
_Edges: TypeAlias = dict[Term, list[tuple[str, Term]]]  # by node: a way, and the term it leads to

_ROUNDS = 4


def old_labels(new: Iterable[Triple], old: Iterable[Triple]) -> dict[Term, Term]:
    """For each new blank node whose cluster is unchanged, the old one that it stands for."""
    unclaimed: dict[bytes, list[list[Term]]] = defaultdict(list)
    for shape, nodes in _clusters(old):
        unclaimed[shape].append(nodes)
    labels: dict[Term, Term] = {}
    for shape, nodes in _clusters(new):
        if unclaimed[shape]:
            labels.update(zip(nodes, unclaimed[shape].pop(), strict=True))
    return labels


def _clusters(triples: Iterable[Triple]) -> Iterator[tuple[bytes, list[Term]]]:
    """Each one's shape, and its nodes by number."""
    edges: _Edges = defaultdict(list)
    for subject, predicate, value in dict.fromkeys(triples):
        if is_blank(subject):
            edges[subject].append((predicate, value))
        if is_blank(value):
            edges[value].append(("^" + predicate, subject))
    colours, seen = _colours(edges), set[Term]()
    for node in edges:
        if node not in seen:
            members = _walk(node, edges, colours)
            seen.update(members)
            sizes = Counter(colours[member] for member in members)
            start = min(members, key=lambda member: (sizes[colours[member]], colours[member]))
            numbers = _walk(start, edges, colours)
            yield _digest([_around(member, edges, numbers) for member in numbers]), list(numbers)


def _colours(edges: _Edges) -> dict[Term, str]:
    """Equal for nodes whose surroundings are, as far as a few steps."""
    colours = dict.fromkeys(edges, "")
    for _ in range(_ROUNDS):
        colours = {node: _digest(_around(node, edges, colours)).hex() for node in edges}
    return colours


def _walk(start: Term, edges: _Edges, colours: dict[Term, str]) -> dict[Term, str]:
    """Numbers the nodes that can be reached, breadth first."""
    numbers, queue = {start: "0"}, [start]
    for node in queue:
        ahead = [(way, colours[other], other) for way, other in edges[node] if is_blank(other)]
        for _, _, other in sorted(ahead):
            if other not in numbers:
                numbers[other] = str(len(queue))
                queue.append(other)
    return numbers


def _around(node: Term, edges: _Edges, names: dict[Term, str]) -> list[tuple[str, str]]:
    return sorted((way, names.get(other, other)) for way, other in edges[node])


def _digest(value: object) -> bytes:
    return blake2b(ascii(value).encode(), digest_size=16).digest()
