"""Evaluation in threads beside the writer, which ends when its caller goes away."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from threading import Event
from time import monotonic
from typing import Any, TypeAlias

from stip.errors import DeadlineError
from stip.kernel import Graph, Reader
from stip.matching.budget import Budget
from stip.matching.evaluation import Result, evaluate
from stip.matching.plan import Plan
from stip.times import now

Read: TypeAlias = Callable[[Callable[[Graph, Reader], Any]], Awaitable[Any]]


@contextmanager
def until_left() -> Iterator[Callable[[], bool]]:
    gone = Event()
    try:
        yield gone.is_set
    finally:
        gone.set()


async def answer(
    read: Read, plan: Plan, budget: Budget, timeout: float | None, is_partial: bool
) -> Result:
    deadline = None if timeout is None else monotonic() + timeout
    with until_left() as cancelled:

        def run(graph: Graph, reader: Reader) -> Result:
            return evaluate(
                plan,
                graph,
                reader,
                budget,
                deadline=deadline,
                partial=is_partial,
                cancelled=cancelled,
                time=now(),
                ticked=True,  # the clock stands still while no subscription has a window
            )

        try:
            async with asyncio.timeout(None if is_partial else timeout):  # it may wait for a thread
                result: Result = await read(run)
        except TimeoutError:
            cause = f"the query took longer than {1000 * (timeout or 0):,.0f} ms"
            raise DeadlineError(cause) from None
    return result
