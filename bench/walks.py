"""Random connected pieces of a graph."""

from collections import defaultdict
from random import Random

from bench.synthetic import Triple
from stip.terms import RDF, Term, is_literal

SHAPES = ("chain", "star", "arbitrary")
_TYPE = f"<{RDF}type>"


class Walker:
    """Edges are followed both ways, but never on from a literal or a class."""

    def __init__(self, triples: list[Triple]) -> None:
        self._triples = triples
        self._edges: dict[Term, list[Triple]] = defaultdict(list)
        self._with_predicate: dict[Term, list[Triple]] = defaultdict(list)
        classes = {value for _, predicate, value in triples if predicate == _TYPE}
        for triple in triples:
            subject, predicate, value = triple
            self._with_predicate[predicate].append(triple)
            if subject not in classes:
                self._edges[subject].append(triple)
            if value not in classes and not is_literal(value):
                self._edges[value].append(triple)

    def sibling(self, random: Random, triple: Triple) -> Triple:
        """Any triple with the same predicate."""
        return random.choice(self._with_predicate[triple[1]])

    def walk(self, random: Random, shape: str, size: int) -> list[Triple] | None:
        """None after a dead end. Only an arbitrary shape may close a cycle."""
        first = random.choice(self._triples)
        walk, seen = [first], {first[0], first[2]}
        tips = [end for end in (first[0], first[2]) if end in self._edges]
        if shape == "star" and tips:
            tips = [random.choice(tips)]
        for _ in range(4 * size):  # some draws are edges that cannot be used
            if len(walk) == size or not tips:
                break
            tip = random.choice(tips)
            edge = random.choice(self._edges[tip])
            end = edge[2] if edge[0] == tip else edge[0]
            if edge in walk or (end in seen and shape != "arbitrary"):
                continue
            if shape == "chain":
                tips.remove(tip)
            if shape != "star" and end in self._edges and end not in seen:
                tips.append(end)
            walk.append(edge)
            seen.add(end)
        return walk if len(walk) == size else None
