"""Whatever a stored or logged record holds, its reader refuses it clearly or gives what works."""

import json
import sys
from contextlib import suppress
from hashlib import sha256
from io import BytesIO

from hypothesis import strategies as st

from stip.cluster.entries import Entries, Position
from stip.cluster.errors import ClusterError
from stip.cluster.parts import Assembler
from stip.cluster.updates import read_steps
from stip.kernel import Batch, Reader, Scanner, load_graph, pack_batch, save_graph, unpack_batch
from stip.matching.features import ANALYSER
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec
from stip.storage import snapshots
from stip.storage.errors import StorageError
from stip.storage.log import to_batch
from tests.cluster.records import LIFE, Record, records_of
from tests.fuzz.mutation import fuzzed, mutated
from tests.fuzz.test_parsers import PATCH


def saved_arrays():
    matcher = Matcher()
    matcher.graph.past.keep(1 << 20)
    Scanner(batch := Batch(matcher.graph), "patch").feed(PATCH)
    list(matcher.apply(batch, 9))
    with Reader(matcher.graph) as reader:
        return save_graph(reader)


ARRAYS = saved_arrays()


def check_usable(graph):
    """It can be searched, saved again and emptied."""
    matcher = Matcher(graph=graph)
    matcher.subscribe(Spec('SELECT * { ?s ?p ?o FILTER contains(?o, "s*") }'))
    batch = Batch(graph)
    with Reader(graph) as reader:
        assert load_graph(save_graph(reader), ANALYSER).size == graph.size
        for quad, _ in reader.quads([None] * 4):
            batch.remove(*quad)
    batch.close()
    list(matcher.apply(batch))
    assert graph.size == 0


@fuzzed(data=st.data(), name=st.sampled_from(sorted(ARRAYS)))
def test_the_arrays_of_a_snapshot(data, name):
    try:
        graph = load_graph(ARRAYS | {name: data.draw(mutated([ARRAYS[name]]))}, ANALYSER)
    except ValueError:
        return
    check_usable(graph)


def snapshot_body():
    sizes = {name: len(data) for name, data in ARRAYS.items()}
    header = {"version": 1, "folder": "f", "commit": 2, "order": sys.byteorder, "arrays": sizes}
    return b"".join([b"STIP snapshot\n", json.dumps(header).encode(), b"\n", *ARRAYS.values()])


@fuzzed(data=mutated([snapshot_body()]))
def test_a_snapshot_whose_checksum_hides_its_damage(data):
    try:
        graph = snapshots.read(BytesIO(data + sha256(data).digest()), "f", 2)
    except StorageError:
        assert data != snapshot_body()
    else:
        check_usable(graph)


def packed_patch():
    Scanner(batch := Batch(None), "patch").feed(PATCH)
    return pack_batch(batch, 1 << 20)


@fuzzed(data=mutated([packed_patch()]))
def test_the_packed_commits_of_a_log(data):
    matcher = Matcher()
    try:
        list(matcher.apply(unpack_batch(data, matcher.graph)))
    except ValueError:
        assert data != packed_patch()
        return
    with suppress(ValueError):  # the log's checksum, not this reader, guards a term's bytes
        check_usable(matcher.graph)


@st.composite
def damaged(draw, records):
    """One of them, in its value or in one header."""
    record = draw(st.sampled_from(records))._replace(offset=0)
    headers = [*record.headers, *draw(st.sampled_from([[], [("stip-part", b"name 1/1")]]))]
    if draw(st.booleans()):
        return record._replace(value=draw(mutated([record.value])), headers=headers)
    at = draw(st.integers(0, len(headers) - 1))
    headers[at] = (headers[at][0], draw(mutated([headers[at][1]])))
    return record._replace(headers=headers)


@fuzzed(record=damaged(records_of(LIFE)))
def test_a_record_of_a_clusters_log(record):
    with suppress(ClusterError):
        commands = [entry.command for entry in Entries(Position()).feed([record])]
        assert [
            entry.command for entry in Entries(Position()).feed(records_of(commands))
        ] == commands


UPDATE = Record(
    0, 0, b"k", PATCH, [("content-type", b"application/rdf-patch"), ("idempotency-key", b"k")]
)


@fuzzed(record=damaged([UPDATE]))
def test_a_record_of_the_input_topic_is_published_or_becomes_a_dead_letter(record):
    for step in read_steps([record], Assembler(), 0, 1 << 20):
        assert bool(step.publish) != bool(step.letter and step.letter.cause)
        if step.publish:
            matcher = Matcher()
            list(matcher.apply(to_batch(step.publish.change, matcher.graph)))
            check_usable(matcher.graph)
