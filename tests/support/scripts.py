"""Random streams of commits and subscription changes, with the notifications they must give."""

from collections import Counter
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

from stip.terms import XSD
from tests.support.oracle import Oracle
from tests.support.queries import random_query
from tests.support.texts import random_literal

MOST_MATCHES = 600  # a subscription that outgrows this leaves, to keep the tests quick


@dataclass(frozen=True)
class Scale:
    vertices: int
    hubs: int  # vertices that two in five ends of edges go to
    literals: int
    predicates: int
    quads: int  # the size that the graph swings around
    commits: int
    subscriptions: int
    query_sizes: tuple[int, ...]


SMALL = Scale(4, 0, 6, 2, 24, 50, 8, (1, 2, 2, 3, 3, 4))
MEDIUM = Scale(40, 3, 40, 4, 300, 300, 16, (2, 3, 3, 4, 4, 5, 6))


class Step(NamedTuple):
    kind: str  # subscribe, unsubscribe or commit
    argument: object  # a spec, an id, or operations as (method of Batch, *terms)
    expected: dict  # by subscription: (rows added, rows removed), if there are any
    quads: frozenset  # afterwards


class World:
    """The terms that graphs and queries are drawn from."""

    def __init__(self, rng, scale):
        self.query_sizes = scale.query_sizes
        self.predicates = [f"<urn:p{number}>" for number in range(scale.predicates)]
        self.graphs = ["<urn:g>", "<urn:n0>"]  # a graph's name, or a predicate, may be a vertex
        self.vertices = [f"<urn:n{number}>" for number in range(scale.vertices)]
        self.hubs = self.vertices[: scale.hubs]
        self.vertices += rng.sample(["_:b", self.predicates[0]], rng.randint(0, 2))
        self.literals = [random_literal(rng) for _ in range(scale.literals)]
        self.literals += [f'"{number}"^^<{XSD}integer>' for number in (1, 2)]

    def vertex(self, rng):
        return rng.choice(self.hubs if self.hubs and rng.random() < 0.4 else self.vertices)

    def value(self, rng):
        return rng.choice(self.literals) if rng.random() < 0.3 else self.vertex(rng)

    def quad(self, rng):
        graph = rng.choice([None, None, *self.graphs])
        return self.vertex(rng), rng.choice(self.predicates), self.value(rng), graph


def random_script(scale, seed):
    return _Writer(scale, Random(seed)).write()


class _Writer:
    def __init__(self, scale, rng):
        self.scale, self.rng = scale, rng
        self.world, self.oracle = World(rng, scale), Oracle()
        self.queries, self.rows, self.steps = {}, {}, []

    def write(self):
        for number in range(self.scale.commits):
            if number % (self.scale.commits // 5) == 0:  # so that keys empty, and fill again
                target = self.scale.quads * self.rng.choice([0.1, 1, 1, 1.5])
            if self.queries and self.rng.random() < 0.15:
                self.unsubscribe(self.rng.choice(list(self.queries)))
            while len(self.queries) < self.scale.subscriptions and self.rng.random() < 0.8:
                self.subscribe()
            self.commit(target)
        return self.steps

    def subscribe(self):
        if self.queries and self.rng.random() < 0.25:
            query = self.rng.choice(list(self.queries.values()))
            if self.rng.random() < 0.7:  # the same triples, which may or may not be shared
                query = random_query(self.rng, self.world, query.atoms)
        else:
            query = random_query(self.rng, self.world)
        if query.has_more_matches(self.oracle, MOST_MATCHES):
            return
        names = (f"s{number}" for number in range(self.scale.subscriptions))  # ids come back
        name = next(name for name in names if name not in self.queries)
        self.queries[name], self.rows[name] = query, Counter()
        expected = self.changes([name])
        self.record(
            "subscribe", replace(query.spec, id=name), expected if query.spec.initial else {}
        )

    def unsubscribe(self, name):
        del self.queries[name], self.rows[name]
        self.record("unsubscribe", name, {})

    def commit(self, target):
        operations = []
        for _ in range(self.rng.choice([1, 1, 1, 2, 3, 5, 8, self.scale.quads // 3])):
            method, *terms = self.operation(target, operations)
            getattr(self.oracle, method)(*terms)
            operations.append((method, *terms))
        self.record("commit", operations, self.changes(self.queries))
        for name, query in list(self.queries.items()):
            if query.has_more_matches(self.oracle, MOST_MATCHES):
                self.unsubscribe(name)

    def operation(self, target, earlier):
        rng, stored = self.rng, list(self.oracle.quads)
        method = "add" if rng.random() < (0.8 if len(stored) < target else 0.25) else "remove"
        draw = rng.random()
        if draw < 0.02:
            return "remove_vertex", self.world.value(rng)
        if draw < 0.12 and earlier and earlier[-1][0] != "remove_vertex":
            return rng.choice(["add", "remove"]), *earlier[-1][1:]
        if draw < 0.25 and stored:
            return method, *rng.choice(stored)[:3], self.world.quad(rng)[3]
        return method, *(
            rng.choice(stored) if method == "remove" and stored else self.world.quad(rng)
        )

    def changes(self, names):
        changes = {}
        for name in names:
            before, after = self.rows[name], self.queries[name].rows(self.oracle)
            if dict(before) != dict(after):
                changes[name] = (after - before, before - after)
            self.rows[name] = after
        return changes

    def record(self, kind, argument, expected):
        self.steps.append(Step(kind, argument, expected, frozenset(self.oracle.quads)))
