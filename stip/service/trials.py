"""New subscriptions are tried in threads beside the writer, which give way to everybody else."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import Lock

from stip.kernel import Graph, Reader
from stip.matching.budget import Budget
from stip.matching.plan import Plan
from stip.matching.vetting import Verdict, vet
from stip.service.evaluating import Read, until_left

MOST_VETTED = 100  # a larger request is a bulk import, whose work is not worth doing twice
_NEVER = 2**30


class Trials:
    """`give_way` waits, for a short while at most, until the writer is idle."""

    def __init__(
        self, read: Read, budget: Budget, give_way: Callable[[], object], keep: bool
    ) -> None:
        self._read, self._budget, self._give_way, self._keep = read, budget, give_way, keep

    async def run(self, plans: Sequence[Plan]) -> list[Verdict]:
        if len(plans) > MOST_VETTED:
            return list(map(Verdict, plans))
        with until_left() as has_left:

            def poll() -> bool:
                self._give_way()
                return has_left()

            def try_all(graph: Graph, reader: Reader) -> list[Verdict]:
                with _COLLECTOR.sparing_the_old():
                    return [
                        vet(plan, graph, reader, self._budget, poll, self._keep) for plan in plans
                    ]

            verdicts: list[Verdict] = await self._read(try_all)
        return verdicts


class _Collector:
    """A full collection walks a trial's millions of rows, and no other thread runs meanwhile."""

    def __init__(self) -> None:
        self._lock, self._trials, self._thresholds = Lock(), 0, gc.get_threshold()

    @contextmanager
    def sparing_the_old(self) -> Iterator[None]:
        with self._lock:
            if not self._trials:
                self._thresholds = gc.get_threshold()
                gc.set_threshold(*self._thresholds[:2], _NEVER)
            self._trials += 1
        try:
            yield
        finally:
            with self._lock:
                self._trials -= 1
                if not self._trials:
                    gc.set_threshold(*self._thresholds)


_COLLECTOR = _Collector()
