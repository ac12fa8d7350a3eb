"""Tests reach a server only through `deploy`, so each runs on a single node and on a cluster."""

import secrets
from contextlib import ExitStack
from functools import partial

import httpx
import pytest

from tests.http.calls import TOKEN, ok
from tests.support.cluster import Clustered, make_broker
from tests.support.server import TIMEOUT, Server


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    with make_broker(tmp_path_factory.mktemp("kafka")) as broker:
        yield broker


@pytest.fixture(
    scope="session", params=["node", pytest.param("cluster", marks=pytest.mark.xdist_group("http"))]
)
def deploy(request, tmp_path_factory):
    """Makes an empty server with these flags, for `with` to start."""
    kind = Server
    if request.param == "cluster":
        kind = partial(Clustered, request.getfixturevalue("broker"))

    def make(*flags, token=TOKEN, env=None):
        return kind(tmp_path_factory.mktemp("server") / "data", *flags, token=token, env=env)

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
