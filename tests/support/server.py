"""A real `stip serve` on loopback, and a reader of its event streams."""

import json
from contextlib import contextmanager
from pathlib import Path

import httpx

from local.jars import LocalError
from local.process import LISTENING, Stip

TIMEOUT = 60


class StartError(Exception):
    """The server ended, or never listened. The message is its log."""


class Server(Stip):
    """Started by `with`. After `stop` or `kill`, `start` brings it back on the same port."""

    def __init__(self, data, *flags, token=None, env=None):
        self.data, self.flags, self.token = Path(data), [str(flag) for flag in flags], token
        self.port = 0
        self.url = self.http = self.process = None
        super().__init__(env=({"STIP_TOKEN": token} if token else {}) | dict(env or {}))

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            self.http.close()

    def start(self):
        self.arguments = ["serve", "--data", str(self.data), "--port", str(self.port), *self.flags]
        super().start()
        try:
            found = self.says(LISTENING)
        except LocalError:
            self.wait()
            raise StartError(self.log) from None
        self.url, self.port = found[1], int(found[2])
        self.http = self.http or self.client(self.token)
        return self

    def client(self, token=None):
        """Another client, for the caller to close."""
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=TIMEOUT, trust_env=False)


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
