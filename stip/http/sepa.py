"""SEPA's WebSocket protocol. Its subscriptions are transient: they end with their socket."""

import asyncio
import json
from collections.abc import Callable
from contextlib import aclosing, suppress
from typing import Any

from starlette.websockets import WebSocket, WebSocketDisconnect

from stip.errors import QueryError, StipError, TooLargeError, UnsupportedError
from stip.http.problems import problem
from stip.service.errors import (
    ConflictError,
    NotFoundError,
    QuotaError,
    UnauthorisedError,
    UnavailableError,
)
from stip.service.requests import Caller, Draft
from stip.service.service import Service
from stip.storage.errors import StorageError
from stip.storage.subscriptions import Subscription

MAX_MESSAGE = 1 << 20  # characters
MAX_SUBSCRIPTIONS = 256  # on one socket
_MAX_ALIAS = 1000
_PAUSE = 5.0  # seconds between attempts to unsubscribe while the disk refuses
_SPUID = "sepa://subscription/"
_OPTIONS = ("dialect", "default_graph", "isomorphic", "inference", "window")
# Any other member is passed over, since SEPA-js sends its HTTP options along.
_REFUSED = (
    "default-graph-uri",
    "named-graph-uri",
    "using-graph-uri",
    "using-named-graph-uri",
    "id",
    "initial",
    "deliver",
)

_endings: set[asyncio.Task[None]] = set()  # the loop's own references are weak


async def serve_socket(
    websocket: WebSocket, service: Service, authorise: Callable[[str | None], Caller]
) -> None:
    """Accepts the socket, and serves it until it closes."""
    await websocket.accept()
    session = _Session(websocket, service, authorise)
    try:
        while (message := await websocket.receive())["type"] == "websocket.receive":
            await session.answer(message.get("text") or message.get("bytes") or "")
    finally:
        await session.close()


class _Session:
    def __init__(
        self, websocket: WebSocket, service: Service, authorise: Callable[[str | None], Caller]
    ) -> None:
        self._websocket, self._service, self._authorise = websocket, service, authorise
        self._relays: dict[str, tuple[Subscription, asyncio.Task[None]]] = {}  # by spuid
        self._sending = asyncio.Lock()

    async def answer(self, text: str | bytes) -> None:
        alias = None
        try:
            verb, request = _parse(text)
            alias = _alias(request)
            if verb == "subscribe":
                await self._subscribe(request, alias)
            else:
                await self._unsubscribe(request)
        except StipError as error:
            await self._send(_error(error, alias))

    async def close(self) -> None:
        relays = [relay for _, relay in self._relays.values()]
        for spuid in list(self._relays):
            self._drop(spuid)
        await asyncio.gather(*relays, return_exceptions=True)

    async def _subscribe(self, request: dict[str, Any], alias: str | None) -> None:
        await self._service.catch_up()  # its token may be new on another gateway
        caller = self._caller(request)
        if len(self._relays) >= MAX_SUBSCRIPTIONS:
            raise QuotaError(f"a socket may have at most {MAX_SUBSCRIPTIONS} subscriptions")
        draft = await asyncio.to_thread(Draft.from_fields, _fields(request), transient=True)
        making = asyncio.create_task(self._service.subscribe([draft], caller))
        try:
            [subscription] = await asyncio.shield(making)
        except asyncio.CancelledError:
            making.add_done_callback(self._end_unclaimed)
            raise
        relay = asyncio.create_task(self._relay(subscription, alias))
        self._relays[_spuid(subscription)] = subscription, relay

    def _end_unclaimed(self, making: asyncio.Task[list[Subscription]]) -> None:
        if not making.cancelled() and not making.exception():
            _end_soon(self._service, making.result()[0])

    def _caller(self, request: dict[str, Any]) -> Caller:
        given = request.get("authorization")
        if given is not None and not (isinstance(given, str) and given.isascii()):
            raise UnauthorisedError("'authorization' must be like \"Bearer TOKEN\"")
        return self._authorise(given or self._websocket.headers.get("authorization"))

    async def _unsubscribe(self, request: dict[str, Any]) -> None:
        spuid = request.get("spuid")
        if not isinstance(spuid, str) or spuid not in self._relays:
            raise NotFoundError("this socket has no subscription with that 'spuid'")
        # Waiting frees its place in the quota before the client hears of it.
        await asyncio.wait([self._drop(spuid)], timeout=_PAUSE)
        await self._send(json.dumps({"unsubscribed": {"spuid": spuid}}))

    def _drop(self, spuid: str) -> asyncio.Task[None]:
        subscription, relay = self._relays.pop(spuid)
        relay.cancel()
        return _end_soon(self._service, subscription)

    async def _relay(self, subscription: Subscription, alias: str | None) -> None:
        try:
            await self._notify(subscription, alias)
        except StipError as error:
            # It keeps its place until the error is sent, or a stalled socket could pile them up.
            await self._send(_error(error, alias, _spuid(subscription)))
            del self._relays[_spuid(subscription)]
            _end_soon(self._service, subscription)

    async def _notify(self, subscription: Subscription, alias: str | None) -> None:
        sequence = 0
        async with aclosing(self._service.follow(subscription, 0)) as pages:
            async for notes in pages:
                if not sequence and not (notes and notes[0].commit == subscription.created):
                    await self._send(_notification(subscription, alias, 0, b"", b""))
                    sequence = 1
                for note in notes:
                    await self._send(
                        _notification(subscription, alias, sequence, *_rows(note.body))
                    )
                    sequence += 1

    async def _send(self, text: str) -> None:
        """Waits while the client is not reading. That it has gone is for `receive` to report."""
        async with self._sending:
            with suppress(WebSocketDisconnect, RuntimeError):
                await self._websocket.send_text(text)


