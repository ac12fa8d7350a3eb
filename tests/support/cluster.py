"""Clusters on a real broker, each with topics of its own."""

import secrets
from importlib.util import find_spec
from itertools import pairwise

import pytest

from local.broker import Broker
from local.jars import missing
from local.process import WORKING
from tests.support.forked import Forked
from tests.support.server import Server

_WORKERS_FLAGS = ("--max-steps", "--max-rows", "--snapshot-after")


def make_broker(folder, **options):
    """Skips the test if this machine cannot run one."""
    if not all(map(find_spec, ("faust", "kafka"))):
        pytest.skip("the cluster needs STIP's kafka extra")
    if reason := missing():
        pytest.skip(reason)
    return Broker(folder, **options)


def new_prefix():
    return f"t{secrets.token_hex(4)}"


class Gateway(Server, Forked):
    pass


class Clustered(Gateway):
    """Stands in for a single node: a gateway, with a worker that runs as long as the `with`."""

    def __init__(self, broker, data, *flags, token=None, env=None):
        place = "--kafka", broker.address, "--kafka-prefix", new_prefix()
        super().__init__(data, *flags, *place, token=token, env=env)
        shared = [word for pair in pairwise(flags) if pair[0] in _WORKERS_FLAGS for word in pair]
        folder = data.with_name("worker")
        self._worker = Forked("worker", "--data", folder, *place, *shared, env=self.env)

    def __enter__(self):
        self._worker.start()
        try:
            self.start()
            self._worker.says(WORKING)
        except BaseException:
            self._worker.kill()
            self.kill()
            raise
        return self

    def __exit__(self, *fault):
        try:
            super().__exit__(*fault)
        finally:
            self._worker.kill()
        assert self._worker.log.count("\n") == 2, self._worker.log  # standing by, and working
