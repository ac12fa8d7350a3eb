import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PATIENCE = 60  # seconds; only a hung command waits this long


@pytest.fixture
def start(tmp_path):
    """Starts `stip` in a folder that holds `all.rq`, a subscription to every triple."""
    (tmp_path / "all.rq").write_text("PREFIX x: <urn:x:> SELECT ?s ?o { ?s ?p ?o }")
    environment = {"PATH": os.defpath, "PYTHONPATH": str(ROOT), "TERM": "xterm", "PYTHONUTF8": "1"}
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)

    def start(*arguments, env=None, **streams):
        command = [sys.executable, "-m", "stip", *map(str, arguments)]
        process = subprocess.Popen(
            command,
            cwd=tmp_path,
            env=environment | (env or {}),
            bufsize=0,
            # A test run in the background would hand on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **pipes | streams,
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield start


@pytest.fixture
def stip(start):
    """Runs `stip` to its end, and gives (exit code, output, errors)."""

    def run(*arguments, input=b"", **options):
        process = start(*arguments, **options)
        output, errors = process.communicate(input, PATIENCE)
        return process.returncode, (output or b"").decode(), errors.decode()

    return run
