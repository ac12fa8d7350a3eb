"""Senders on a real service, with delays short enough to run through."""

import asyncio
from contextlib import asynccontextmanager
from datetime import timedelta
from io import BytesIO

import pytest

from stip.delivery import sender
from stip.delivery.webhooks import delivering
from stip.formats.syntax import Syntax
from stip.service.errors import GoneError
from stip.service.publications import read_publication
from stip.service.requests import ADMIN, Draft
from stip.service.service import serving
from stip.service.settings import Settings
from stip.storage.errors import DiskFullError
from stip.times import now

pytestmark = pytest.mark.anyio

HOUR = 3600


@asynccontextmanager
async def running(folder, delays=(HOUR,), allow_private=True, **settings):
    async with (
        serving(Settings(folder, **settings)) as service,
        delivering(service, allow_private, delays),
    ):
        yield service


def draft(*urls, name="a.b", secret=None):
    deliver = [{"type": "webhook", "url": url, "secret": secret} for url in urls]
    return Draft.from_fields({"id": name, "query": "SELECT ?o { ?s ?p ?o }", "deliver": deliver})


async def publish(service, *values):
    for value in values:
        body = BytesIO(f'<urn:s> <urn:p> "{value}" .'.encode())
        await service.publish(read_publication(body, Syntax.TURTLE, limit=1 << 24))


async def take(receiver):
    return await asyncio.to_thread(receiver.take)


async def stored(service, condition):
    """The first webhook, once it meets the condition."""
    async with asyncio.timeout(20):
        while not condition(webhook := service.webhooks()[0]):
            await asyncio.sleep(0.005)
    return webhook


async def test_a_backlog_goes_in_order_signed_and_with_distinct_ids(tmp_path, receiver):
    async with running(tmp_path) as service:
        await publish(service, "first")
        await service.put(draft(receiver.url), ADMIN)
        values = ["1", "é" * (1 << 18), "3", "4"]
        await publish(service, *values)
        requests = [(await take(receiver)).answer(status) for status in (200, 201, 202, 204, 299)]
        secret = service.webhooks()[0].secret
    assert [request.added for request in requests] == [[value] for value in ["first", *values]]
    assert all(request.verify(secret) == request.note for request in requests)
    assert len({request.id for request in requests if "." not in request.id}) == 5


async def test_exhaustion_disables_and_a_put_resumes_from_the_cursor(tmp_path, receiver):
    async with running(tmp_path, delays=(0.01, 0.1)) as service:
        await service.put(draft(receiver.url), ADMIN)
        await publish(service, "1", "2")
        tries = [(await take(receiver)).answer(500, body=b"trace") for _ in range(3)]
        webhook = await stored(service, lambda webhook: webhook.disabled)
        assert (webhook.failures, webhook.last_error) == (3, "the endpoint answered 500")
        assert tries[2].time - tries[1].time > 0.09
        await service.put(draft(receiver.url), ADMIN)
        tries.append((await take(receiver)).answer(204))
        assert len({(request.id, request.body) for request in tries}) == 1
        assert (await take(receiver)).answer(204).added == ["2"]


async def test_a_success_starts_the_count_again(tmp_path, receiver):
    async with running(tmp_path, delays=(0.01,)) as service:
        await service.put(draft(receiver.url), ADMIN)
        await publish(service, "1", "2")
        requests = [(await take(receiver)).answer(status) for status in (500, 204, 500, 204)]
        last = requests[-1].note["commit"]
        webhook = await stored(service, lambda webhook: webhook.delivered == last)
    assert (webhook.failures, webhook.last_error, webhook.next_attempt) == (0, None, None)


async def test_retry_after_outlasts_a_restart_until_a_put_ends_the_wait(tmp_path, receiver):
    async with running(tmp_path, delays=(0.01,)) as service:
        await service.put(draft(receiver.url), ADMIN)
        await publish(service, "1")
        first = (await take(receiver)).answer(429, {"retry-after": HOUR})
        webhook = await stored(service, lambda webhook: webhook.failures)
        assert 0.99 < (webhook.next_attempt - now()) / (HOUR * 1e6) <= 1.2
    async with running(tmp_path, delays=(0.01,)) as service:
        await service.put(draft(receiver.url + "/other", name="other"), ADMIN)
        assert (await take(receiver)).answer(204).path == "/hook/other"
        secret = "whsec_" + "A" * 32
        await service.put(draft(receiver.url, secret=secret), ADMIN)
        again = (await take(receiver)).answer(204)
    assert (again.id, again.verify(secret)) == (first.id, first.note)


