import pytest

from stip.errors import InputError
from stip.formats.reader import Reader
from stip.kernel import Batch
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec

EVERYTHING = {
    "default": {"query": "SELECT ?s ?p ?o { ?s ?p ?o }", "default_graph": "strict"},
    "named": {"query": "SELECT ?s ?p ?o ?g { GRAPH ?g { ?s ?p ?o } }"},
}


class Sink:
    """A reader, and the triples and quads that it has put in a graph."""

    def __init__(self, **options):
        self.matcher = Matcher()
        self.batch = Batch(self.matcher.graph)
        self.reader = Reader(self.batch, self.apply, **options)
        self.rows = set()
        self.commits = {}
        for name, fields in EVERYTHING.items():
            self.matcher.subscribe(Spec.from_fields({"id": name, **fields}))

    def apply(self):
        for note in self.matcher.apply(self.batch, now=0):
            self.rows.difference_update(note.removed)
            self.rows.update(note.added)
            self.commits.setdefault(note.commit, set()).update(note.added)

    def read(self, data, name="input", step=None):
        data = data.encode() if isinstance(data, str) else data
        step = step or len(data) or 1
        self.reader.read_chunks((data[at : at + step] for at in range(0, len(data), step)), name)
        return self.rows

    def error(self, data, name="input", step=None):
        with pytest.raises(InputError) as caught:
            self.read(data, name, step)
        return caught.value


@pytest.fixture
def sink():
    return Sink
