"""Names and addresses here are only text: every connection goes to the test's own receiver."""

import asyncio
import shutil
import socket
import ssl
import subprocess
from contextlib import aclosing
from threading import Event

import httpcore
import pytest

from stip.delivery.guard import GuardedClient, NoAnswerError, check_url
from stip.delivery.resolver import Resolver
from stip.errors import QueryError

pytestmark = pytest.mark.anyio

PUBLIC, OTHER_PUBLIC = "93.184.216.34", "2606:2800:220:1::1"
PRIVATE = [
    *["127.0.0.1", "127.255.0.9", "10.1.2.3", "172.31.0.1", "192.168.1.1", "169.254.1.1"],
    *["100.64.0.1", "0.0.0.0", "224.0.0.1", "255.255.255.255", "198.18.0.1", "192.0.0.8"],
    *["::1", "::", "fe80::1", "fd00::1", "fec0::1", "ff02::1", "::ffff:127.0.0.1", "::10.0.0.1"],
    *["::ffff:a00:1", "64:ff9b::a00:1", "64:ff9b:1::1", "2002:7f00:1::", "2001:0:1::1"],
]
SPELLINGS = [
    *["2130706433", "0x7f000001", "0x7F.1", "127.1", "017700000001", "0", "127.0.0.1."],
    *["localhost", "LocalHost.", "a.b.localhost", "example.org@127.0.0.1", "[fe80::1%25eth0]"],
    "127。0。0。1",
]


@pytest.mark.parametrize("host", [f"[{a}]" if ":" in a else a for a in PRIVATE] + SPELLINGS)
def test_a_private_host_needs_the_operators_leave(host):
    with pytest.raises(QueryError, match="STIP_ALLOW_PRIVATE_WEBHOOKS"):
        check_url(f"http://{host}:8080/hook", False)
    check_url(f"http://{host}:8080/hook", True)


@pytest.mark.parametrize(
    "url",
    [
        *["", "example.org", "//example.org", "ftp://example.org", "file:///a", "http://"],
        *[
            "http://a:0",
            "http://a:65536",
            "http://a:b",
            "http://[::1",
            "http://a b/",
            "http://a..b",
        ],
        *[
            "http://0177.0.0.1",
            "http://%31%32%37.1",
            "http://xn--/",
            "http://a\n",
            "http://a/\ud800",
        ],
    ],
)
def test_a_malformed_url_is_always_refused(url):
    with pytest.raises(QueryError):
        check_url(url, True)


@pytest.mark.parametrize(
    "host",
    [
        *["example.org", "EXAMPLE.org.:8443", "me:word@example.org", "bücher.example", PUBLIC],
        *["localhost.example.org", f"[{OTHER_PUBLIC}]", f"[64:ff9b::{PUBLIC}]", "172.32.0.1"],
    ],
)
def test_a_public_url_passes(host):
    assert check_url(f"https://{host}/hook?a=b", False) is None


class Network:
    """Gives each lookup the next answer, and leads every connection to one loopback port."""

    def __init__(self, port, *answers, unreachable=()):
        self.port, self.answers, self.unreachable = port, list(answers), unreachable
        self.dialled = []

    async def resolve(self, host):
        return self.answers.pop(0)

    async def connect(self, address, port):
        self.dialled.append((address, port))
        if address in self.unreachable:
            raise httpcore.ConnectError
        return await httpcore.AnyIOBackend().connect_tcp("127.0.0.1", self.port)

    def client(self, **options):
        return aclosing(GuardedClient(False, resolve=self.resolve, connect=self.connect, **options))


async def exchange(client, receiver, *answer, url="http://hooks.test/a"):
    posting = asyncio.create_task(client.post(url, {}, b"{}"))
    request = (await asyncio.to_thread(receiver.take)).answer(*answer)
    return request, await posting


async def test_one_private_address_among_a_names_refuses_it(receiver):
    network = Network(receiver.port, *([PUBLIC, address] for address in PRIVATE))
    async with network.client() as client:
        for url in ["http://hooks.test/"] * len(PRIVATE) + [receiver.url]:
            with pytest.raises(NoAnswerError, match="not a public address"):
                await client.post(url, {}, b"")
    assert network.dialled == network.answers == []


