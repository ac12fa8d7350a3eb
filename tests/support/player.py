"""Plays a script through a matcher, and holds each notification to the oracle's."""

from collections import Counter
from itertools import groupby

from stip.kernel import Batch
from stip.matching.matcher import Matcher


class Player:
    def __init__(self, budget=None, may_suspend=False):
        self.matcher = Matcher(budget)
        self.may_suspend = may_suspend
        self.specs = {}
        self.suspended = set()
        self.notifications = []

    def play(self, steps):
        """Commits that follow one another share a batch."""
        for kind, group in groupby(steps, key=lambda step: step.kind):
            if kind == "commit":
                self._commit(list(group))
            else:
                for step in group:
                    getattr(self, f"_{kind}")(step)

    def play_each(self, steps):
        for step in steps:
            self.play([step])

    def _subscribe(self, step):
        self.specs[step.argument.id] = step.argument
        first = self.matcher.subscribe(step.argument)
        self._check(step, [first] if first else [])

    def _unsubscribe(self, step):
        self.matcher.unsubscribe(step.argument)
        del self.specs[step.argument]
        self.suspended.discard(step.argument)

    def _commit(self, steps):
        batch, start = Batch(self.matcher.graph), self.matcher.graph.commit
        for step in steps:
            for method, *terms in step.argument:
                getattr(batch, method)(*terms)
            batch.close()
        notes = list(self.matcher.apply(batch))
        order = [(note.commit, note.subscription) for note in notes]
        assert order == sorted(set(order))
        assert all(start < note.commit <= start + len(steps) for note in notes)
        for commit, step in enumerate(steps, start + 1):
            self._check(step, [note for note in notes if note.commit == commit])
        assert self.matcher.graph.size == len(steps[-1].quads)

    def _check(self, step, notes):
        """Being the difference of two answers, what is expected is net and never empty."""
        self.notifications += notes
        assert self.suspended.isdisjoint(note.subscription for note in notes)
        if self.may_suspend:
            self.suspended.update(note.subscription for note in notes if note.suspended)
            notes = [note for note in notes if not note.suspended]
        found = {note.subscription: (Counter(note.added), Counter(note.removed)) for note in notes}
        for name in sorted({*found, *step.expected} - self.suspended):
            assert found.get(name) == step.expected.get(name), self._describe(step, name, found)
        for note in notes:
            assert (note.initial, note.suspended) == (step.kind == "subscribe", None)
            assert [*note.added, *note.removed] == [*sorted(note.added), *sorted(note.removed)]

    def _describe(self, step, name, found):
        nothing = (Counter(), Counter())
        added, removed = found.get(name, nothing)
        to_add, to_remove = step.expected.get(name, nothing)
        return (
            f"{self.specs.get(name, name)}\n{self.matcher.budget}\n{step.kind} {step.argument}\n"
            f"not added: {to_add - added}\nwrongly added: {added - to_add}\n"
            f"not removed: {to_remove - removed}\nwrongly removed: {removed - to_remove}"
        )
