import os
import time

import pytest

from local.process import WORKING
from tests.http.calls import until
from tests.support.visitors import Visitor, words

pytestmark = pytest.mark.xdist_group("kafka")

TRACE = b"xylophones"


def test_a_quiet_cluster_is_rid_of_a_forgotten_visitor_after_two_timed_snapshots(cluster):
    def snapshots():
        return set((cluster.folder / "workers").glob("*/*.backup"))

    def half_a_day_later():
        before = snapshots()
        for path in before:
            os.utime(path, (time.time() - 12 * 3600,) * 2)
        worker = cluster.worker()
        worker.says(WORKING)
        until(lambda: snapshots() - before)
        return worker

    worker, gateway = cluster.start("--visitors", "--trim-log", "1s")
    visitor = Visitor(gateway)
    visitor.choose(words(TRACE.decode()))
    worker.stop()
    visitor.forget()
    [first] = snapshots()
    assert TRACE in first.read_bytes()
    [chosen] = [record.offset for record in cluster.records("log") if TRACE in record.value]

    half_a_day_later().stop()
    half_a_day_later()
    until(lambda: cluster.extent("log").start > chosen and not first.exists())
    assert not any(TRACE in path.read_bytes() for path in snapshots())
