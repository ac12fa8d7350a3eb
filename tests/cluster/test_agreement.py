"""Who owns a shard, and who leads: what every server concludes from the log."""

from stip.cluster.commands import Beat, Mark, Reshard, Sent, Suspended
from stip.cluster.layout import Layout, Slot
from stip.cluster.members import Member, after_beat, leader
from stip.cluster.progress import Progress
from stip.cluster.trimming import needed_from


def mark(shard, name, after, commit, is_final=False, suspended=()):
    return Mark(0, shard, name, after, commit, is_final, 0, Sent(), suspended)


def beat(members, sender, folder=None, is_first=False):
    return after_beat(members, sender, Beat(folder or sender, is_first, 0, 1000, 3000, 0))


def test_of_two_workers_that_follow_one_mark_only_the_first_counts():
    layout = Layout().resharded(Reshard(2, True)).marked(mark(0, "a", "", 5))
    first, second = mark(0, "b", "a", 7), mark(0, "c", "a", 9)
    assert layout.accepts(second)
    assert not layout.marked(first).accepts(second)
    assert not layout.marked(first).accepts(mark(0, "d", "c", 10))


def test_new_shards_begin_once_every_old_one_has_finished_and_told_its_suspensions():
    layout = Layout().resharded(Reshard(2, True)).marked(mark(0, "a", "", 5))
    assert layout.resharded(Reshard(3, True)) == layout.resharded(Reshard(2)) == layout
    layout = layout.resharded(Reshard(4)).marked(mark(0, "b", "a", 7, True)).resharded(Reshard(3))
    layout = layout.marked(mark(1, "c", "", 7, True, (Suspended("s", 7, 0, "why"),)))
    assert len(layout.slots) == 2
    layout = layout.marked(mark(1, "d", "c", 7, True))
    assert layout == Layout(1, (Slot(7),) * 3)
    assert not layout.accepts(mark(0, "late", "", 8))


def test_the_oldest_gateway_leads_until_anothers_beats_span_its_silence():
    members = beat(beat({}, "old"), "new")
    for _ in range(10):
        members = beat(beat(beat(members, "old"), "new"), "new")
    members = beat(members, "new")
    assert leader(members) == "old"
    members = beat(members, "new")
    assert list(members) == ["new"]
    assert list(beat(members, "old")) == ["new", "old"]


def test_a_gateway_that_restarts_does_not_wait_for_its_former_self():
    assert list(beat(beat({}, "before", "folder"), "after", "folder", True)) == ["after"]


def test_the_log_is_needed_from_the_earliest_snapshot_or_gateway():
    layout, members = Layout(0, (Slot(kept=9), Slot(kept=7))), {"g": Member("", 8, 0, {})}
    assert needed_from(Progress(layout=layout, members=members)) == 7
    assert needed_from(Progress(layout=Layout(0, layout.slots[:1]), members=members)) == 8
    assert needed_from(Progress(members=members)) == 0  # the first worker is yet to come
