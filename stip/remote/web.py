"""HTTP as both a STIP server and a feed are spoken to."""

import ssl
import time
from collections.abc import Callable, Generator, Iterator
from ipaddress import ip_address

import httpx

import stip
from stip.errors import ServerError, StipError
from stip.remote.retries import FIRST_PATIENCE, FOR_EVER, PASSING, Retries, asked_wait

EVENT_STREAM = "text/event-stream"
_TIMEOUT = httpx.Timeout(300, connect=10)  # a large commit takes a while
_STREAM_TIMEOUT = httpx.Timeout(60, connect=10)  # several keep-alives have been missed by then
_SOUND_SECONDS = 1.0  # a stream that ends sooner, with no news, counts as a failure


def parse_url(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text)
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 1 << 16:
            return url
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise ServerError(f"expected an address like http://127.0.0.1:8470, not {text!r:.100}")


def shown(url: httpx.URL) -> str:
    return str(url.copy_with(userinfo=b"")).rstrip("/")


def open_client(url: httpx.URL, follow_redirects: bool = False) -> httpx.Client:
    is_plain = url.scheme == "http" and not follow_redirects
    return httpx.Client(
        headers={"User-Agent": f"stip/{stip.__version__}"},
        timeout=_TIMEOUT,
        limits=httpx.Limits(max_connections=None),  # each listener holds one
        follow_redirects=follow_redirects,
        # Certificates are slow to load. Where none is needed, a context that trusts none will do.
        verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT) if is_plain else True,
        # A proxy's loopback is not this machine's.
        trust_env=url.scheme == "https" or not _is_local(url.host),
    )


def _is_local(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def unreachable(address: str, error: httpx.RequestError) -> ServerError:
    reason = str(error).rpartition("] ")[2].rstrip(".") or "it took too long"
    return ServerError(f"no answer from {address}: {reason}")


def event_streams(
    http: httpx.Client,
    url: httpx.URL,
    last_id: Callable[[], bytes | None],
    refusal: Callable[[httpx.Response], StipError],
    warn: Callable[[str], None],
) -> Generator[Iterator[bytes], None, None]:
    """The bytes of one connection after another, each asked to start after `last_id()`.

    Once an address has worked, it is tried for ever. Only a 204 or a refusal ends the streams.
    """
    retries, patience, address = Retries(warn), FIRST_PATIENCE, shown(url)
    while True:
        headers = {b"Accept": EVENT_STREAM.encode()}
        if cursor := last_id():
            headers[b"Last-Event-ID"] = cursor
        fault, asked = ServerError(f"{address} ended the stream"), 0.0
        try:
            with http.stream("GET", url, headers=headers, timeout=_STREAM_TIMEOUT) as response:
                if response.status_code == 204:
                    return
                if response.is_success:
                    _check_stream(response, address)
                    patience, opened = FOR_EVER, time.monotonic()
                    yield _until_broken(response)
                    if last_id() != cursor or time.monotonic() - opened > _SOUND_SECONDS:
                        retries.reset()
                else:
                    response.read()
                    fault, asked = _passing(response, refusal(response)), asked_wait(response)
        except httpx.RequestError as error:
            fault = unreachable(address, error)
        retries.wait(fault, patience, asked)


def _check_stream(response: httpx.Response, address: str) -> None:
    kind = response.headers.get("Content-Type", "")
    if not kind.lower().startswith(EVENT_STREAM):
        cause = f"{address} is not a stream of Server-Sent Events: it sends {kind[:60]!r}"
        raise ServerError(cause, response.status_code)


def _passing(response: httpx.Response, error: StipError) -> ServerError:
    if response.status_code not in (*PASSING, 500):
        raise error
    return ServerError(error.cause, response.status_code)


def _until_broken(response: httpx.Response) -> Iterator[bytes]:
    try:
        yield from response.iter_bytes()
    except httpx.RequestError:
        return
