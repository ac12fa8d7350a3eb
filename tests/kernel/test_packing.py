"""Packed commits are the same commits."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stip.kernel import Batch, Scanner, is_dated, pack_batch, unpack_batch
from stip.matching.matcher import Matcher

NAMES = st.sampled_from(["_:b", "<urn:é>", *(f"<urn:n{number}>" for number in range(200))])
ROWS = st.tuples(
    st.sampled_from("AD"), NAMES, st.just("<urn:p>"), NAMES | st.just('""'), NAMES | st.just("")
)
TIMES = st.sampled_from(["", 'H time "1066-10-14T09:00:00Z" .\n', "H id <urn:n1> .\n"])
COMMITS = st.lists(st.tuples(TIMES, st.lists(ROWS, max_size=80), st.sampled_from(["TC", "TA"])))


def scanned(commits):
    batch = Batch(None)
    for header, rows, end in commits:
        body = "".join(f"{' '.join(row)} .\n" for row in rows)
        Scanner(batch, "patch").feed(f"{header}TX .\n{body}{end} .\n".encode())
    return batch


@given(COMMITS)
def test_they_come_back_as_the_scanner_read_them(commits):
    packed, expected = pack_batch(scanned(commits), 1 << 30), scanned(commits).take()
    assert unpack_batch(packed, None).take() == expected
    assert is_dated(packed) == any(time is not None for time, _ in expected)


def test_a_damaged_record_leaves_no_term_behind():
    packed = pack_batch(scanned([("", [("A", "<urn:s>", "<urn:p>", "<urn:o>")], "TC")]), 100)
    graph, last = Matcher().graph, packed.index(b"<urn:s>") - 20
    before = graph.usage()["terms"]
    for damaged in (packed[:-1], packed[:last] + b"\xff" + packed[last + 1 :]):
        with pytest.raises(ValueError, match="damaged"):
            unpack_batch(damaged, graph)
        assert graph.usage()["terms"] == before
