"""Generated joins over the history, without those that either side cannot finish."""

import os
import signal
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pyoxigraph as ox

from bench.generator import Generator, Recipe
from bench.peers.rerun import follow
from bench.sparql import oxigraph
from bench.sparql.history import disguised, read_history, triples_after
from bench.sparql.mixed import Mixed
from bench.streams import make_stream
from stip.matching.spec import Spec

PATIENCE = 0.1  # seconds for one run of one query on the final graph
_IN_A_CHILD = 200  # queries
_SPARE = 10  # in case some are suspended
_MATCHING = 5  # percent, as in the reference workloads


class Joins(NamedTuple):
    kept: list[Mixed]
    too_slow: int  # for Oxigraph
    suspended: int  # by STIP


def joins_over(data: Path, commits: int | None, count: int, seed: int) -> Joins:
    """Of four to six triples and no `contains`. It forks, so give it a process of its own."""
    history = read_history(data, commits)
    drawn = _draw(final := triples_after(history), 2 * count, seed)
    finished = list(islice(_finished(oxigraph.load(disguised(final)), drawn), count + _SPARE))
    notes = chain.from_iterable(follow(history, finished)[1])
    suspended = {note.subscription for note in notes if note.suspended}
    kept = [each for each in finished if each.spec.id not in suspended][:count]
    too_slow = drawn.index(finished[-1]) + 1 - len(finished)
    return Joins(kept, too_slow, len(suspended))


def _draw(triples: bytes, count: int, seed: int) -> list[Mixed]:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "final.nt")).write_bytes(triples)
        generator = Generator(make_stream(path, None, seed, Path(folder)))
        drawn = generator.generate(Recipe("joins", count, (4, 5, 6), _MATCHING, seed))
        return [
            Mixed(Spec(query, str(number)), disguised(query.encode()).decode())
            for number, (query, _) in enumerate(drawn)
            if "FILTER" not in query
        ]


def _finished(store: ox.Store, joins: list[Mixed]) -> Iterator[Mixed]:
    """Oxigraph cannot be interrupted, so a child runs them until one of them ends it."""
    while joins:
        reading, writing = os.pipe()
        if not (child := os.fork()):
            try:
                for each in joins[:_IN_A_CHILD]:
                    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
                    oxigraph.solve(store, each.plain)
                    os.write(writing, b".")
            finally:
                os._exit(0)
        os.close(writing)
        with os.fdopen(reading, "rb") as pipe:
            done = len(pipe.read())
        os.waitpid(child, 0)
        yield from joins[:done]
        joins = joins[done + (done < _IN_A_CHILD) :]
