import os
from itertools import pairwise

from stip.kernel import Reader
from stip.storage import snapshots
from tests.support.driver import Driver, contents


def test_a_snapshot_is_synced_a_piece_at_a_time(tmp_path, monkeypatch):
    driver, synced = Driver(), [0]
    driver.publish(*(f"+ s{number} p o" for number in range(500)))
    monkeypatch.setattr(snapshots, "_PIECE", 1000)
    monkeypatch.setattr(snapshots, "sync_folder", bool)
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_size))
    size = snapshots.write(tmp_path, "folder", Reader(driver.graph))
    assert synced[-1] == size
    assert max(after - before for before, after in pairwise(synced)) == 1000
    with snapshots.path_of(tmp_path, 1).open("rb") as file:
        assert contents(Reader(snapshots.read(file, "folder", 1))) == driver.contents()
