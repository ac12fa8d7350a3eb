"""A subscription that is costly from the start does not take the writer's time."""

import pytest

from stip.matching import running
from stip.matching.budget import Budget
from stip.matching.running import Running
from stip.service.errors import ConflictError
from stip.service.requests import ADMIN
from stip.service.service import serving
from stip.service.settings import Settings
from tests.service.calls import draft, heard, patch, subscribe

pytestmark = pytest.mark.anyio

HOSTILE = [
    "ASK { ?a ?b ?c . ?d ?e ?f }",
    "SELECT * { ?a ?b ?c OPTIONAL { ?d ?e ?f } }",
    "SELECT * { ?a (!<urn:x>|^!<urn:x>)* ?b }",
]


@pytest.mark.parametrize("query", HOSTILE)
async def test_it_is_suspended_unevaluated_and_can_be_replaced(tmp_path, monkeypatch, query):
    settings = Settings(tmp_path, budget=Budget(rows=10))
    async with serving(settings) as service:
        await service.publish(patch(*(f"A s{n}" for n in range(30))))
        await subscribe(service, id="replaced")
        with monkeypatch.context() as patched:
            patched.delattr(Running, "start")
            made = await subscribe(service, query)
            replaced, _ = await service.put(draft(query, "replaced"), ADMIN)
        assert "too many matches" in made.suspension.reason == replaced.suspension.reason
        commit = (await service.publish(patch("A new"))).commit
        assert await heard(service, replaced, commit - 1) == []
    async with serving(settings) as service:
        assert service.subscription("q").suspension == made.suspension
        resumed, _ = await service.put(draft(), ADMIN)
        assert len(await heard(service, resumed)) == 31


async def test_the_writer_takes_over_first_rows_that_were_costly(tmp_path, monkeypatch):
    query = 'SELECT ?s { ?s <urn:p> ?o FILTER regex(str(?s), "s1.99") }'
    async with serving(Settings(tmp_path)) as service:
        await service.publish(patch(*(f"A s{n}" for n in range(2000))))
        monkeypatch.delattr(running, "Extension")
        made = await subscribe(service, query)
        await service.publish(patch("D s1099", "A s1x99"))
        first = [f"+s1{digit}99" for digit in range(10)]
        assert await heard(service, made) == [*first, "-s1099", "+s1x99"]


async def test_a_refused_subscription_holds_no_commit(tmp_path):
    async with serving(Settings(tmp_path)) as service:
        await subscribe(service, "ASK { <urn:s> <urn:p> <urn:s> }")
        await service.publish(patch(*(f"A s{n}" for n in range(3000))))
        with pytest.raises(ConflictError) as refusal:
            await subscribe(service)
        for rows in ([f"D s{n}" for n in range(3000)], [], []):
            await service.publish(patch(*rows))
        assert await service.read(lambda graph, _: graph.usage()["quads"]) == 0
        assert refusal.tb  # which still refers to the trial
