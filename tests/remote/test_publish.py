import gzip
import json
import os
import pty
import random
from itertools import islice

import pytest

import stip as api
from tests.cli.conftest import PATIENCE
from tests.remote.conftest import Watch

PADDING = "x" * 600_000  # so that no two commits share a request
FLAG = "<urn:flag> <urn:p> <urn:on>"


def _triple(number):
    return f'<urn:s> <urn:p> "{number}{PADDING}"'


@pytest.fixture
def flips(tmp_path):
    """Writes four commits that each reverse the one before. Gives the changes that they make."""
    rows = [f"TX .\n{'AD'[n % 2]} {FLAG} .\n{'AD'[n % 2]} {_triple(0)} .\nTC .\n" for n in range(4)]
    (tmp_path / "flips.rdfp").write_text("".join(rows))
    return [({FLAG, _triple(0)}, set()), (set(), {FLAG, _triple(0)})] * 2


def _edit_state(tmp_path, edit):
    [path] = (tmp_path / "state").glob("*/*.json")
    state = json.loads(path.read_text())
    edit(state)
    path.write_text(json.dumps(state))


def test_files_graphs_times_and_publishing_again(publish, watch, tmp_path):
    (tmp_path / "a.ttl").write_text("<s> <p> 1, 2, 3 .")
    (tmp_path / "b.rdfp").write_text(
        'H time "2020-01-01T00:00:00.5Z" .\nTX .\n'
        + "".join(f"A <urn:s> <urn:p> {number} <urn:own> .\n" for number in range(3))
        + "TC .\nTX .\nTC .\n"
    )
    common = "--base", "urn:x:/", "--graph", "urn:g", "--batch", 2
    done = 0, "published 4 commits: 6 added, 0 removed\n", ""
    assert publish("a.ttl", "b.rdfp", *common) == done
    assert [len(added) for added, _ in watch.changes()] == [2, 1, 3]
    assert watch.notifications()[2]["time"] == "2020-01-01T00:00:00.500000Z"
    assert watch.rows("SELECT ?g { GRAPH ?g { ?s ?p ?o } }") == {"<urn:g>", "<urn:own>"}
    assert publish("a.ttl", "--delete", *common)[1] == "published 2 commits: 0 added, 3 removed\n"
    assert publish("a.ttl", "b.rdfp", *common)[1] == "published 4 commits: 3 added, 0 removed\n"
    assert not list((tmp_path / "state").glob("*/*.json"))


@pytest.mark.parametrize(
    "plans",
    [
        [["kill at request"], [None, None, "kill at answer"]],
        [["kill at answer"], [None, "kill at request"], [None, "kill at answer"]],
        [["lose answer", None, "lose request", None, None, "kill at answer"]],
    ],
)
def test_each_commit_is_applied_once_wherever_it_is_killed(plans, flips, interrupt, publish, watch):
    for plan in plans:
        interrupt(plan, "flips.rdfp")
    assert publish("flips.rdfp")[0] == 0
    assert watch.changes() == flips


def test_a_resume_does_not_bring_back_what_another_has_deleted(flips, interrupt, publish, watch):
    interrupt([None, None, "kill at answer"], "flips.rdfp")
    watch.publish(f"D {FLAG} .\nD {_triple(0)} .")
    assert publish("flips.rdfp")[:2] == (0, "published 1 commit: 0 added, 0 removed\n")
    assert watch.changes() == flips


def test_blank_nodes_and_rows_survive_a_resume_with_another_batch(
    interrupt, publish, watch, tmp_path
):
    for name in "ab":
        lines = [f'_:b0 <urn:{name}> "{number}{PADDING[:200_000]}" .\n' for number in range(7)]
        (tmp_path / f"{name}.nt").write_text("".join(lines))
    interrupt(["kill at answer"], "a.nt", "b.nt", "--batch", 3)
    assert publish("a.nt", "b.nt", "--batch", 2)[0] == 0
    assert [len(added) for added, _ in watch.changes()] == [3, 1, 2, 1, 2, 2, 2, 1]
    pairs = watch.rows("SELECT ?s ?p { ?s ?p ?o }")
    assert len(pairs) == len({pair.split()[0] for pair in pairs}) == 2


