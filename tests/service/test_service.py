import asyncio
import json
import sqlite3
from contextlib import aclosing, closing
from datetime import timedelta
from threading import Event

import pytest

from stip.matching.budget import Budget
from stip.service import upkeep
from stip.service.commands import Filing, Origin, Publish, Subscribe
from stip.service.errors import (
    ConflictError,
    GoneError,
    KeyReusedError,
    NotFoundError,
    QuotaError,
    UnauthorisedError,
    UnavailableError,
)
from stip.service.requests import ADMIN, Caller, Draft
from stip.service.service import serving
from stip.service.settings import Settings
from stip.service.writer import Writer
from stip.storage import database, snapshots
from stip.storage.errors import DiskFullError, StorageError
from stip.storage.receipts import Idempotency
from tests.service.calls import EVERYTHING, changes, draft, heard, patch, subscribe

pytestmark = pytest.mark.anyio


@pytest.fixture
async def service(tmp_path):
    async with serving(Settings(tmp_path)) as service:
        yield service


async def subjects(service):
    return [row[0][5:-1] for row in (await service.query(draft().plan)).rows]


async def test_a_receipt_counts_the_net_change(service):
    assert await service.publish(patch("A a", "A a", "A b", "D b", "D c")) == (1, 1, 0)
    assert await service.publish(patch("A a", "A b")) == (2, 1, 0)
    assert await service.delete_resource("<urn:o>") == (3, 0, 2)
    assert await service.publish(patch()) == (4, 0, 0)


async def test_a_graph_is_replaced_in_one_commit(service):
    subscription = await subscribe(service)
    await service.publish(patch("A a", "A b"))
    assert await service.publish(patch("A b", "A c"), clear="") == (3, 1, 1)
    assert await service.publish(patch(), clear="<urn:other>") == (4, 0, 0)
    assert await heard(service, subscription) == ["+a", "+b", "-a", "+c"]


async def test_waiting_publishers_share_a_transaction_and_a_key_holds_within_it(service):
    started, release = Event(), Event()
    held = asyncio.ensure_future(service._run(lambda _: (started.set(), release.wait()), None))
    await asyncio.to_thread(started.wait)
    before = service.status().transactions
    keys = [("k", b"1"), ("k", b"1"), ("k", b"2"), ("other", b"1")]
    calls = [service.publish(patch("A a"), Idempotency("", *key)) for key in keys]
    answers = asyncio.gather(*calls, return_exceptions=True)
    while service.status().waiting < len(keys):
        await asyncio.sleep(0)
    release.set()
    first, repeat, reused, other = await answers
    await held
    assert (first, repeat, other) == ((1, 1, 0), (1, 1, 0), (2, 0, 0))
    assert isinstance(reused, KeyReusedError)
    assert service.status().transactions - before <= 3  # the held one, theirs, and the upkeep's


async def test_many_subscriptions_are_made_all_or_none(service):
    await subscribe(service, id="taken")
    for ids in (["a", "taken"], ["a", "a"]):
        with pytest.raises(ConflictError):
            await service.subscribe([draft(id=name) for name in ids], ADMIN)
    assert [each.id for each in await service.subscriptions(ADMIN, "", 10)] == ["taken"]


async def test_replacing_a_query_notifies_the_difference(service):
    await service.publish(patch("A a", "A b", "A c"))
    subscription = await subscribe(service, "SELECT ?s { ?s ?p ?o FILTER(?s != <urn:c>) }")
    for query, expected in [
        ("SELECT ?s { ?s ?p ?o FILTER(?s != <urn:a>) }", ["-a", "+c"]),
        ("SELECT ?s { ?s <urn:p> ?x FILTER(?s != <urn:a>) }", []),
        ("SELECT ?o ?s { ?s ?p ?o FILTER(?s = <urn:b>) }", ["-b", "-c", "+o,b"]),
        ("SELECT ?s ?o ?unbound { ?s ?p ?o FILTER(?s = <urn:b>) }", []),
    ]:
        cursor = service.status().commit
        assert (await service.put(draft(query), ADMIN))[1] is False
        assert await heard(service, subscription, cursor) == expected
    await service.publish(patch("D b"))
    assert await heard(service, subscription, cursor) == ["-b,o"]


