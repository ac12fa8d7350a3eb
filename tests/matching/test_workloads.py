"""50,000 subscriptions over a million real triples, under the default budgets."""

import gzip
import json
from collections import Counter
from itertools import islice

import pytest

from stip.kernel import Batch, Scanner
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec


def notifications(matcher, path):
    batch = Batch(matcher.graph)
    scanner = Scanner(batch, "ntriples")
    with gzip.open(path) as lines:
        for _ in range(100):
            scanner.feed(b"".join(islice(lines, 10_000)))
            yield from matcher.apply(batch)


@pytest.mark.parametrize("kind", ["ground", "joins"])
def test_row_counts(shared, kind):
    matcher, counts = Matcher(), Counter()
    with gzip.open(shared / "workloads" / f"{kind}.jsonl.gz") as lines:
        for line in lines:
            assert matcher.subscribe(Spec.from_fields(json.loads(line))) is None
    for note in notifications(matcher, shared / "data" / "collection.nt.gz"):
        assert (note.suspended, note.removed) == (None, ()), note.subscription
        counts[note.subscription] += len(note.added)
    assert matcher.graph.size == 1_000_000
    assert dict(counts) == json.loads((shared / "workloads" / f"{kind}.rows.json").read_text())