def test_standard_input_resumes_and_another_stream_is_not_mistaken_for_it(
    flips, interrupt, publish, watch, tmp_path
):
    patch = (tmp_path / "flips.rdfp").read_bytes()
    interrupt([None, "kill at answer"], "-", input=patch)
    other = "<urn:other> <urn:p> <urn:o>"
    assert publish("-", input=f"{other} .".encode())[0] == 0
    assert publish("-", input=gzip.compress(patch))[0] == 0
    assert watch.changes() == [*flips[:2], ({other}, set()), *flips[2:]]


def test_a_pause_commits_and_a_second_run_is_refused(start, flags, publish, watch):
    with api.Client(watch.server.url) as client:
        notes = client.listen("watch")
        process = start("publish", "-", *flags)
        for number in range(2):
            process.stdin.write(b'_:b <urn:p> "%d" .\n' % number)
            assert str(next(notes).added[0]["o"]) == str(number)
        notes.close()
    code, _, errors = publish("-", input=b'_:b <urn:p> "0" .\n')
    assert (code, "another `stip publish`" in errors) == (1, True)
    assert process.communicate(timeout=PATIENCE)[0] == b"published 2 commits: 2 added, 0 removed\n"


def test_a_bad_line_can_be_mended_but_what_was_published_may_not_change(publish, watch, tmp_path):
    def write(*values):
        (tmp_path / "a.nt").write_text("".join(f"<urn:s> <urn:p> {each} .\n" for each in values))

    write("<urn:1>", "<urn:2>", "bad")
    code, _, errors = publish("a.nt", "--batch", 1)
    assert (code, errors.partition(": expected")[0]) == (1, "stip: a.nt, line 3, column 17")
    for values, cause in [(["<urn:1>", "<urn:9>"], "differs from"), (["<urn:1>"], "is shorter")]:
        write(*values)
        code, _, errors = publish("a.nt")
        assert (code, cause in errors, "--restart" in errors) == (1, True, True)
    write("<urn:1>", "<urn:2>", "<urn:3>", "bad", "<urn:4>")
    code, output, errors = publish("a.nt", "--skip-invalid")
    assert (code, output) == (0, "published 1 commit: 2 added, 0 removed\n")
    assert "skipped a.nt, line 4" in errors
    assert len(watch.rows()) == 4


def test_a_named_feed_publishes_only_what_is_new(publish, watch, tmp_path):
    (tmp_path / "1.rdfp").write_text(f"A {FLAG} .\n")
    assert publish("1.rdfp", "--feed", "log")[1].startswith("published 1 commit")
    (tmp_path / "1.rdfp").write_text(f"A {FLAG} .\nD {FLAG} .\n")
    (tmp_path / "2.rdfp").write_text(f"A {FLAG} .\n")  # as the first began
    assert publish("1.rdfp", "2.rdfp", "--feed", "log")[1].startswith("published 2 commits")
    assert publish("2.rdfp", "--feed", "log")[1].startswith("published 0 commits")
    assert publish("2.rdfp", "--feed", "log", "--restart")[1].startswith("published 1 commit")
    assert watch.changes() == [({FLAG}, set()), (set(), {FLAG}), ({FLAG}, set())]


@pytest.mark.parametrize(("step", "choice"), [("answer", "skip"), ("request", "resend")])
def test_a_request_that_the_server_has_forgotten_is_left_to_the_user(
    step, choice, flips, interrupt, publish, watch, tmp_path
):
    interrupt([f"kill at {step}"], "flips.rdfp")
    watch.publish("TX .\nTC .")
    _edit_state(tmp_path, lambda state: state["pending"].update(sent=0, key=f"forgotten-{step}"))
    code, _, errors = publish("flips.rdfp")
    assert (code, "--in-doubt" in errors) == (1, True)
    assert publish("flips.rdfp", "--in-doubt", choice)[0] == 0
    assert watch.changes() == flips


def test_an_old_request_is_sent_again_if_nothing_has_been_committed_since(
    flips, interrupt, publish, watch, tmp_path
):
    interrupt([None, "kill at request"], "flips.rdfp")
    _edit_state(tmp_path, lambda state: state["pending"].update(sent=0))
    assert publish("flips.rdfp")[0] == 0
    assert watch.changes() == flips