@pytest.mark.parametrize("limit", [{"budget": Budget(rows=0)}, {"max_notification": 600}])
async def test_a_suspension_outlasts_a_restart_until_a_put(tmp_path, limit):
    pairs = "SELECT ?s ?t { ?s <urn:p> ?o . ?t <urn:p> ?o }"
    async with serving(Settings(tmp_path, **limit)) as service:
        subscription = await subscribe(service, pairs)
        await service.publish(patch("A a", "A b", "A c"))
        [note] = (await service.notifications(subscription, None, 10)).notes
        assert json.loads(note.body)["suspended"]
    async with serving(Settings(tmp_path)) as service:
        assert service.subscription("q").suspension.commit == note.commit
        await service.publish(patch("D b", "D c"))
        assert (await service.notifications(subscription, note.commit, 10)).notes == []
        assert (await service.put(draft(pairs), ADMIN))[0].suspension is None
        [resumed] = (await service.notifications(subscription, note.commit, 10)).notes
        assert (changes([resumed]), json.loads(resumed.body)["initial"]) == (["+a,a"], True)


async def test_a_subscriber_has_a_quota_and_loses_all_with_its_token(service):
    token, secret = await service.issue_token("subscriber", "ann", 1)
    ann = Caller(token.id, token.quota)
    await subscribe(service, id="admins")
    [own] = await service.subscribe([draft()], ann)
    with pytest.raises(QuotaError):
        await service.subscribe([draft(id="more")], ann)
    with pytest.raises(NotFoundError):
        service.subscription("admins", ann)
    with pytest.raises(ConflictError):
        await service.put(draft(id="admins"), ann)
    assert service.authenticate(secret) == token
    async with aclosing(service.follow(own, None)) as stream:
        assert await anext(stream) == []
        await service.revoke_token(token.id)
        with pytest.raises(NotFoundError):
            await anext(stream)
    assert (service.authenticate(secret), service.status().subscriptions) == (None, 1)


async def test_a_publication_that_was_under_way_ends_with_its_token(service):
    token, _ = await service.issue_token("publisher", "bob", None)
    await service.revoke_token(token.id)
    with pytest.raises(UnauthorisedError):
        await service.publish(patch("A a"), None, Caller(token.id))
    assert service.status().quads == 0


async def test_a_notification_is_measured_with_its_escapes(tmp_path):
    async with serving(Settings(tmp_path, max_notification=1000)) as service:
        await subscribe(service)
        await service.publish(patch("A " + "a" * 500))
        assert service.subscription("q").suspension is None
        await service.publish(patch("A " + "α" * 500))
        assert "1,000 bytes" in service.subscription("q").suspension.reason


async def test_a_follower_misses_nothing_when_a_fault_comes_just_after_a_sync(service, monkeypatch):
    def fail_once(writer, state):
        monkeypatch.undo()
        raise MemoryError

    async with aclosing(service.follow(await subscribe(service), None)) as stream:
        assert await anext(stream) == []
        monkeypatch.setattr(Writer, "_show", fail_once)
        assert (await service.publish(patch("A a"), Idempotency("", "key", b""))).added == 1
        await service.publish(patch("A b"))
        assert changes(await anext(stream)) == ["+a", "+b"]


async def test_a_follower_gets_each_note_once_however_far_it_falls_behind(service):
    subscription = await subscribe(service)
    expected, received = [], []
    async with aclosing(service.follow(subscription, None)) as stream:
        for burst in (1, 3, 1500, 1):
            names = [f"s{len(expected) + number}" for number in range(burst)]
            await asyncio.gather(*(service.publish(patch(f"A {name}")) for name in names))
            expected += [f"+{name}" for name in names]
            while len(received) < len(expected):
                received += changes(await anext(stream))
        service.stop_following()
        assert [notes async for notes in stream] == []
        with pytest.raises(UnavailableError):
            await subjects(service)
    assert received == expected


async def test_a_cursor_that_would_hide_a_gap_is_gone(service):
    await subscribe(service)
    cursor = (await service.publish(patch("A a"))).commit
    await service.unsubscribe(service.subscription("q"))
    await service.publish(patch("D a"))
    namesake = await subscribe(service)
    for after in (cursor, service.status().commit + 1):
        with pytest.raises(GoneError):
            await heard(service, namesake, after)
    assert await heard(service, namesake, 0) == []


