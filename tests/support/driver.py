"""A matcher for examples. A term is a literal, a blank node, or a name that stands for an IRI."""

import re

from stip.kernel import Batch, Reader
from stip.matching.budget import Budget
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec

_TERM = re.compile(r'".*"\S*|\S+')
_METHODS = {"+": "add", "-": "remove", "x": "remove_vertex"}


def terms(text):
    return tuple(term if term[0] in '"_' else f"<urn:{term}>" for term in _TERM.findall(text))


def short(row):
    return " ".join(re.sub("^<urn:(.*)>$", r"\1", term or "unbound") for term in row)


def changes(note):
    """Such as ["+ a b", "- a c"]."""
    signed = [("+", *row) for row in note.added] + [("-", *row) for row in note.removed]
    return [short(row) for row in signed]


def contents(reader):
    return sorted(short(filter(None, quad)) for quad, _ in reader.quads([None] * 4))


class Driver:
    def __init__(self, **budget):
        self.matcher = Matcher(Budget(**budget))

    @property
    def graph(self):
        return self.matcher.graph

    def subscribe(self, query, id="q", now=None, **options):
        return self.matcher.subscribe(Spec(f"PREFIX : <urn:> {query}", id, **options), now)

    def batch(self, *commits, time=None):
        """A commit is a list such as ["+ s p o", "- s p o graph", "x vertex"]."""
        batch = Batch(self.graph)
        for operations in commits:
            for operation in operations:
                getattr(batch, _METHODS[operation[0]])(*terms(operation[1:]))
            batch.close(time)
        return batch

    def publish(self, *operations, time=None, now=None):
        """Makes one commit, and returns its notifications by subscription."""
        notes = self.matcher.apply(self.batch(operations, time=time), now)
        return {note.subscription: note for note in notes}

    def commit(self, *operations):
        """Makes one commit, and returns the changes of the only subscription, or None."""
        notes = self.publish(*operations)
        assert list(notes) in ([], ["q"])
        return changes(notes["q"]) if notes else None

    def contents(self):
        with Reader(self.graph) as reader:
            return contents(reader)
