"""The law for randomly nested operators, against Oxigraph and against a plain evaluator.

STIP_SEEDS=20 runs twenty times as many streams.
"""

import os
from collections import Counter
from random import Random

import pytest

from stip.kernel import Batch, Reader
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.matcher import Matcher
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.sparql.parser import parse_query
from tests.support.nested import nested_query
from tests.support.oracle import Oracle
from tests.support.plain import TooLargeError, plain_rows
from tests.support.scripts import Scale, World

ROUNDS = int(os.environ.get("STIP_SEEDS", "1"))
SCALE = Scale(4, 0, 1, 2, 14, 24, 6, ())
SECOND = 1_000_000


class Stream:
    """Random commits, with what each subscriber holds checked after each."""

    def __init__(self, seed, tame=False, windows=False, budget=None):
        self.rng, self.tame, self.windows = Random(seed), tame, windows
        self.world, self.oracle = World(self.rng, SCALE), Oracle()
        self.matcher = Matcher(budget or Budget(planning=self.rng.choice([0, 12, 100_000])))
        self.may_suspend = budget is not None
        self.specs, self.held, self.times = {}, {}, {}
        self.latest, self.seen = 0, Counter()

    def play(self, between=lambda stream: None):
        for _ in range(SCALE.commits):
            if len(self.specs) < SCALE.subscriptions or self.rng.random() < 0.1:
                self.subscribe(f"s{self.rng.randrange(SCALE.subscriptions)}")
            self.commit()
            between(self)
        for name in list(self.specs):
            self.matcher.unsubscribe(name)
        usage = self.matcher.usage()
        assert (usage["watchers"], usage["listeners"], self.matcher.windows) == (0, 0, set())
        return self.seen

    def subscribe(self, name):
        rng = self.rng
        query = nested_query(rng, self.world, self.tame)
        if self.specs and rng.random() < 0.1:
            query = rng.choice(list(self.specs.values())).query
        window = rng.choice(["PT3S", "PT8S"]) if self.windows else None
        graph = "strict" if rng.random() < 0.15 else "union"
        if name in self.specs:
            self.matcher.unsubscribe(name)
        self.specs[name] = Spec(query, name, dialect="sparql", default_graph=graph, window=window)
        self.held[name] = Counter()
        self.take(filter(None, [self.matcher.subscribe(self.specs[name], 99 * SECOND)]))

    def commit(self):
        rng, batch, before = self.rng, Batch(self.matcher.graph), set(self.oracle.quads)
        for _ in range(rng.choice([0, 1, 1, 1, 2, 3, 8])):
            stored = list(self.oracle.quads)
            if stored and rng.random() < 0.7 * len(stored) / SCALE.quads:
                method, quad = rng.choice(["remove"] * 5 + ["add"]), rng.choice(stored)
            else:
                method, quad = "add", self.world.quad(rng)
            getattr(batch, method)(*quad)
            getattr(self.oracle, method)(*quad)
        time = self.latest + rng.choice([-4, -1, 0, 0, 1, 1, 1, 2]) * SECOND * bool(self.latest)
        self.latest = max(self.latest, time := time or SECOND)
        self.times |= dict.fromkeys(set(self.oracle.quads) - before, time)
        batch.close(time)
        self.take(self.matcher.apply(batch))

    def take(self, notes):
        for note in list(notes):
            if note.suspended:
                assert self.may_suspend, self.specs[note.subscription]
                self.seen["suspended"] += 1
                self.drop(note.subscription)
                continue
            held = self.held[note.subscription]
            assert note.added or note.removed
            assert set(note.added).isdisjoint(note.removed)
            held.update(note.added)
            held.subtract(note.removed)
            self.seen.update(added=len(note.added), removed=len(note.removed))
        for name in list(self.specs):
            self.check(name)

    def drop(self, name):
        self.matcher.unsubscribe(name)
        del self.specs[name]

    def check(self, name):
        spec, quads = self.specs[name], list(self.oracle.quads)
        if spec.window:
            quads = [q for q in quads if self.times[q] > self.latest - spec.window_length]
        strict = spec.default_graph == "strict"
        try:
            wanted = plain_rows(parse_query(spec.query, "sparql"), quads, strict, most=400)
        except TooLargeError:
            self.drop(name)
            return
        assert self.held[name] == wanted, f"{spec}\n{quads}"
        if self.tame:
            assert self.held[name] == self.oracle.rows(spec.query, strict), f"Oxigraph: {spec}"
        if self.rng.random() < 0.15:
            graph, repeatable = self.matcher.graph, "LIMIT" in spec.query or "OFFSET" in spec.query
            with Reader(graph) as reader:
                plan = make_plan(spec, once=True)
                rows = evaluate(plan, graph, reader, None, repeatable=repeatable).rows
            assert Counter(rows) == wanted, f"once: {spec}\n{quads}"


def played(first, count, between=lambda stream: None, **options):
    seeds = range(first, first + count)
    return sum((Stream(seed, **options).play(between) for seed in seeds), Counter())


@pytest.fixture(params=range(ROUNDS))
def first(request):
    return 1000 * request.param


def test_against_oxigraph(first):
    assert min(played(first, 25, tame=True).values()) > 300


def test_against_the_plain_evaluator(first):
    assert min(played(first + 100, 40).values()) > 300


def test_windows_are_the_query_on_a_plainly_filtered_graph(first):
    assert min(played(first + 200, 25, restart, windows=True).values()) > 200


def restart(stream):
    if stream.rng.random() < 0.15:
        stream.matcher = Matcher.load(stream.matcher.save())


def stray_and_rewind(stream):
    if stream.rng.random() < 0.15:
        matcher, batch = stream.matcher, Batch(stream.matcher.graph)
        batch.add(*stream.world.quad(stream.rng))
        batch.remove_vertex(stream.world.vertex(stream.rng))
        batch.close(stream.latest + 5 * SECOND)
        with Reader(matcher.graph) as reader:
            list(matcher.apply(batch))
            matcher.rewind(reader.commit)


@pytest.mark.parametrize("windows", [False, True])
def test_with_commits_rewound(first, windows):
    assert min(played(first + 300, 8, stray_and_rewind, windows=windows).values()) > 20


def test_with_saving_and_loading(first):
    assert min(played(first + 400, 10, restart).values()) > 50


def test_under_a_tight_budget_a_subscription_is_exact_until_it_is_suspended(first):
    seen = played(first + 500, 15, budget=Budget(steps=600, rows=2, steps_per_quad=2))
    assert seen["suspended"] > 10
    assert seen["removed"] > 30
