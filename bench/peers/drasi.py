"""Drasi following the same joins, with an index in memory.

Its nodes are in place before the clock starts. The clock stops at the last change that is due,
though its queues may still hold updates that change nothing. Giving each anchor a label of its own,
on the node or on the edge, or larger queues, made it no faster.
"""

import asyncio
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from time import perf_counter
from typing import Any

from bench.errors import BenchError
from bench.peers.edges import Changes, Edge, Join, Links

_SOURCE = "graph"
_SIGNS = {"ADD": 1, "DELETE": -1}
_PATIENCE = 120.0  # seconds after the last update


class _Tally:
    """Drasi calls `take` from a thread of its own."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self.expect(0)

    def expect(self, changes: int) -> None:
        self.changes: Changes = Counter()
        self._due, self._complete = changes, asyncio.Event()

    def take(self, event: Mapping[str, Any]) -> None:
        for diff in event["results"]:
            row = diff["data"]
            self.changes[event["query_id"], _SIGNS[diff["type"]], row["work"], row["found"]] += 1
            self._due -= 1
        if self._due <= 0:
            self._loop.call_soon_threadsafe(self._complete.set)

    async def wait(self) -> None:
        try:
            await asyncio.wait_for(self._complete.wait(), _PATIENCE)
        except TimeoutError:
            raise BenchError(f"Drasi gave {self._due:,} changes fewer than STIP") from None


def time_drasi(links: Links, changes: int) -> tuple[float, Changes]:
    """Seconds for the second of two passes, each of which must bring so many changes.

    Call it in a process of its own.
    """
    if not changes:
        raise BenchError("no row changes, so nothing would tell when Drasi is done")
    os.environ["RUST_LOG"] = "off"
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # it prints as it joins, whatever the log's level
    return asyncio.run(_run(links, changes))


async def _run(links: Links, changes: int) -> tuple[float, Changes]:
    from drasi import Drasi

    async with await Drasi.create("bench") as drasi:
        await drasi.start()
        await drasi.add_python_source(_SOURCE)
        for join in links.joins:
            await drasi.add_query(join.id, _cypher(join), [_SOURCE], enable_bootstrap=False)
            await drasi.wait_for_query(join.id)
        tally = _Tally()
        await drasi.add_python_reaction("tally", [join.id for join in links.joins], tally.take)
        for node in _nodes(links.edges):
            await drasi.push_change(_SOURCE, node)
        updates = [*_relations("insert", links.edges), *_relations("delete", links.edges)]
        for _ in range(2):
            tally.expect(changes)
            start = perf_counter()
            for update in updates:
                await drasi.push_change(_SOURCE, update)
            await tally.wait()
            seconds = perf_counter() - start
    return seconds, tally.changes


def _cypher(join: Join) -> str:
    return (
        f"MATCH (a:{join.kind}Target {{iri: '{join.anchor}'}})<-[:{join.kind}]-(w:Work)"
        f"-[:{join.other}]->(f:{join.other}Target) RETURN w.iri AS work, f.iri AS found"
    )


def _nodes(edges: list[Edge]) -> Iterator[Any]:
    labels = {edge.work: "Work" for edge in edges}
    labels |= {edge.target: f"{edge.kind}Target" for edge in edges}
    for iri, label in labels.items():
        yield {"op": "insert", "id": iri, "labels": [label], "properties": {"iri": iri}}


def _relations(op: str, edges: list[Edge]) -> Iterator[Any]:
    for number, (work, kind, target) in enumerate(edges):
        yield {"op": op, "id": f"e{number}", "labels": [kind], "start_id": work, "end_id": target}
