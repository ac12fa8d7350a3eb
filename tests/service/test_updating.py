"""A SPARQL Update is evaluated at its place in the log."""

import asyncio

import pytest

from stip.errors import BudgetError, QueryError
from stip.matching.budget import Budget
from stip.service.service import serving
from stip.service.settings import Settings
from tests.service.calls import draft, heard, subscribe

pytestmark = pytest.mark.anyio

OBJECTS = "SELECT ?o { ?s <urn:p> ?o }"


async def rows(service):
    return (await service.query(draft("SELECT * { ?s ?p ?o }").plan)).rows


async def test_updates_that_arrive_together_each_see_the_one_before(tmp_path):
    increment = "DELETE { ?s ?p ?o } INSERT { ?s ?p ?n } WHERE { ?s ?p ?o BIND (?o + 1 AS ?n) }"
    async with serving(Settings(tmp_path)) as service:
        counter = await subscribe(service, OBJECTS)
        await service.update("INSERT DATA { <urn:s> <urn:p> 0 }")
        await asyncio.gather(*(service.update(increment) for _ in range(20)))
        steps = [sign for old in range(20) for sign in (f"-{old}", f"+{old + 1}")]
        assert await heard(service, counter) == ["+0", *steps]


async def test_what_chance_and_the_clock_gave_survives_a_restart(tmp_path):
    text = (
        "INSERT { [] <urn:p> ?a, ?b, ?c }"
        " WHERE { BIND (UUID() AS ?a) BIND (RAND() AS ?b) BIND (NOW() AS ?c) }"
    )
    async with serving(Settings(tmp_path)) as service:
        for _ in range(2):
            await service.update(text, time=0)
        before = await rows(service)
    subjects, _, values = map(set, zip(*before, strict=True))
    assert (len(subjects), len(values)) == (2, 5)
    assert any(value.startswith('"1970-01-01T00:00:00') for value in values)
    async with serving(Settings(tmp_path)) as service:
        assert await rows(service) == before


@pytest.mark.parametrize(
    ("last", "fault"),
    [
        ("COPY <urn:missing> TO DEFAULT", QueryError),
        ("INSERT { ?a ?b ?c } WHERE { ?a ?x ?d . ?b ?y ?e . ?c ?z ?f }", BudgetError),
    ],
)
async def test_an_update_that_fails_late_leaves_nothing_and_fails_alone(tmp_path, last, fault):
    many = " ".join(f"<urn:s{number}> <urn:p> 0 ." for number in range(30))
    texts = [f"INSERT DATA {{ <urn:s> <urn:p> '{name}' }}" for name in "ab"]
    texts.insert(1, f"CLEAR ALL; INSERT DATA {{ {many} }}; {last}")
    async with serving(Settings(tmp_path, Budget(rows=100))) as service:
        watch = await subscribe(service, OBJECTS)
        outcomes = await asyncio.gather(*map(service.update, texts), return_exceptions=True)
        assert isinstance(outcomes[1], fault)
        assert sorted(await heard(service, watch)) == ["+a", "+b"]
        assert (len(await rows(service)), service.status().problem) == (2, None)
