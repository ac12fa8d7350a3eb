"""A worker's state, with no broker: bugs in matching, and a second owner."""

import json
from collections import deque
from contextlib import closing

import pytest

from stip.cluster import progress
from stip.cluster.commands import Mark, Reshard, Sent
from stip.cluster.entries import Entries, Position
from stip.cluster.layout import Layout, Slot
from stip.cluster.shard import Outlook, Shard, SupersededError
from stip.matching.matcher import Matcher
from stip.service.commands import Publish, Put
from stip.service.settings import Settings
from stip.storage import database
from stip.storage.log import Change
from stip.storage.recovery import recover
from tests.cluster.records import ADMIN, filing, patch, records_of
from tests.http.calls import values


@pytest.fixture
def play(tmp_path):
    """Gives notes as (subscription, commit, added values), and suspensions without the last."""

    def run(*commands):
        entries = deque(Entries(Position()).feed(records_of([Reshard(1), *commands])))
        notes, suspended = [], []
        while entries:
            report = shard.run(entries)
            for name, (commit, body) in report.notes:
                notes.append((name, commit, values(json.loads(body)["added"])))
            suspended += [(each.name, each.commit) for each in report.suspended]
        return notes, suspended

    with closing(database.in_memory()) as db:
        progress.prepare(db)
        outlook = Outlook(Layout(0, (Slot(),)), [], 0)
        shard = Shard(db, Settings(tmp_path), recover(tmp_path, db), 0, outlook)
        yield run


@pytest.fixture
def bug(monkeypatch):
    """It strikes when the subscription `bad` has a row with "poison"."""
    notify, subscribe = Matcher._notify, Matcher.subscribe

    def checked(note):
        if note and note.subscription == "bad" and ('"poison"',) in note.added:
            raise ZeroDivisionError
        return note

    def first_rows(matcher, *arguments):
        return checked(subscribe(matcher, *arguments))

    monkeypatch.setattr(Matcher, "_notify", lambda *given: [*map(checked, notify(*given))])
    monkeypatch.setattr(Matcher, "subscribe", first_rows)


def adding(*texts):
    """A commit for each."""
    patches = (patch(f'A <urn:s> <urn:p> "{text}"').body for text in texts)
    return Publish(ADMIN, Change("patch", b"".join(patches)))


def test_a_bug_in_a_commit_suspends_only_the_subscription_that_meets_it(play, bug, caplog):
    subscribing = [Put(ADMIN, filing(name)) for name in ("a", "bad", "c")]
    notes, suspended = play(*subscribing, adding("1", "poison", "2"))
    assert suspended == [("bad", 5)]
    sound = [(name, *each) for each in [(4, ["1"]), (5, ["poison"]), (6, ["2"])] for name in "ac"]
    assert sorted(notes) == sorted([*sound, ("bad", 4, ["1"])])
    assert "ZeroDivisionError" in caplog.text


def test_a_bug_in_first_rows_takes_one_commit_as_it_does_on_a_gateway(play, bug):
    notes, suspended = play(adding("poison"), Put(ADMIN, filing("bad")), Put(ADMIN, filing("a")))
    assert (notes, suspended) == ([("a", 3, ["poison"])], [("bad", 2)])


def test_a_worker_stops_when_the_log_takes_anothers_mark(play):
    with pytest.raises(SupersededError):
        play(adding("1"), Mark(0, 0, "another's", "", 1, False, 0, Sent(), ()))
