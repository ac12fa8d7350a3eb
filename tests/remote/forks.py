"""Runs `stip` in forks of one warm process, since starting Python takes longer than most runs."""

import gc
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PATIENCE = 60  # seconds; only a hung command waits this long


class Forks:
    """One command at a time. Its standard streams are files in its folder."""

    def __init__(self):
        environment = {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
        pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
        command = [sys.executable, __file__]
        self.parent = subprocess.Popen(command, env=environment, bufsize=0, **pipes)

    def start(self, folder, arguments, input, env):
        self._folder = folder
        (folder / ".0").write_bytes(input)
        order = [str(folder), list(map(str, arguments)), env]
        self.parent.stdin.write(json.dumps(order).encode() + b"\n")
        self._pid = int(self.parent.stdout.readline())

    def kill(self):
        os.kill(self._pid, signal.SIGKILL)

    def finish(self):
        """Its exit code, output and errors."""
        code = int(self.parent.stdout.readline())
        return code, *((self._folder / name).read_text("utf-8") for name in (".1", ".2"))


def _serve():
    import httpx
    import platformdirs  # noqa: F401

    from stip.cli import app, listen, publish, subscribe  # noqa: F401
    from stip.formats import convert  # noqa: F401

    httpx.Client().close()  # which imports the rest of what it needs
    gc.freeze()
    while line := os.read(0, 1 << 16):
        if not (pid := os.fork()):
            _become(*json.loads(line))
            app.run()
        os.write(1, b"%d\n" % pid)
        os.write(1, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


def _become(folder, arguments, env):
    signal.alarm(PATIENCE)
    os.chdir(folder)
    os.environ.update(env)
    sys.argv[1:] = arguments
    for descriptor in range(3):
        mode = os.O_WRONLY | os.O_CREAT | os.O_TRUNC if descriptor else os.O_RDONLY
        os.dup2(os.open(f".{descriptor}", mode, 0o600), descriptor)
    sys.stdin = open(0, closefd=False)  # noqa: SIM115 (the first knows that it cannot seek)


if __name__ == "__main__":
    _serve()
