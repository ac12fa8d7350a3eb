"""Runs the service behind uvicorn, from binding the port to a clean stop."""

import asyncio
import ctypes
import gc
import os
import resource
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager, contextmanager, nullcontext, suppress
from functools import partial
from ipaddress import ip_address
from math import ceil
from pathlib import Path
from time import monotonic
from typing import TypeAlias, cast

import uvicorn
import uvloop

from stip.delivery.digests import Style, telling
from stip.delivery.push import Notice, Pusher, alert_notice
from stip.delivery.webhooks import DELAYS, delivering
from stip.errors import StipError
from stip.http import preload
from stip.http.app import create_app
from stip.http.connection import SPARE_CONNECTIONS, Connection
from stip.http.drafts import Reach
from stip.http.options import Options
from stip.kernel import Reader
from stip.search.upkeep import keeping_fresh
from stip.service.service import Service
from stip.service.tasks import running
from stip.storage.outbox import Note
from stip.storage.subscriptions import Subscription
from stip.storage.visitors import is_visitor
from stip.storage.webhooks import Webhook
from stip.visitors import feed
from stip.visitors.membership import keep_expiring
from stip.visitors.things import Things

Serving: TypeAlias = AbstractAsyncContextManager[Service]

_GRACE_SECONDS = 3  # for requests under way when the server is told to stop
_SWITCH_SECONDS = 0.0005
_OTHER_FILES = 512  # the data folder, uploads and webhooks
_SOCKET_MESSAGE_BYTES = 2 << 20
_BACKLOG = 2048
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of malloc.h


def run(
    serving: Serving, options: Options, subscriptions: Path | None, say: Callable[[str], None]
) -> None:
    """Until SIGTERM or SIGINT. `say` takes lines for the operator."""
    # The event loop waits this long for the GIL whenever the writer's thread is busy.
    sys.setswitchinterval(_SWITCH_SECONDS)
    _return_freed_memory()
    gc.disable()  # until it listens: nearly all that loading makes is there to stay
    with _bind(options) as listener:
        uvloop.run(_serve(serving, options, subscriptions, listener, say))


def _return_freed_memory() -> None:
    """Once it has freed a snapshot's arrays, glibc would keep up to 64 MB for each thread."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 2 << 20)
        mallopt(_M_TRIM_THRESHOLD, 4 << 20)


async def _serve(
    serving: Serving,
    options: Options,
    subscriptions: Path | None,
    listener: socket.socket,
    say: Callable[[str], None],
) -> None:
    allow_private, delays = options.allow_private_webhooks, options.webhook_delays
    channels, delays = options.channels, DELAYS if delays is None else delays
    reach = Reach(allow_private, channels, push=options.push)
    drafts = preload.read_drafts(subscriptions, reach) if subscriptions else []
    async with serving as service:
        await preload.load(service, drafts)
        drafts.clear()
        style = Style(options.public_url or _url(listener), options.search, delays)
        pusher = Pusher(service, options.push, style.site, partial(_notice, style))
        deliver = partial(delivering, service, allow_private, delays, channels, pusher)
        expire = partial(running, partial(keep_expiring, service))
        tell = partial(telling, service, channels.values(), style)
        indexing = keeping_fresh(service.read) if options.fresh_search else nullcontext()
        async with (
            service.leading(deliver),
            service.leading(tell),
            service.leading(expire),
            indexing,
        ):
            with _explained(options):
                listener.listen(_BACKLOG)
            await _Server(service, options, say).serve([listener])


def _notice(
    style: Style, subscription: Subscription, webhook: Webhook, note: Note, reader: Reader
) -> Notice | None:
    if is_visitor(subscription.owner):
        return feed.notice(subscription, note, Things(reader, style.profile))
    return alert_notice(webhook, note, reader, style.profile, style.site)


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def _bind(options: Options) -> socket.socket:
    """Before the graph is loaded, so that a port in use is known at once."""
    with _explained(options):
        found = socket.getaddrinfo(options.host, options.port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(found, key=lambda each: each[0])  # IPv4 first
        if options.token is None and not ip_address(address[0]).is_loopback:
            raise StipError(f"to listen on {options.host}, which others can reach, set STIP_TOKEN")
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    return listener


@contextmanager
def _explained(options: Options) -> Iterator[None]:
    try:
        yield
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "not a host's name"
        raise StipError(f"cannot listen on {options.host}, port {options.port}: {cause}") from None


def _allow_connections(wanted: int) -> int:
    """Raises the limit on open files. Returns how many connections it leaves room for."""
    others = SPARE_CONNECTIONS + _OTHER_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for limit in (hard, wanted + others):  # some systems refuse their own hard limit
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, limit), hard))
            soft = max(soft, limit)
        if soft >= wanted + others:
            return wanted
    return min(wanted, max(soft - others, soft // 4))


class _Server(uvicorn.Server):
    def __init__(self, service: Service, options: Options, say: Callable[[str], None]) -> None:
        self._service, self._options, self._say = service, options, say
        connections = _allow_connections(options.max_connections)
        if connections < options.max_connections:
            say(f"the limit on open files allows only {connections:,} connections")
        protocol = partial(Connection, max_connections=connections)
        config = uvicorn.Config(
            create_app(service, options),
            http=cast(type[asyncio.Protocol], protocol),
            ws_max_size=_SOCKET_MESSAGE_BYTES,
            ws_per_message_deflate=False,  # it takes hundreds of kilobytes for each socket
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,  # URLs hold read keys
            proxy_headers=False,
            server_header=False,
            backlog=_BACKLOG,
            timeout_keep_alive=ceil(options.stall_timeout),
        )
        super().__init__(config)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn's own raises the signal again when it is done, before the service has closed."""
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, self._on_signal, number)
        yield

    def _on_signal(self, number: int) -> None:
        if self.should_exit:  # asked twice; all that was acknowledged is on disk
            os._exit(128 + number)
        self.should_exit = True

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        gc.collect()
        gc.freeze()  # or every full collection would walk all the subscriptions
        gc.enable()
        self._say(f"listening on {_url(self.servers[0].sockets[0])}")

    async def on_tick(self, counter: int) -> bool:
        if counter % 10 == 0:  # once a second
            now = monotonic()
            for connection in list(self.server_state.connections):
                if isinstance(connection, Connection):
                    connection.drop_if_stalled(now, self._options.stall_timeout)
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.stop_following()
        asyncio.get_running_loop().call_later(_GRACE_SECONDS, self._drop_all)
        await super().shutdown(sockets)

    def _drop_all(self) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()