async def test_it_connects_to_the_address_it_checked_so_rebinding_fails(receiver):
    network = Network(receiver.port, [PUBLIC], ["127.0.0.1"])
    async with network.client() as client:
        request, answer = await exchange(client, receiver, 204, {"connection": "close"})
        with pytest.raises(NoAnswerError, match="not a public address"):
            await client.post("http://hooks.test/a", {}, b"")
    assert (answer.status, request.headers["host"]) == (204, "hooks.test")
    assert network.dialled == [(PUBLIC, 80)]


async def test_the_next_address_is_tried(receiver):
    network = Network(receiver.port, [OTHER_PUBLIC, PUBLIC], unreachable=[OTHER_PUBLIC])
    async with network.client() as client:
        await exchange(client, receiver, 200)
    assert network.dialled == [(OTHER_PUBLIC, 80), (PUBLIC, 80)]


async def test_no_redirect_proxy_or_cookie_but_one_connection(receiver, closed_port, monkeypatch):
    for name in ("http_proxy", "all_proxy"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{closed_port}")
    network = Network(receiver.port, [PUBLIC])
    async with network.client() as client:
        headers = {"location": receiver.url, "set-cookie": "owner=first"}
        first, answer = await exchange(client, receiver, 307, headers, b"moved")
        second, _ = await exchange(client, receiver, 204, url="http://me:word@hooks.test/b")
    assert answer.status == 307
    assert (first.path, second.path, second.port) == ("/a", "/b", first.port)
    assert "cookie" not in second.headers
    assert second.headers["authorization"] == "Basic bWU6d29yZA=="


@pytest.mark.parametrize("sent", [1, 1 << 20])
async def test_an_endless_body_is_left_unread_and_its_status_stands(receiver, sent):
    async with Network(receiver.port, [PUBLIC]).client() as client:
        _, answer = await exchange(client, receiver, 200, {"content-length": 1 << 40}, b"x" * sent)
    assert answer.status == 200


async def test_an_error_has_none_of_the_receivers_text(receiver):
    async with Network(receiver.port, [PUBLIC]).client() as client:
        with pytest.raises(NoAnswerError) as raised:
            await exchange(client, receiver, "<script>")
    assert raised.value.cause == "the connection ended without a valid HTTP answer"


@pytest.mark.parametrize("scheme", ["http", "https"])
async def test_silence_meets_the_deadline_and_the_socket_is_closed(scheme):
    closed = asyncio.Event()

    async def ignore(reader, writer):
        await reader.read()
        writer.close()
        closed.set()

    async with await asyncio.start_server(ignore, "127.0.0.1", 0) as server:
        network = Network(server.sockets[0].getsockname()[1], [PUBLIC])
        async with network.client(deadline=0.5) as client:
            with pytest.raises(NoAnswerError, match=r"no answer within 0\.5 seconds"):
                await client.post(f"{scheme}://hooks.test/", {}, b"")
            await asyncio.wait_for(closed.wait(), 10)


async def test_the_certificate_must_be_for_the_name(make_receiver, tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        pytest.skip("making a certificate needs openssl")
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=hooks.test"
        " -addext subjectAltName=DNS:hooks.test -keyout key.pem -out cert.pem"
    )
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert.pem"))
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    receiver = make_receiver(tls)
    async with Network(receiver.port, [PUBLIC], [PUBLIC]).client() as client:
        assert (await exchange(client, receiver, 204, url="https://hooks.test/"))[1].status == 204
        with pytest.raises(NoAnswerError, match="certificate was refused"):
            await client.post("https://other.test/", {}, b"")


async def test_slow_lookups_hold_up_nothing_and_are_shared(monkeypatch):
    release, asked = Event(), []

    def getaddrinfo(host, *_, **__):
        asked.append(host)
        if host != "quick.test":
            release.wait(20)
            raise socket.gaierror
        return [(None, None, None, "", (PUBLIC, 0))] * 2

    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
    resolver = Resolver()
    names = [f"{number % 50}.test" for number in range(500)]
    slow = asyncio.gather(*map(resolver.resolve, names), return_exceptions=True)
    assert await asyncio.create_task(resolver.resolve("quick.test")) == [PUBLIC]
    await asyncio.wait_for(asyncio.to_thread(release.set), 10)
    assert {type(error) for error in await slow} == {socket.gaierror}
    assert len(asked) == 51
