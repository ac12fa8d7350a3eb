"""One socket's life, driven through ASGI so that the test decides when it stalls or ends."""

import asyncio
import json
from contextlib import asynccontextmanager
from datetime import timedelta
from io import BytesIO

import pytest
from starlette.websockets import WebSocket

from stip.formats.syntax import Syntax
from stip.http import sepa
from stip.service.errors import GoneError
from stip.service.publications import read_publication
from stip.service.requests import ADMIN
from stip.service.service import serving
from stip.service.settings import Settings

pytestmark = pytest.mark.anyio

ALL = {"sparql": "SELECT ?o { ?s ?p ?o }", "alias": "all"}


@pytest.fixture
def anyio_backend():
    return "asyncio"


class Peer:
    """The server's `send` waits until the test reads."""

    def __init__(self, service):
        self.inbox, self.outbox = asyncio.Queue(), asyncio.Queue(1)
        self.inbox.put_nowait({"type": "websocket.connect"})
        socket = WebSocket({"type": "websocket", "headers": []}, self.inbox.get, self.outbox.put)
        self.task = asyncio.create_task(sepa.serve_socket(socket, service, lambda _: ADMIN))

    def subscribe(self):
        self.inbox.put_nowait({"type": "websocket.receive", "text": json.dumps({"subscribe": ALL})})

    async def read(self):
        while "text" not in (message := await self.outbox.get()):
            pass
        return json.loads(message["text"])

    def disconnect(self):
        self.inbox.put_nowait({"type": "websocket.disconnect"})


@asynccontextmanager
async def connected(folder, **settings):
    async with serving(Settings(folder, **settings)) as service, asyncio.timeout(30):
        peer = Peer(service)
        yield service, peer
        peer.disconnect()
        await asyncio.wait([peer.task])
        assert peer.task.cancelled() or not peer.task.exception()


async def publish(service, values):
    patch = "".join(f'TX .\nA <urn:s> <urn:p> "{value}" .\nTC .\n' for value in values)
    await service.publish(read_publication(BytesIO(patch.encode()), Syntax.PATCH, limit=1 << 24))


async def until_none_is_left(service):
    while await service.subscriptions(ADMIN, "", 1):
        await asyncio.sleep(0.005)


@pytest.mark.parametrize("end", [Peer.disconnect, lambda peer: peer.task.cancel()])
async def test_a_socket_that_ends_while_subscribing_leaves_nothing(tmp_path, end):
    async with connected(tmp_path) as (service, peer):
        subscribe, made, release = service.subscribe, asyncio.Event(), asyncio.Event()

        async def subscribe_slowly(*arguments):
            result = await subscribe(*arguments)
            made.set()
            await release.wait()
            return result

        service.subscribe = subscribe_slowly
        peer.subscribe()
        await made.wait()
        assert len(await service.subscriptions(ADMIN, "", 9)) == 1
        end(peer)
        release.set()
        await until_none_is_left(service)


async def test_a_socket_that_stalls_holds_up_no_publisher_and_misses_nothing(tmp_path):
    async with connected(tmp_path) as (service, peer):
        peer.subscribe()
        await peer.read()
        for start in range(0, 3000, 100):
            await publish(service, range(start, start + 100))
        for number in range(3000):
            note = (await peer.read())["notification"]
            [row] = note["addedResults"]["results"]["bindings"]
            assert (note["sequence"], row["o"]["value"]) == (number + 1, str(number))


async def test_one_that_stalls_past_retention_is_told(tmp_path):
    async with connected(tmp_path, retention=timedelta(seconds=0.5)) as (service, peer):
        peer.subscribe()
        await peer.read()
        await publish(service, range(1000))
        [subscription] = await service.subscriptions(ADMIN, "", 9)
        last = service.status().commit

        async def wait_until_gone():
            while await service.notifications(subscription, last - 1, 1):
                await asyncio.sleep(0.01)

        with pytest.raises(GoneError):
            await wait_until_gone()
        while "notification" in (message := await peer.read()):
            pass
        assert (message["status_code"], message["alias"]) == (410, "all")
        await until_none_is_left(service)


async def test_a_suspension_is_an_error_that_ends_the_subscription(tmp_path):
    async with connected(tmp_path, max_notification=1000) as (service, peer):
        peer.subscribe()
        spuid = (await peer.read())["notification"]["spuid"]
        await publish(service, ["x" * 2000])
        later = await peer.read()
        assert (later["error"], later["alias"], later["spuid"]) == ("conflict", "all", spuid)
        assert "larger than 1,000 bytes" in later["error_description"]
        peer.subscribe()
        assert (await peer.read())["error"] == "conflict"
        await until_none_is_left(service)


async def test_a_socket_has_a_limit_of_subscriptions(tmp_path, monkeypatch):
    monkeypatch.setattr(sepa, "MAX_SUBSCRIPTIONS", 3)
    async with connected(tmp_path) as (_, peer):
        answers = []
        for _ in range(4):
            peer.subscribe()
            answers.append((await peer.read()).get("error"))
    assert answers == [None, None, None, "quota"]