async def test_past_retention_a_cursor_is_gone_and_no_cursor_starts_from_the_rows(
    tmp_path, monkeypatch
):
    async with serving(Settings(tmp_path)) as service:
        subscription = await subscribe(service)
        first = (await service.publish(patch("A a", "A b"))).commit
        last = (await service.publish(patch("D a"))).commit
    later = upkeep.now() + timedelta(days=8) // timedelta(microseconds=1)
    monkeypatch.setattr(upkeep, "now", lambda: later)
    async with serving(Settings(tmp_path)) as service:
        while not service.status().transactions:  # the upkeep's is the first
            await asyncio.sleep(0)
        for after in (0, first):
            with pytest.raises(GoneError):
                await heard(service, subscription, after)
        assert await heard(service, subscription, last) == []
        notes, cursor = await service.notifications(subscription, None, 10)
        assert (changes(notes), json.loads(notes[0].body)["id"]) == (["+b"], f"q:{cursor}:initial")


async def test_a_full_disk_refuses_writes_until_there_is_room(service):
    async def allow_pages(count):
        await service._run(lambda state: state.db.execute(f"PRAGMA max_page_count = {count}"), None)

    subscription = await subscribe(service)
    once = Idempotency("", "key", b"digest")
    first = await service.publish(patch("A a"), once)
    await allow_pages(1)  # no more than it has
    for _ in range(2):
        with pytest.raises(DiskFullError):
            await service.publish(patch("D a", *(f"A s{number}" for number in range(5000))))
        assert changes([await service.restart(subscription)]) == ["+a"]
        assert await subjects(service) == ["a"]
        assert await service.publish(patch("A a"), once) == first
    assert service.status()[:3] == ("the disk is full", 2, 1)
    await allow_pages(1 << 30)
    assert await service.publish(patch("D a", "A b")) == (3, 1, 1)
    assert await heard(service, subscription) == ["+a", "-a", "+b"]
    assert service.status().problem is None


async def test_a_fault_in_a_job_undoes_it(service):
    def faulty(state):
        state.apply(Publish(Origin(None, 0, 0), patch("A a")))
        state.apply(Subscribe(Origin(None, 0, 0), (Filing.of(draft()),)))
        raise ZeroDivisionError

    with pytest.raises(UnavailableError):
        await service._run(faulty, 0)
    assert await service.publish(patch("A b")) == (1, 1, 0)
    assert (await subjects(service), service.status().subscriptions) == (["b"], 0)


async def three_runs(folder):
    """Leaves the snapshots of the last two, and the log of the last."""
    for name in "abc":
        async with serving(Settings(folder)) as service:
            await service.publish(patch(f"A {name}", "D a") if name == "c" else patch(f"A {name}"))
            await subscribe(service, id=name)
    return list(snapshots.listed(folder).values())


async def test_without_the_newest_snapshot_the_one_before_and_the_log_do(tmp_path):
    newest, _ = await three_runs(tmp_path)
    newest.write_bytes(newest.read_bytes().replace(b"urn:b", b"urn:x"))
    for _ in range(2):
        async with serving(Settings(tmp_path)) as service:
            assert (await subjects(service), service.status().commit) == (["b", "c"], 6)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("DELETE FROM log", "lacks commit 5"),
        ("UPDATE log SET body = x'00'", "damaged at commit 5"),
        ("UPDATE head SET quads = 3", "gives 2 quads"),
        ("UPDATE head SET log_start = 5", "no snapshot reaches"),
        ("UPDATE head SET at_commit = 3, log_start = 0", "has lost commits"),
        ("PRAGMA user_version = 99", "upgrade STIP"),
    ],
)
async def test_damage_is_refused_with_its_cause(tmp_path, damage, cause):
    newest, _ = await three_runs(tmp_path)
    newest.unlink()
    with closing(sqlite3.connect(tmp_path / database.DATABASE, isolation_level=None)) as db:
        db.execute(damage)
    with pytest.raises(StorageError, match=cause):
        async with serving(Settings(tmp_path)):
            pass


async def test_a_cursor_from_after_a_backup_is_gone_once_that_is_restored(tmp_path):
    await three_runs(tmp_path)
    with closing(database.open_for_writing(tmp_path)) as db:
        database.mark_restored(db)
    for name in "de":
        async with serving(Settings(tmp_path)) as service:
            assert (await service.publish(patch(f"A {name}"))).commit > 10**9
            assert (await heard(service, service.subscription("c"), 6))[-1] == f"+{name}"
            with pytest.raises(GoneError, match="restored"):
                await heard(service, service.subscription("c"), 7)


async def test_a_transient_subscription_does_not_outlive_the_server(tmp_path):
    async with serving(Settings(tmp_path)) as service:
        await service.subscribe([Draft.from_fields({"query": EVERYTHING}, True)], ADMIN)
    async with serving(Settings(tmp_path)) as service:
        assert service.status().subscriptions == 0
