"""The commands that a gateway has logged, until it has applied them itself."""

import asyncio
from collections.abc import Awaitable, Mapping
from typing import Any

from stip.cluster.commands import Logged
from stip.cluster.errors import BrokerError
from stip.cluster.log import Appender

_UNKNOWN = "the change may yet be applied, so repeat it with its Idempotency-Key, or look first"


class Submissions:
    def __init__(self, log: Appender) -> None:
        self._log = log
        self._outcomes: dict[str, asyncio.Future[Any]] = {}  # by the entry's name
        self._tasks: set[asyncio.Task[None]] = set()

    async def submit(self, command: Logged) -> Awaitable[Any]:
        """Returns once it is in line, and goes on if the caller is cancelled.

        What it returns gives the command's result, or the error that refused it.
        """
        name, loop = self._log.new_name(), asyncio.get_running_loop()
        queued, outcome = loop.create_future(), loop.create_future()
        self._outcomes[name] = outcome
        self._tasks.add(task := asyncio.create_task(self._send(name, command, queued)))
        task.add_done_callback(self._tasks.discard)
        await asyncio.wait([queued, outcome], return_when=asyncio.FIRST_COMPLETED)
        return asyncio.shield(outcome)

    async def _send(self, name: str, command: Logged, queued: asyncio.Future[None]) -> None:
        try:
            sending = await self._log.send(command, name)
            queued.set_result(None)
            await sending.stored()
        except Exception as error:
            self.settle({name: BrokerError(f"{error}; {_UNKNOWN}")})

    def settle(self, outcomes: Mapping[str, Any]) -> None:
        for name in self._outcomes.keys() & outcomes.keys():
            self._outcomes.pop(name).set_result(outcomes[name])

    def give_up(self, cause: str) -> None:
        self.settle({name: BrokerError(f"{cause}; {_UNKNOWN}") for name in self._outcomes})