def test_an_emptied_server_and_damaged_state_are_noticed(
    flips, interrupt, publish, relay, own_server, tmp_path
):
    interrupt([None, "kill at answer"], "flips.rdfp")
    relay.target, emptied = own_server.url, Watch(own_server)
    for commits in (0, 5000):  # behind the first server, and then ahead of it
        emptied.publish("TX .\nTC .\n" * commits)
        code, _, errors = publish("flips.rdfp")
        assert (code, "emptied or restored" in errors) == (1, True)
    for edit, cause in [({"applied": 7}, "damaged"), ({"version": 2}, "another version")]:
        _edit_state(tmp_path, lambda state, edit=edit: state.update(edit))
        code, _, errors = publish("flips.rdfp")
        assert (code, cause in errors) == (1, True)
    assert publish("flips.rdfp", "--restart")[0] == 0
    assert emptied.changes() == flips


def test_a_refused_commit_names_its_file(publish, watch, tmp_path):
    (tmp_path / "a.rdfp").write_text(f'H time "2999-01-01T00:00:00Z" .\nTX .\nA {FLAG} .\nTC .\n')
    code, _, errors = publish("a.rdfp")
    assert (code, errors.startswith("stip: a.rdfp: "), "future" in errors) == (1, True, True)
    assert watch.rows() == set()


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["missing.nt"], 1, "missing.nt: No such file"),
        (["."], 1, "no DBpedia Live changesets"),
        (["a.rq"], 2, "stip subscribe"),
        (["a.nt", "."], 2, "the only input"),
        (["a.jsonl", "--delete"], 2, "--delete does not apply"),
        (["-", "--graph", "not an IRI"], 2, "absolute IRI"),
    ],
)
def test_mistakes(publish, arguments, code, message):
    status, output, errors = publish(*arguments)
    assert (status, output, message in errors) == (code, "", True)


def test_a_terminal_shows_progress(flips, start, flags, relay):
    relay.plan = ["lose request"] * 5  # the waits between attempts outlast the bar's delay
    screen, terminal = pty.openpty()
    assert start("publish", "flips.rdfp", *flags, stderr=terminal).wait(PATIENCE) == 0
    shown = os.read(screen, 10_000).decode()
    os.close(screen)
    os.close(terminal)
    assert "%  1 commit: 2 added, 0 removed  flips.rdfp" in shown


def test_history_replays_exactly_though_both_sides_are_killed(shared, forks, own_server, tmp_path):
    with gzip.open(shared / "data" / "history.rdfp.gz", "rt", encoding="utf-8") as file:
        lines = list(islice(file, 12_000))
    lines = lines[: len(lines) - lines[::-1].index("TC .\n")]
    os.mkfifo(tmp_path / "history")
    command = "publish", "history", "--server", own_server.url, "--state", "state"
    watch, seeded = Watch(own_server), random.Random(1)
    for run, end in enumerate(sorted(seeded.sample(range(1000, len(lines)), 5))):
        forks.start(tmp_path, command, b"", {})
        with (tmp_path / "history").open("w", encoding="utf-8") as pipe:
            pipe.writelines(lines[:end])
            pipe.flush()  # it is now busy with the last of those, at no particular step
            if run == 2:
                own_server.kill()
                own_server.start()
            forks.kill()
            assert forks.finish()[0] == -9
    assert 0 < len(watch.changes()) < len(_net_changes(lines))
    forks.start(tmp_path, command, b"", {})
    (tmp_path / "history").write_text("".join(lines), "utf-8")
    assert forks.finish()[0] == 0
    assert watch.changes() == _net_changes(lines)


def _net_changes(lines):
    graph, before, changes = set(), {}, []
    for line in lines:
        if line[0] in "AD":
            triple = line[2:-3]
            before.setdefault(triple, triple in graph)
            (graph.add if line[0] == "A" else graph.discard)(triple)
        elif line == "TC .\n":
            changed = {triple for triple in before if before[triple] != (triple in graph)}
            changes += [(changed & graph, changed - graph)] if changed else []
            before = {}
    return changes
