import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from threading import Event

import pyoxigraph as ox
import pytest

from stip.kernel import Reader
from stip.matching.matcher import Matcher
from stip.storage import snapshots
from stip.storage.database import DATABASE
from tests.durability.calls import OFTEN, PATIENCE, heard, publish, subjects, subscribe, wait_until
from tests.support.server import Server


def stip(*arguments):
    command = [sys.executable, "-m", "stip", *map(str, arguments)]
    root = Path(__file__).parents[2]
    return subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=PATIENCE)


def refusal(data):
    run = stip("serve", "--data", data, "--port", "0")
    assert run.returncode == 1
    assert "Traceback" not in run.stderr
    return run.stderr


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Snapshots with "a" and with "ab", and a log that goes on to "abc"."""
    data = tmp_path_factory.mktemp("original")
    for name in "abc":
        with Server(data) as server:
            subscribe(server)
            publish(server, f"A {name}", key=name)
            if name == "c":
                server.kill()
    assert len(snapshots.listed(data)) == 2
    return data


@pytest.fixture
def data(original, tmp_path):
    return shutil.copytree(original, tmp_path / "data")


def test_a_restart_goes_on_where_the_server_stopped(data):
    commits = []
    for name in "de":
        with Server(data) as server:
            first, *change = publish(server, "A c", key="c")
            assert change == [1, 0]  # the answer from before the kill
            commit, *change = publish(server, "A a", "A c")
            assert change == [0, 0]
            commits += [commit, publish(server, f"A {name}")[0]]
            everything = heard(server)
    assert [first, *commits] == sorted({first, *commits})
    assert everything == ["+a", "+b", "+c", "+d", "+e"]


def test_a_second_server_or_a_restore_is_refused_and_harms_nothing(data, tmp_path):
    assert stip("backup", tmp_path / "backup", "--data", data).returncode == 0
    with Server(data) as server:
        assert f"{data}: another server is using this folder" in refusal(data)
        assert "another server" in stip("restore", tmp_path / "backup", "--data", data).stderr
        publish(server, "A d")
        assert subjects(server) == list("abcd")


def flip(path):
    path.write_bytes(path.read_bytes().replace(b"urn:a", b"urn:z"))


def truncate(path):
    path.write_bytes(path.read_bytes()[:-40])


def swap_for_foreign(path):
    """Whole, and of the same commit, but another folder's."""
    matcher, other = Matcher(), path.parents[2] / "other"
    matcher.skip_to(int(path.stem))
    other.mkdir(exist_ok=True)
    snapshots.write(other, "other", Reader(matcher.graph))
    snapshots.listed(other)[int(path.stem)].replace(path)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (flip, "checksum is wrong"),
        (truncate, "checksum is wrong"),
        (Path.unlink, "no snapshot reaches"),
        (swap_for_foreign, "another data folder"),
    ],
)
def test_one_bad_snapshot_is_passed_over_and_two_are_refused(data, damage, cause):
    newest, older = snapshots.listed(data).values()
    damage(newest)
    with Server(data) as server:
        assert subjects(server) == list("abc")
        server.kill()
    damage(older)
    assert cause in refusal(data)


def test_a_lost_database_is_not_taken_for_a_new_folder(data):
    for path in data.glob(f"{DATABASE}*"):
        path.unlink()
    assert f"{DATABASE} is missing" in refusal(data)


def test_a_backup_and_an_export_are_each_one_commit_of_a_busy_server(tmp_path):
    data, done, commits = tmp_path / "data", Event(), []

    def move_a_pair(server):
        """After n + 1 commits the subjects are exactly an and bn."""
        for n in count():
            rows = [f"D a{n - 1}", f"A a{n}", f"D b{n - 1}", f"A b{n}"]
            commits.append(publish(server, *rows)[0])
            if done.is_set():
                return

    with Server(data, *OFTEN) as server, ThreadPoolExecutor(1) as pool:
        subscribe(server)
        publisher = pool.submit(move_a_pair, server)
        try:
            wait_until(lambda: len(commits) > 10)
            backup = stip("backup", tmp_path / "backup", "--data", data)
            export = stip("export", "--data", data)
        finally:
            done.set()
        publisher.result()
    assert backup.returncode == export.returncode == 0
    a, b = sorted(quad.subject.value for quad in ox.parse(export.stdout, ox.RdfFormat.N_QUADS))
    assert b == a.replace("urn:a", "urn:b")

    restore = stip("restore", tmp_path / "backup", "--data", tmp_path / "new")
    n = commits.index(int(re.search(r"restored commit (\d+)", restore.stderr)[1]))
    assert 10 <= n <= int(a.removeprefix("urn:a"))
    with Server(tmp_path / "new") as server:
        assert subjects(server) == [f"a{n}", f"b{n}"]
        assert len(heard(server)) == 4 * n + 2
