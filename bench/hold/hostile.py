"""What becomes of legal subscriptions that are meant to hurt, and of a bystander meanwhile."""

import asyncio
import json
from pathlib import Path
from time import perf_counter

from bench.errors import say
from bench.hold.bystander import Bystander, standing_by
from bench.process import running
from bench.publishing import PATCH, patches, publish
from bench.streams import Stream
from bench.tables import short, table
from bench.wire import Connection, RefusedError, connected

_HOSTILE = {
    "a cross product": "SELECT * { ?a ?b ?c . ?d ?e ?f }",
    "a cross product, counted": "SELECT (COUNT(*) AS ?n) { ?a a ?b . ?c a ?d }",
    "`(!<x>)*`": "SELECT * { ?a (!<urn:x>)* ?b }",
    "a back-reference": r'SELECT * { ?s rdfs:label ?o FILTER regex(?o, "(a*)*\\1b") }',
    "`^(a+)+$`": 'SELECT * { ?s rdfs:label ?o FILTER regex(?o, "^(a+)+$") }',
    "a one-letter prefix": 'SELECT * { ?s rdfs:label ?o FILTER contains(?o, "a*") }',
    "a count for every subject": "SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s",
}
# A backtracking engine would never finish with this.
_BAIT = f'TX .\nA <urn:bait> <http://www.w3.org/2000/01/rdf-schema#label> "{"a" * 999}!" .\nTC .\n'
_HEADER = ["Subscription", "Outcome", "After, s", "Others' p50, ms", "p99", "Longest"]


def measure_hostile(stream: Stream, seconds: float, scratch: Path) -> str:
    """Each is watched until it is answered, and for so many seconds at least."""
    say("trying hostile subscriptions")
    with running(scratch) as server, stream.path.open("rb") as file:
        asyncio.run(publish(server.port, [*patches(file, 10_000), _BAIT.encode()], 1))
        return table(_HEADER, asyncio.run(_try_all(server.port, seconds)))


async def _try_all(port: int, seconds: float) -> list[list[str]]:
    async with connected(port, 1) as [connection]:
        await connection.get("/api/autocomplete?query=a")  # so that indexing is over
    async with standing_by(port) as bystander:
        await asyncio.sleep(seconds)
        rows = [["none", "", "", *map(short, await bystander.delays())]]
        for name, query in _HOSTILE.items():
            async with connected(port, 1) as [connection]:
                rows.append([name, *await _try(connection, bystander, query, seconds)])
    return rows


async def _try(
    connection: Connection, bystander: Bystander, query: str, seconds: float
) -> list[str]:
    start, body = perf_counter(), json.dumps({"id": "hostile", "query": query}).encode()
    try:
        outcome = (await connection.post("/subscriptions", "application/json", body))["state"]
    except RefusedError:
        outcome = "refused"
    taken = perf_counter() - start
    for patch in (_BAIT.replace("\nA ", "\nD "), _BAIT):
        await connection.post("/updates", PATCH, patch.encode())
    await asyncio.sleep(seconds - taken)
    if outcome != "refused":
        await connection.delete("/subscriptions/hostile")
    return [outcome, short(taken), *map(short, await bystander.delays())]
