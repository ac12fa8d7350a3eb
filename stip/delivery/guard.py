"""Which URLs a client may have the server call, and the one way of calling them.

`check_url` refuses early what is plain from the text. What protects the network is `_Backend`,
which connects only to an address that it has just checked.
"""

import asyncio
import re
import socket
import ssl
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from http.cookiejar import CookieJar, DefaultCookiePolicy
from ipaddress import ip_address
from typing import Any, NamedTuple

import httpcore
import httpx

from stip.delivery.addresses import is_public, literal_address
from stip.delivery.resolver import Resolver
from stip.errors import QueryError, StipError

DEADLINE = 30.0  # seconds for a whole request
_PATIENCE = 3.0  # seconds for one address while there are more to try
_BODY_BYTES = 1 << 16
_BODY_SECONDS = 1.0
_IDLE_CONNECTIONS = 64
_NAME = re.compile(r"([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}")
_NOT_PUBLIC = "is not a public address; the operator may set STIP_ALLOW_PRIVATE_WEBHOOKS=true"

Resolve = Callable[[str], Awaitable[Sequence[str]]]
Connect = Callable[[str, int], Awaitable[httpcore.AsyncNetworkStream]]


class NoAnswerError(StipError):
    """A request that was not made, or not answered. The cause has none of the receiver's text."""


class Answer(NamedTuple):
    status: int
    headers: httpx.Headers


def check_url(url: str, allow_private: bool) -> None:
    """Raises QueryError. It does no I/O, so a name's addresses are checked only on connecting."""
    host = _host(url)
    address = literal_address(host)
    if address is None and not _NAME.fullmatch(host):
        raise QueryError(f"{host[:100]!r} is not a host name")
    is_local = host.rpartition(".")[2] == "localhost" or host == "localhost.localdomain"
    if not allow_private and (is_local or (address is not None and not is_public(address))):
        raise QueryError(f"{host[:100]} {_NOT_PUBLIC}")


def _host(url: str) -> str:
    """By the parser that the request uses, so that the two cannot disagree."""
    with suppress(httpx.InvalidURL, ValueError):
        parts = httpx.URL(url)
        has_port = parts.port is None or 0 < parts.port < 65536
        if parts.scheme in ("http", "https") and parts.host and has_port:
            return parts.raw_host.decode("ascii").removesuffix(".")
    raise QueryError(f"expected an http or https URL, found {url[:100]!r}")


class GuardedClient:
    """Follows no redirect, uses no proxy and keeps no cookie. Close it when done."""

    def __init__(
        self,
        allow_private: bool,
        *,
        deadline: float = DEADLINE,
        resolve: Resolve | None = None,
        connect: Connect | None = None,
    ) -> None:
        self._allow_private, self._deadline = allow_private, deadline
        connect = connect or httpcore.AnyIOBackend().connect_tcp
        self._client = httpx.AsyncClient(
            transport=_Transport(_Backend(allow_private, resolve or Resolver().resolve, connect)),
            headers={"user-agent": "STIP", "accept-encoding": "identity"},
            cookies=CookieJar(DefaultCookiePolicy(allowed_domains=[])),
            follow_redirects=False,
            trust_env=False,
            timeout=None,
        )

    async def aclose(self) -> None:
        await self._client.aclose()

    async def post(self, url: str, headers: Mapping[str, str], body: bytes) -> Answer:
        """Raises NoAnswerError."""
        try:
            check_url(url, self._allow_private)
            request = self._client.build_request("POST", url, headers=headers, content=body)
            async with asyncio.timeout(self._deadline):
                response = await self._client.send(request, stream=True)
        except QueryError as error:
            raise NoAnswerError(error.cause) from None
        except TimeoutError:
            raise NoAnswerError(f"no answer within {self._deadline:g} seconds") from None
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
            raise NoAnswerError(_explain(error)) from None
        await _discard(response)
        return Answer(response.status_code, response.headers)


async def _discard(response: httpx.Response) -> None:
    """A short body is read so that the connection can serve again. The status stands anyway."""
    try:
        with suppress(httpx.HTTPError, OSError):
            async with asyncio.timeout(_BODY_SECONDS):
                async for _ in response.aiter_raw():
                    if response.num_bytes_downloaded > _BODY_BYTES:
                        break
    finally:
        await response.aclose()


def _explain(error: BaseException) -> str:
    """The libraries' own messages quote what the receiver sent."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"the certificate was refused: {cause.verify_message[:200]}"
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, httpx.ConnectError | ssl.SSLError):
        return "the TLS connection failed"
    return "the connection ended without a valid HTTP answer"


class _Transport(httpx.AsyncHTTPTransport):
    """httpx has no parameter for the network backend."""

    def __init__(self, backend: httpcore.AsyncNetworkBackend) -> None:
        self._pool = httpcore.AsyncConnectionPool(
            ssl_context=httpx.create_ssl_context(),
            max_connections=None,  # callers take turns, more fairly than the pool would have them
            max_keepalive_connections=_IDLE_CONNECTIONS,
            keepalive_expiry=4.0,  # many servers hang up after 5 seconds
            network_backend=backend,
        )


class _Backend(httpcore.AsyncNetworkBackend):
    def __init__(self, allow_private: bool, resolve: Resolve, connect: Connect) -> None:
        self._allow_private, self._resolve, self._connect = allow_private, resolve, connect

    async def connect_tcp(
        self,
        host: str,
        port: int,
        timeout: float | None = None,
        local_address: str | None = None,
        socket_options: Iterable[httpcore.SOCKET_OPTION] | None = None,
    ) -> httpcore.AsyncNetworkStream:
        addresses = await self._addresses(host)
        for address in addresses:
            with suppress(httpcore.ConnectError, httpcore.ConnectTimeout, TimeoutError):
                async with asyncio.timeout(None if address == addresses[-1] else _PATIENCE):
                    return _Stream(await self._connect(address, port))
        raise NoAnswerError(f"cannot connect to {host}, port {port}")

    async def _addresses(self, host: str) -> Sequence[str]:
        literal = literal_address(host.removesuffix("."))
        try:
            addresses = await self._resolve(host) if literal is None else [str(literal)]
        except (socket.gaierror, UnicodeError):
            raise NoAnswerError(f"cannot find the address of {host}") from None
        except OSError:
            raise NoAnswerError(f"cannot look up {host} just now") from None
        if not (self._allow_private or all(is_public(ip_address(each)) for each in addresses)):
            raise NoAnswerError(f"{host} {_NOT_PUBLIC}")
        return addresses


class _Stream(httpcore.AsyncNetworkStream):
    """httpcore's own stream stays open if its TLS handshake is cancelled."""

    def __init__(self, stream: httpcore.AsyncNetworkStream) -> None:
        self._stream = stream

    async def start_tls(
        self,
        ssl_context: ssl.SSLContext,
        server_hostname: str | None = None,
        timeout: float | None = None,
    ) -> httpcore.AsyncNetworkStream:
        try:
            return await self._stream.start_tls(ssl_context, server_hostname, timeout)
        except asyncio.CancelledError:
            await self._stream.aclose()
            raise

    async def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        return await self._stream.read(max_bytes, timeout)

    async def write(self, buffer: bytes, timeout: float | None = None) -> None:
        await self._stream.write(buffer, timeout)

    async def aclose(self) -> None:
        await self._stream.aclose()

    def get_extra_info(self, info: str) -> Any:
        return self._stream.get_extra_info(info)
