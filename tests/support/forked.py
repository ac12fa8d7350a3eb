"""`stip` forked from a process that has imported it. Imports are most of what a start costs."""

import multiprocessing
import os
import signal
import sys
from subprocess import TimeoutExpired

from local.process import Stip, environment
from stip.cli import main

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    ["stip.cli.app", "stip.cluster.gateway", "stip.cluster.worker", "stip.http.server", __name__]
)


def _run(arguments, variables, errors):
    os.setsid()
    os.dup2(errors.fileno(), 2)
    errors.close()
    sys.stderr = os.fdopen(2, "w", buffering=1, encoding="utf-8", closefd=False)
    os.environ.clear()
    os.environ.update(variables)
    sys.argv = ["stip", *arguments]
    main()


class _Process:
    """As much of Popen as the tests use."""

    def __init__(self, arguments, variables):
        reading, writing = _CONTEXT.Pipe(duplex=False)
        with reading, writing:
            self._child = _CONTEXT.Process(target=_run, args=(arguments, variables, writing))
            self._child.daemon = True  # or one that a failed test left would hold up the exit
            self._child.start()
            self.stderr = os.fdopen(os.dup(reading.fileno()), encoding="utf-8")

    @property
    def returncode(self):
        return self._child.exitcode

    def wait(self, timeout=None):
        self._child.join(timeout)
        if self.returncode is None:
            raise TimeoutExpired("stip", timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self._child.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self._child.kill()


class Forked(Stip):
    def _launch(self):
        if "PYTHONPATH" in self.env:  # only a new interpreter reads it
            return super()._launch()
        return _Process(self.arguments, environment(self.env))
