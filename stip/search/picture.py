"""The result graph: a page's results, and only the nodes and edges that explain them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from stip.search.answers import Json
from stip.search.labels import Labels
from stip.search.paths import Trail, value_of
from stip.terms import Term, is_literal, literal

_Edge: TypeAlias = tuple[Term, Term, bool]  # property, end, and whether it is read backward


def picture(
    explained: Mapping[Term, Sequence[Trail]], words: Sequence[str], labels: Labels, bagify: bool
) -> Json:
    """All the literals that have a word are one node."""
    edges: dict[Term, set[_Edge]] = {result: set() for result in explained}
    for trails in explained.values():
        for trail, word in zip(trails, words or [""], strict=True):
            for start, predicate, end, inverse in trail:
                node = literal(word) if is_literal(end) else end
                edges.setdefault(start, set()).add((predicate, node, inverse))
                edges.setdefault(node, set())
    bags = _bags(edges) if bagify else []
    nodes = []
    for number, members in enumerate(bags, 1):
        name = f"bag:{number}"
        label, values = f"{len(members)} results", list(map(value_of, members))
        nodes.append({"id": name, "kind": "bag", "label": label, "members": values})
        edges[name] = edges[members[0]]
        for member in members:
            del edges[member]
    for term in list(edges)[: len(edges) - len(bags)]:
        kind = "result" if term in explained else "word" if is_literal(term) else "resource"
        nodes.append({"id": _id(term), "kind": kind, "label": value_of(labels.of(term))})
    listed = [_edge(start, *edge) for start, own in edges.items() for edge in sorted(own)]
    return {"nodes": nodes, "edges": listed}


def _bags(edges: Mapping[Term, set[_Edge]]) -> list[list[Term]]:
    """Results that lead the same ways to the same nodes, and that no other result goes through."""
    passed = {end for own in edges.values() for _, end, _ in own}
    alike = defaultdict(list)
    for term, own in edges.items():
        if term not in passed:
            alike[frozenset(own)].append(term)
    return [members for members in alike.values() if len(members) > 1]


def _id(term: Term) -> str:
    return f"word:{value_of(term)}" if is_literal(term) else value_of(term)


def _edge(start: Term, predicate: Term, end: Term, inverse: bool) -> Json:
    subject, value = (end, start) if inverse else (start, end)
    return {"subject": _id(subject), "property": value_of(predicate), "object": _id(value)}
