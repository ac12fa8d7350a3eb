"""The format of the log, with no broker."""

from contextlib import closing
from pathlib import Path
from typing import get_args
from unittest.mock import patch as replaced

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stip.cluster import parts, progress
from stip.cluster.commands import Cursor, Leave, Logged
from stip.cluster.entries import Entries, Position, encode
from stip.cluster.errors import ClusterError
from stip.cluster.layout import shard_of
from stip.cluster.parts import ABANDONED_MS, Assembler, split
from stip.cluster.replica import Replica
from stip.errors import StipError, TooLargeError
from stip.kernel import Reader
from stip.service.commands import Publish, Update, UpdateText
from stip.service.settings import Settings
from stip.storage import database, subscriptions, tokens, webhooks
from stip.storage.errors import StorageError
from stip.storage.log import Change
from stip.storage.receipts import Idempotency
from stip.storage.recovery import recover
from tests.cluster.records import ADMIN, LIFE, from_lines, numbered, records_of

HERE = Path(__file__).parent
RELEASED = from_lines((HERE / "version-1.jsonl").read_text().splitlines())


def commands_in(records):
    return [entry.command for entry in Entries(Position()).feed(records)]


def small_parts(value, headers=()):
    with replaced.object(parts, "PART_BYTES", 40):
        return list(split(value, list(headers)))


@pytest.fixture
def db():
    with closing(database.in_memory()) as db:
        progress.prepare(db)
        yield db


def test_the_released_records_are_read_as_they_were_meant():
    assert commands_in(RELEASED) == commands_in(records_of(LIFE)) == LIFE
    assert {type(command) for command in LIFE} == set(get_args(Logged))


def test_the_released_records_give_the_same_state(db, tmp_path):
    replica = Replica(db, Settings(tmp_path), recover(tmp_path, db))
    outcomes = [replica.replay(entry, []) for entry in Entries(Position()).feed(RELEASED)]
    assert not [each for each in outcomes if isinstance(each, StipError)]
    with Reader(replica.matcher.graph) as reader:
        objects = sorted(quad[2] for quad, _ in reader.quads((None, "<urn:p>", None, None)))
    assert objects == ['"1"', '"forwarded"', '"É"']
    stored = {each.id: each.suspension for each in subscriptions.every(db)}
    assert stored == {"a": None, "heavy": (10, "too many rows")}
    assert [(each.delivered, each.last_error) for each in webhooks.every(db)] == [(5, "HTTP 500")]
    assert (tokens.every(db), replica.progress.inputs) == ([], {3: Cursor(3, 3)})
    assert replica.progress.layout.complete("a") == 10


def test_released_progress_is_read_and_a_later_version_is_refused(db):
    db.execute("UPDATE cluster SET progress = ?", [(HERE / "version-1.json").read_text()])
    read = progress.read(db)
    assert (read.position, read.inputs) == ((13, 13, "gateway.13"), {3: (3, 3)})
    assert (read.layout.slots[0].kept, read.layout.slots[1].untold[0].name) == (4, "heavy")
    assert read.members["gateway"].takeover == 8000
    db.execute("UPDATE cluster SET version = 2")
    with pytest.raises(StorageError, match="upgrade STIP"):
        progress.read(db)


def test_a_subscription_stays_in_its_shard_between_releases():
    assert [shard_of(name, 8) for name in ("a", "heavy", "wrong-creator", "s49999")] == [7, 6, 3, 3]


@given(st.binary(), st.binary(), st.text(), st.text(st.characters(exclude_categories=["Cs"])))
def test_any_bytes_and_text_come_back(body, digest, key, text):
    once = Idempotency("", key, digest)
    life = [Publish(ADMIN, Change("patch", body), once=once), Update(ADMIN, UpdateText(text), 0)]
    first, second = commands_in(records_of(life))
    assert (first, second.request.text) == (life[0], text)


@st.composite
def interleaved(draw):
    """The records of several senders, some of which die half way, and what should come out."""
    senders = []
    for number, body in enumerate(draw(st.lists(st.binary(max_size=99), min_size=1, max_size=5))):
        command = Publish(ADMIN, Change("patch", body))
        own = small_parts(*encode(f"sender.{number}", command))
        lost = draw(st.sampled_from([0, 0, 1, len(own) - 1]))
        senders.append((own[: len(own) - lost], None if lost else command))
    turns = [index for index, (own, _) in enumerate(senders) for _ in own]
    records, whole = [], []
    for own, command in (senders[index] for index in draw(st.permutations(turns))):
        records.append(own.pop(0))
        whole += [command] if command and not own else []
    return numbered(records), whole


@given(interleaved())
def test_interleaved_entries_come_whole_or_not_at_all_from_any_position(case):
    records, whole = case
    entries = Entries(Position()).feed(records)
    assert [entry.command for entry in entries] == whole
    for index, (position, _) in enumerate(entries):
        again = Entries(position).feed(records[position.resume :])
        assert [entry.command for entry in again] == whole[index + 1 :]


def test_a_repeated_part_is_passed_over_and_a_missing_one_loses_the_value():
    first, second, third = small_parts(value := bytes(range(100)))
    for sent, expected in [([first, second, second, third], [value]), ([first, third], [])]:
        assert list(filter(None, map(Assembler().add, numbered(sent)))) == expected


def test_a_dead_senders_parts_are_let_go_after_a_while():
    first, second, other = numbered([*small_parts(bytes(80)), (b"other", [])])
    assembler = Assembler()
    assembler.add(first)
    assembler.add(other._replace(timestamp=ABANDONED_MS))
    assert assembler.resume(9) == 0
    assert assembler.add(second._replace(timestamp=ABANDONED_MS + 1)) is None
    assert assembler.resume(9) == 9


def test_parts_past_the_limit_are_refused_before_the_last():
    assembler, (first, second, _) = Assembler(79), numbered(small_parts(bytes(100)))
    assembler.add(first)
    with pytest.raises(TooLargeError, match="more than 79 bytes"):
        assembler.add(second)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"offset": 1}, "no record at offset 0"),
        ({"headers": [("stip-version", b"2")]}, "version 2 .* upgrade STIP"),
        ({"headers": [("stip-version", b"1"), ("stip-kind", b"New")]}, "'New' .* upgrade STIP"),
        ({"value": b'{"time": 1, "later": 2}\n'}, "'Leave' .* upgrade STIP"),
        ({"value": b'{"time": "soon"}\n'}, "'Leave' .* upgrade STIP"),
        ({"value": None}, "'Leave' .* upgrade STIP"),
    ],
)
def test_what_cannot_be_read_stops_a_server_and_is_never_passed_over(change, cause):
    [record] = records_of([Leave(1)])
    with pytest.raises(ClusterError, match=cause):
        commands_in([record._replace(**change)])


def test_a_stray_record_is_passed_over_and_another_clusters_log_is_refused():
    [leave] = records_of([Leave(1)])
    assert commands_in(numbered([(b"hello", []), leave[3:]])) == [Leave(1)]
    with pytest.raises(ClusterError, match="the log is another"):
        Entries(Position(0, 0, "elsewhere.0")).feed([leave])
