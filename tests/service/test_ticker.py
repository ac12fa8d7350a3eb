"""Windows on a server whose clock the test sets, against a replay and against Oxigraph."""

import json
import os
from collections import Counter
from random import Random
from types import SimpleNamespace

import pyoxigraph
import pytest

from stip.cli.run import Run
from stip.formats.patch import transaction
from stip.formats.results import timestamp
from stip.matching.budget import Budget
from stip.service.service import serving
from stip.service.settings import Settings
from stip.storage.log import Change
from stip.times import parse_time
from tests.service.calls import draft, heard, patch, subscribe

pytestmark = pytest.mark.anyio

SECOND = 1_000_000
HOUR = 3600 * SECOND
START = parse_time("2020-01-01T00:00:00Z")
WINDOWED = {
    "rows": (5, "SELECT ?s { ?s <urn:p> ?o }"),
    "count": (12, "SELECT (COUNT(*) AS ?n) { ?s <urn:p> ?o }"),
    "alone": (8, "SELECT ?s { ?s <urn:p> ?o FILTER NOT EXISTS { <urn:a> <urn:p> ?o } }"),
}


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(time=START)
    for module in ("service", "ticker", "evaluating"):
        monkeypatch.setattr(f"stip.service.{module}.now", lambda: clock.time)
    return clock


def random_stream(rng):
    """Commits as (time, rows). Some fall exactly on the end of a window."""
    time = START
    for _ in range(40):
        yield time, [f"{rng.choice('AAD')} {rng.choice('abcde')}" for _ in range(rng.randint(0, 3))]
        time += rng.choice([0, 250_000, SECOND, 5 * SECOND, rng.randrange(20 * SECOND)])


def expected(stream, time, seconds, query):
    arrivals = {}
    for dated, rows in stream:
        last = {row[2:]: row[0] for row in rows}
        arrivals = {name: at for name, at in arrivals.items() if last.get(name) != "D"}
        arrivals = {name: dated for name in last if last[name] == "A"} | arrivals
    store = pyoxigraph.Store()
    for name, at in arrivals.items():
        if at > time - seconds * SECOND:
            store.update(f"INSERT DATA {{ <urn:{name}> <urn:p> <urn:o> }}")
    return Counter(row[0].value for row in store.query(query))


def held(notes):
    found = Counter()
    for note in notes:
        for side, sign in (("added", 1), ("removed", -1)):
            for row in note[side]:
                found[next(iter(row.values()))["value"]] += sign
    return found


def replayed(stream, folder, capsys):
    for name, (seconds, query) in WINDOWED.items():
        (folder / f"{name}.rq").write_text(f"#+ window: PT{seconds}S\n{query}")
    with (folder / "stream.rdfp").open("w") as file:
        for time, rows in stream:
            lines = "".join(f"{row[0]} <urn:{row[2:]}> <urn:p> <urn:o> .\n" for row in rows)
            file.write(f'H time "{timestamp(time)}" .\nTX .\n{lines}TC .\n')
    with Run(Budget(), skip_invalid=False) as run:
        run.match(str(folder), [], [file.name], None, as_json=True)
    return list(map(json.loads, capsys.readouterr().out.splitlines()))


@pytest.mark.parametrize("seed", range(3 * int(os.environ.get("STIP_SEEDS", "1"))))
async def test_a_replay_tells_what_a_server_told(tmp_path, clock, capsys, seed):
    stream, told = list(random_stream(Random(seed))), {}
    async with serving(Settings(tmp_path / "data")) as service:
        made = {
            name: await subscribe(service, query, name, window=f"PT{seconds}S")
            for name, (seconds, query) in WINDOWED.items()
        }
        for count, (clock.time, rows) in enumerate(stream, 1):
            await service.publish(patch(*rows))
            for name, each in made.items():
                page = await service.notifications(each, None, 1000)
                told[name] = [json.loads(note.body) for note in page.notes]
                assert held(told[name]) == expected(stream[:count], clock.time, *WINDOWED[name])

    def story(notes):
        return [(note["time"], note["added"], note["removed"]) for note in notes]

    again = replayed(stream, tmp_path, capsys)
    for name, notes in told.items():
        assert story(note for note in again if note["subscription"] == name) == story(notes)


async def test_what_aged_out_while_the_server_was_down_leaves_in_one_commit(tmp_path, clock):
    async with serving(Settings(tmp_path)) as service:
        recent = await subscribe(service, window="PT1H")
        for name in "abc":
            last = await service.publish(patch(f"A {name}"))
            clock.time += 600 * SECOND
    clock.time = START + 4500 * SECOND
    async with serving(Settings(tmp_path)) as service:
        async for notes in (following := service.follow(recent, last.commit)):
            if notes:
                break
        await following.aclose()
        assert (len(notes), await heard(service, recent, last.commit)) == (1, ["-a", "-b"])


async def test_a_window_ends_now_though_the_clock_stood_still(tmp_path, clock):
    async with serving(Settings(tmp_path)) as service:
        for name in "ab":
            await service.publish(patch(f"A {name}"))
            clock.time += 2400 * SECOND
        assert (await service.query(draft(window="PT1H").plan)).rows == (("<urn:b>",),)
        assert await heard(service, await subscribe(service, window="PT1H")) == ["+b"]


async def test_a_commit_dated_before_the_window_is_silent_on_an_idle_server(tmp_path, clock):
    async with serving(Settings(tmp_path)) as service:
        recent = await subscribe(service, window="PT1H")
        clock.time += 3 * HOUR
        late = transaction(b"A <urn:a> <urn:p> <urn:o> .\n", clock.time - 2 * HOUR)
        await service.publish(Change("patch", late))
        clock.time += 3 * HOUR
        await service.update("INSERT DATA { <urn:b> <urn:p> 1 }", time=clock.time - 2 * HOUR)
        await service.update("INSERT DATA { <urn:c> <urn:p> 1 }", time=clock.time - HOUR // 2)
        assert await heard(service, recent) == ["+c"]