@pytest.mark.parametrize(("status", "following"), [(204, "2"), (410, "1")])
async def test_a_put_during_a_request_starts_no_second_sender(
    tmp_path, receiver, status, following
):
    async with running(tmp_path) as service:
        await service.put(draft(receiver.url), ADMIN)
        await publish(service, "1")
        held = await take(receiver)
        await service.put(draft(receiver.url), ADMIN)
        await service.put(draft(receiver.url + "/other", name="other"), ADMIN)
        assert (await take(receiver)).answer(410).path == "/hook/other"
        await publish(service, "2")
        assert len(receiver.seen) == 2
        held.answer(status)
        assert (await take(receiver)).answer(410).added == [following]


async def test_a_removed_webhook_and_a_deleted_subscription_get_no_more(tmp_path, receiver):
    async with running(tmp_path) as service:
        await service.put(draft(receiver.url + "/removed"), ADMIN)
        deleted, _ = await service.put(draft(receiver.url + "/deleted", name="again"), ADMIN)
        await service.put(draft(receiver.url), ADMIN)
        await service.unsubscribe(deleted)
        await service.put(draft(name="again"), ADMIN)
        await publish(service, "1", "2", "3")
        assert [(await take(receiver)).answer(204).path for _ in range(3)] == ["/hook"] * 3
    assert len(receiver.seen) == 3


async def test_a_cursor_past_retention_gets_the_current_rows(tmp_path, receiver):
    async with running(tmp_path, retention=timedelta(seconds=0.1)) as service:
        subscription, _ = await service.put(draft(receiver.url), ADMIN)
        await publish(service, "1")
        held = await take(receiver)
        await publish(service, "2", "3")

        async def wait_until_gone():
            while await service.notifications(subscription, held.note["commit"], 1):
                await asyncio.sleep(0.01)

        with pytest.raises(GoneError):
            await asyncio.wait_for(wait_until_gone(), 20)
        held.answer(204)
        fresh = await take(receiver)
        assert (fresh.added, fresh.note["initial"]) == (["1", "2", "3"], True)
        fresh.answer(204)
        await publish(service, "4")
        assert (await take(receiver)).answer(204).added[-1] == "4"


async def test_a_host_that_hangs_holds_few_sockets_and_delays_no_other(tmp_path, make_receiver):
    hung, sound = make_receiver(), make_receiver()
    async with running(tmp_path) as service:
        drafts = [draft(f"{hung.url}/{number}", name=f"n{number}") for number in range(300)]
        await service.subscribe([*drafts, draft(sound.url)], ADMIN)
        await publish(service, "1")
        held = [await take(hung) for _ in range(16)]
        await publish(service, "2")
        assert [(await take(sound)).answer(204).added for _ in range(2)] == [["1"], ["2"]]
        assert len(hung.seen) == 16
        for number in range(300):
            await service.unsubscribe(service.subscription(f"n{number}"))
        for request in held:
            request.answer(204)
    assert len(hung.seen) == 16


async def test_a_refused_connection_is_told(tmp_path, closed_port):
    async with running(tmp_path) as service:
        await service.put(draft(f"http://127.0.0.1:{closed_port}/"), ADMIN)
        await publish(service, "1")
        webhook = await stored(service, lambda webhook: webhook.failures)
    assert webhook.last_error == f"cannot connect to 127.0.0.1, port {closed_port}"


async def test_a_stored_private_url_is_refused_once_leave_is_withdrawn(tmp_path, receiver):
    async with running(tmp_path, allow_private=False) as service:
        await service.put(draft(receiver.url), ADMIN)
        await publish(service, "1")
        webhook = await stored(service, lambda webhook: webhook.failures)
    assert "not a public address" in webhook.last_error
    assert receiver.seen == []


async def test_a_cursor_that_cannot_be_saved_repeats_nothing(tmp_path, receiver, monkeypatch):
    monkeypatch.setattr(sender, "PAUSE", 0.01)
    async with running(tmp_path) as service:
        save, faults = service.save_webhook, [DiskFullError("full")] * 3

        async def save_when_there_is_room(webhook):
            if faults:
                raise faults.pop()
            await save(webhook)

        service.save_webhook = save_when_there_is_room
        await service.put(draft(receiver.url), ADMIN)
        await publish(service, "1", "2")
        first, second = (await take(receiver)).answer(204), await take(receiver)
        assert (second.added, faults) == (["2"], [])
        assert service.webhooks()[0].delivered == first.note["commit"]
        second.answer(204)
    async with serving(Settings(tmp_path)) as service:  # shutdown waited for that answer
        assert service.webhooks()[0].delivered == second.note["commit"]


async def test_an_idle_webhook_costs_no_task_and_wakes_for_each_commit(tmp_path, receiver):
    async with running(tmp_path) as service:
        await service.put(draft(receiver.url), ADMIN)
        assert not any("Sender" in repr(task) for task in asyncio.all_tasks())
        for value in map(str, range(30)):  # each may come just as its sender is finishing
            await publish(service, value)
            assert (await take(receiver)).answer(204).added == [value]
