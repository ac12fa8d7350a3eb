import json
import socket
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from queue import Queue
from threading import Thread
from time import time

import pytest
from standardwebhooks import Webhook

PATIENCE = 20  # seconds; only a failing test waits so long


@dataclass
class Request:
    """One that is open until the test answers it."""

    path: str
    headers: dict
    body: bytes
    port: int
    time: float = field(default_factory=time)
    replies: Queue = field(default_factory=Queue)

    @property
    def id(self):
        return self.headers["webhook-id"]

    @property
    def note(self):
        return json.loads(self.body)

    @property
    def added(self):
        return [term["value"] for row in self.note["added"] for term in row.values()]

    def verify(self, secret):
        return Webhook(secret).verify(self.body, self.headers)

    def answer(self, status, headers=(), body=b""):
        fields = {"content-length": len(body), **dict(headers)}
        lines = [f"HTTP/1.1 {status} Status", *(f"{k}: {v}" for k, v in fields.items()), "", ""]
        self.replies.put("\r\n".join(lines).encode() + body)
        return self


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle(self):
        with suppress(OSError):
            super().handle()

    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        headers = {name.lower(): value for name, value in self.headers.items()}
        request = Request(self.path, headers, body, self.client_address[1])
        self.server.seen.append(request)
        self.server.requests.put(request)
        self.wfile.write(request.replies.get())


class Receiver(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.port = self.server_address[1]
        self.url = f"http://127.0.0.1:{self.port}/hook"
        self.seen, self.requests = [], Queue()
        Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def take(self):
        return self.requests.get(timeout=PATIENCE)

    def __exit__(self, *_):
        self.shutdown()
        for request in self.seen:
            request.replies.put(b"")
        self.server_close()


@pytest.fixture
def make_receiver():
    with ExitStack() as stack:
        yield lambda tls=None: stack.enter_context(Receiver(tls))


@pytest.fixture
def receiver(make_receiver):
    return make_receiver()


@pytest.fixture
def closed_port():
    """Held, so that nothing else can listen on it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture
def anyio_backend():
    return "asyncio", {"use_uvloop": True}
