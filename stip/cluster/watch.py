"""Asks the broker where the log ends, which also shows whether it can be reached."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress

from stip.cluster.clients import Partition, explained
from stip.cluster.errors import BrokerError
from stip.cluster.settings import Kafka

_ANSWER_SECONDS = 3.0
_REST_SECONDS = 1.0

_logger = logging.getLogger("stip")


class Watch:
    """Its partition is not read from, or a question would wait behind a fetch."""

    def __init__(self, kafka: Kafka, log: Partition, on_change: Callable[[], None]) -> None:
        self.problem: str | None = None
        self._kafka, self._log, self._on_change = kafka, log, on_change
        self._asked = asyncio.Event()
        self._waiters: list[asyncio.Future[int]] = []

    async def end(self) -> int:
        """As of a moment after the call. Those who ask together share one answer."""
        if self.problem:
            raise BrokerError(self.problem)
        waiter: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        self._waiters.append(waiter)
        self._asked.set()
        return await waiter

    async def run(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_REST_SECONDS / (10 if self.problem else 1)):
                    await self._asked.wait()
            self._asked.clear()
            await self._ask()

    async def _ask(self) -> None:
        count = len(self._waiters)
        try:
            with explained(self._kafka):
                async with asyncio.timeout(_ANSWER_SECONDS):
                    end = await self._log.end()
        except BrokerError as error:
            for waiter in self._take(len(self._waiters)):
                waiter.set_exception(BrokerError(error.cause))
            self._set_problem(error.cause)
        else:
            for waiter in self._take(count):
                waiter.set_result(end)
            self._set_problem(None)

    def _take(self, count: int) -> list[asyncio.Future[int]]:
        taken, self._waiters = self._waiters[:count], self._waiters[count:]
        return [waiter for waiter in taken if not waiter.done()]

    def _set_problem(self, problem: str | None) -> None:
        if bool(problem) != bool(self.problem):
            _logger.warning("%s", problem or "Kafka can be reached again")
        self.problem = problem
        self._on_change()