def _end_soon(service: Service, subscription: Subscription) -> asyncio.Task[None]:
    """In a task of its own, which goes on if the socket's is cancelled."""
    task = asyncio.create_task(_end(service, subscription))
    _endings.add(task)
    task.add_done_callback(_endings.discard)
    return task


async def _end(service: Service, subscription: Subscription) -> None:
    with suppress(NotFoundError):
        while service.accepting:  # a server drops what is left when it starts
            with suppress(StorageError, UnavailableError):
                await service.unsubscribe(subscription)
                return
            await asyncio.sleep(_PAUSE)


def _parse(text: str | bytes) -> tuple[str, dict[str, Any]]:
    if len(text) > MAX_MESSAGE:
        raise TooLargeError(f"a message may have at most {MAX_MESSAGE:,} characters")
    try:
        message = json.loads(text)
    except (ValueError, RecursionError):
        raise QueryError("the message is not JSON") from None
    if isinstance(message, dict) and len(message) == 1:
        [(verb, request)] = message.items()
        if verb in ("subscribe", "unsubscribe") and isinstance(request, dict):
            return verb, request
    raise QueryError('expected {"subscribe": {…}} or {"unsubscribe": {…}}')


def _alias(request: dict[str, Any]) -> str | None:
    alias = request.get("alias")
    if alias is not None and not (isinstance(alias, str) and len(alias) <= _MAX_ALIAS):
        raise QueryError(f"'alias' must be text of at most {_MAX_ALIAS:,} characters")
    return alias


def _fields(request: dict[str, Any]) -> dict[str, Any]:
    for name in _REFUSED:
        if request.get(name) not in (None, []):
            advice = "; use FROM or FROM NAMED in the query" if name.endswith("-uri") else ""
            raise UnsupportedError(f"'{name}' is not supported on this socket{advice}")
    if not isinstance(request.get("sparql"), str):
        raise QueryError("'sparql' must be the text of a query")
    options = {name: request[name] for name in _OPTIONS if request.get(name) is not None}
    return {"query": request["sparql"], "dialect": "sparql", **options}


def _spuid(subscription: Subscription) -> str:
    return _SPUID + subscription.id


def _rows(line: bytes) -> tuple[bytes, bytes]:
    """The added and removed rows, cut out of a stored notification. Raises ConflictError.

    Parsing a large one would stall the server. The marks have bare quotes, so no string has them.
    """
    if line.endswith(b'"}'):  # only a reason for suspension comes last as a string
        raise ConflictError(f"the subscription was suspended: {json.loads(line)['suspended']}")
    added, _, rest = line.partition(b'"added": [')[2].partition(b'], "removed": [')
    return added, rest[: rest.rindex(b"]")]


def _notification(
    subscription: Subscription, alias: str | None, sequence: int, added: bytes, removed: bytes
) -> str:
    named = "" if alias is None or sequence else f'"alias": {json.dumps(alias)}, '
    head = f'"head": {{"vars": {json.dumps(subscription.variables)}}}'
    return (
        f'{{"notification": {{"spuid": "{_spuid(subscription)}", {named}"sequence": {sequence}, '
        f'"addedResults": {{{head}, "results": {{"bindings": [{added.decode()}]}}}}, '
        f'"removedResults": {{{head}, "results": {{"bindings": [{removed.decode()}]}}}}}}}}'
    )


def _error(error: StipError, alias: str | None, spuid: str | None = None) -> str:
    """What HTTP would answer, under SEPA's names."""
    document = json.loads(bytes(problem(error).body))
    members = {
        "error": document["type"].rpartition(":")[2],
        "error_description": document["detail"],
        "status_code": document["status"],
        "line": error.line,
        "column": error.column,
        "alias": alias,
        "spuid": spuid,
    }
    return json.dumps({name: value for name, value in members.items() if value is not None})
