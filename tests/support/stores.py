"""A matcher as its users see it: quads and updates go in, and subscribers hold rows."""

from collections import Counter
from dataclasses import replace

import pyoxigraph as ox

from stip.formats.patch import transaction
from stip.kernel import Batch, Reader, Scanner
from stip.matching.budget import Budget
from stip.matching.evaluation import evaluate
from stip.matching.matcher import Matcher
from stip.matching.plan import make_plan
from stip.matching.updates import plan_update, run_update
from stip.terms import COMMON_PREFIXES
from tests.support.oracle import to_term


def trig(text):
    """Quads, where the prefix `:` is `x:`."""
    prefixes = "".join(f"PREFIX {name}: <{iri}> " for name, iri in COMMON_PREFIXES.items())
    parsed = ox.parse(f"{prefixes} PREFIX : <x:> {text}", ox.RdfFormat.TRIG)
    return [tuple(map(to_term, quad)) for quad in parsed]


class Store:
    def __init__(self, budget=None):
        self.matcher = Matcher(budget)
        self.graph = self.matcher.graph
        self._held = {}

    def subscribe(self, spec, **fields):
        """The subscriber's rows, which each commit then keeps up to date."""
        spec = replace(spec, **fields)
        self._held[spec.id] = Counter()
        self._receive([self.matcher.subscribe(spec)])
        return self._held[spec.id]

    def commit(self, add=(), remove=(), time=None):
        batch = Batch(self.graph)
        for quad in remove:
            batch.remove(*quad)
        for quad in add:
            batch.add(*quad)
        batch.close(time)
        return self._receive(self.matcher.apply(batch))

    def patch(self, text, time=0, seed=0, budget=None, **options):
        with Reader(self.graph) as reader:
            return run_update(plan_update(text, **options), self.graph, reader, time, seed, budget)

    def update(self, text, **options):
        batch = Batch(self.graph)
        scanner = Scanner(batch, "patch")
        scanner.feed(transaction(self.patch(text, **options), None))
        scanner.finish()
        return self._receive(self.matcher.apply(batch))

    def result(self, spec):
        with Reader(self.graph) as reader:
            return evaluate(make_plan(spec, once=True), self.graph, reader, Budget())

    def query(self, spec):
        return tuple(self.result(spec).rows)

    def quads(self):
        with Reader(self.graph) as reader:
            return {(*quad[:3], quad[3] or None) for quad, _ in reader.quads([None] * 4)}

    def _receive(self, notes):
        notes = list(filter(None, notes))
        for note in notes:
            held = self._held[note.subscription]
            assert not note.suspended, note.suspended
            assert note.added or note.removed, "a notification of nothing"
            assert not set(note.added) & set(note.removed), "not a net change"
            assert Counter(note.removed) <= held, "removes a row that is not held"
            held -= Counter(note.removed)
            held.update(note.added)
        return notes
