"""A real `stip serve` on loopback, and a reader of its event streams."""

import json
import os
import re
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import httpx

TIMEOUT = 60
_ROOT = Path(__file__).parents[2]
_LISTENING = re.compile(r"listening on (http://\S+:(\d+))")


class StartError(Exception):
    """The server ended, or never listened. The message is its log."""


class Server:
    """Started by `with`. After `stop` or `kill`, `start` brings it back on the same port."""

    def __init__(self, data, *flags, token=None, env=None):
        self.data, self.flags, self.token = Path(data), [str(flag) for flag in flags], token
        self.env = dict(env or {})
        self.port = 0
        self.url = self.http = self.process = None
        self._lines = []

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            self.http.close()

    @property
    def log(self):
        """Standard error, over all its runs."""
        return "".join(self._lines)

    def start(self):
        command = [sys.executable, "-m", "stip", "serve", "--data", str(self.data)]
        self.process = subprocess.Popen(
            [*command, "--port", str(self.port), *self.flags],
            env=self._environment(),
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        found, settled = [], threading.Event()
        self._reader = threading.Thread(
            target=self._read_log, args=(self.process, found, settled), daemon=True
        )
        self._reader.start()
        if not settled.wait(TIMEOUT) or not found:
            self._end(lambda: None if settled.is_set() else self.process.kill())
            raise StartError(self.log)
        self.url, self.port = found[0][1], int(found[0][2])
        self.http = self.http or self.client(self.token)
        return self

    def client(self, token=None):
        """Another client, for the caller to close."""
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=TIMEOUT, trust_env=False)

    def stop(self):
        """By SIGTERM. Returns the exit status."""
        return self._end(self.process.terminate)

    def kill(self):
        return self._end(self.process.kill)

    def _end(self, signal):
        signal()
        try:
            return self.process.wait(TIMEOUT)
        finally:
            self.process.kill()
            self._reader.join(TIMEOUT)

    def _environment(self):
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("STIP_")}
        path = os.pathsep.join(filter(None, [str(_ROOT), inherited.get("PYTHONPATH")]))
        token = {"STIP_TOKEN": self.token} if self.token else {}
        return {**inherited, "PYTHONPATH": path, **token, **self.env}

    def _read_log(self, process, found, settled):
        with process.stderr:
            for line in process.stderr:
                self._lines.append(line)
                if match := _LISTENING.search(line):
                    found.append(match)
                    settled.set()
        settled.set()


def read_events(lines):
    """The notifications in the lines of an event stream."""
    fields = {}
    for line in lines:
        if line:
            name, _, value = line.partition(": ")
            fields[name] = value
        elif "data" in fields:
            note = json.loads(fields["data"])
            assert fields["id"] == str(note["commit"])
            fields = {}
            yield note


@contextmanager
def listen(http, subscription, headers=None, **params):
    """An iterator over a subscription's notifications, from a stream that is already open."""
    headers = {"Accept": "text/event-stream", **(headers or {})}
    path = f"/subscriptions/{subscription}/notifications"
    with http.stream("GET", path, params=params, headers=headers) as response:
        response.raise_for_status()
        yield read_events(response.iter_lines())
