"""The kernel really refuses the writes: a limit on file size needs no privilege, unlike a mount.

Python ignores SIGXFSZ, so a write past the limit fails as one to a full disk does.
"""

import resource

import pytest

from tests.durability.calls import SUBJECTS, heard, publish, send, subjects, subscribe
from tests.support.server import Server

pytestmark = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
LARGE = "x" * 50_000


def limit_files(server, size=None):
    _, hard = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size or hard, hard))


def fill(server):
    """Returns the subjects that were accepted, and the first that was not."""
    subscribe(server)
    limit_files(server, 1 << 20)
    names = [f"s{number:02}" for number in range(100)]
    for place, name in enumerate(names):
        answer = send(server, f"A {name}", key=name, value=LARGE)
        if not answer.is_success:
            assert answer.status_code == 503
            assert place > 0
            return names[:place], name
    pytest.fail("the limit refused nothing")


def check_holds(server, names):
    assert subjects(server) == names
    assert heard(server) == [f"+{name}" for name in names]


def test_writes_are_refused_until_there_is_room_and_reads_go_on(tmp_path):
    with Server(tmp_path) as server:
        names, refused = fill(server)
        limit_files(server, 4096)
        assert not send(server, "A small").is_success
        assert not server.http.put("/subscriptions/new", json={"query": SUBJECTS}).is_success
        assert server.http.get("/subscriptions/new").status_code == 404
        assert server.http.get("/health").status_code == 503
        check_holds(server, names)

        limit_files(server)
        assert publish(server, f"A {refused}", key=refused, value=LARGE)[1:] == (1, 0)
        assert server.http.get("/health").is_success
        check_holds(server, [*names, refused])
        server.kill()
        server.start()
        check_holds(server, [*names, refused])


def test_a_refused_write_is_not_found_after_a_kill(tmp_path):
    with Server(tmp_path) as server:
        names, _ = fill(server)
        server.kill()
        server.start()
        check_holds(server, names)


def test_a_snapshot_with_no_room_leaves_nothing_and_loses_nothing(tmp_path):
    with Server(tmp_path) as server:
        subscribe(server)
        publish(server, "A a", value=LARGE)
        limit_files(server, len(LARGE) // 2)
        server.stop()
        assert list((tmp_path / "snapshots").iterdir()) == []
        server.start()
        check_holds(server, ["a"])
