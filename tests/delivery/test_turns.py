import asyncio

import pytest

from stip.delivery.turns import Turns

pytestmark = pytest.mark.anyio


async def test_busy_hosts_leave_room_and_take_turns():
    turns, started, tasks = Turns(total=6, per_host=2), [], {}

    async def hold(name):
        async with turns.take(name[0]):
            started.append(name)
            await asyncio.Event().wait()

    async def end(*names):
        for name in names:
            tasks[name].cancel()
        await asyncio.wait([tasks[name] for name in names])

    for name in ["a1", "a2", "a3", "a4", "b1", "b2", "c1", "d1", "e1", "f1", "g1"]:
        tasks[name] = asyncio.create_task(hold(name))
    await asyncio.sleep(0)
    assert started == ["a1", "a2", "b1", "c1", "d1", "e1"]
    await end("f1", "a1")
    assert started[6:] == ["g1"]
    await end("c1", "d1", "e1", "g1")
    assert started[7:] == ["a3"]
    await end("a2")
    assert started[8:] == ["b2"]
    await end(*tasks)
    async with asyncio.timeout(10), turns.take("a"), turns.take("a"):
        pass
