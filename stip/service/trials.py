"""New subscriptions are tried in threads beside the writer, which give way to everybody else."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from threading import Lock
from time import thread_time

from stip.kernel import Graph, Reader
from stip.matching.budget import Budget
from stip.matching.plan import Plan
from stip.matching.vetting import Verdict, vet
from stip.service.evaluating import Read, until_left

MOST_VETTED = 100  # a larger request is a bulk import, whose work is not worth doing twice
_MOST_KEPT = 200_000  # matches, for all the subscriptions of a request
_TURN = 0.003  # seconds of work between two waits, so that a busy writer starves no trial
_NEVER = 2**30


class Trials:
    """`await_writer` returns whether the writer was busy, once it is idle or a moment has passed.

    Unless they are to `keep` matches, they only find out what to refuse.
    """

    def __init__(
        self, read: Read, budget: Budget, await_writer: Callable[[], bool], keep: bool
    ) -> None:
        self._read, self._budget, self._await_writer, self._keep = read, budget, await_writer, keep

    async def run(self, plans: Sequence[Plan]) -> list[Verdict]:
        if len(plans) > MOST_VETTED:
            return list(map(Verdict, plans))
        with until_left() as has_left:
            verdicts: list[Verdict] = await self._read(partial(self._try_all, plans, has_left))
        return verdicts

    def _try_all(
        self, plans: Sequence[Plan], has_left: Callable[[], bool], graph: Graph, reader: Reader
    ) -> list[Verdict]:
        verdicts, room, waited = [], _MOST_KEPT, thread_time()

        def poll() -> bool:
            nonlocal waited
            if thread_time() - waited > _TURN and self._await_writer():
                waited = thread_time()
            return has_left()

        with _COLLECTOR.sparing_the_old():
            for plan in plans:
                verdict = vet(plan, graph, reader, self._budget, poll, room if self._keep else None)
                room -= len(verdict.plan.trial.matches) if verdict.plan.trial else 0
                verdicts.append(verdict)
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
