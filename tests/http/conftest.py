"""Tests reach a server only through `deploy`, so that another kind can stand in for it."""

import secrets
from contextlib import ExitStack

import httpx
import pytest

from tests.http.calls import TOKEN, ok
from tests.support.server import TIMEOUT, Server


@pytest.fixture(scope="session")
def deploy(tmp_path_factory):
    """Makes an empty server with these flags, for `with` to start."""

    def make(*flags, token=TOKEN, env=None):
        return Server(tmp_path_factory.mktemp("server") / "data", *flags, token=token, env=env)

    return make


@pytest.fixture(scope="session")
def base_url(deploy):
    """A server that tests share, each with its own `name`."""
    with deploy("--keep-alive", "200ms", "--cors-origins", "https://museum.example") as server:
        yield server.url
    assert server.log == f"stip: listening on {server.url}\n"


@pytest.fixture
def connect(base_url):
    """Makes clients of the shared server."""
    with ExitStack() as stack:

        def make(token=None):
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            client = httpx.Client(
                base_url=base_url, headers=headers, timeout=TIMEOUT, trust_env=False, verify=False
            )
            return stack.enter_context(client)

        yield make


@pytest.fixture
def http(connect):
    return connect(TOKEN)


@pytest.fixture
def issue(http, connect):
    """Makes a client with a new token."""
    return lambda role, **fields: connect(
        ok(http.post("/tokens", json={"role": role, **fields}), 201)["token"]
    )


@pytest.fixture
def name():
    """For a test's subscription and predicate."""
    return f"t{secrets.token_hex(6)}"
