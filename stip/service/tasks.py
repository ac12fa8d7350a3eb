"""Work that goes on in the background for as long as a block does."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from stip.errors import StipError

_PAUSE = 1.0  # seconds

_logger = logging.getLogger("stip")


@asynccontextmanager
async def running(*works: Callable[[], Awaitable[None]]) -> AsyncIterator[None]:
    """One that fails is begun again."""
    tasks = [asyncio.create_task(_persist(work)) for work in works]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def _persist(work: Callable[[], Awaitable[None]]) -> None:
    last = None
    while True:
        try:
            return await work()
        except StipError as error:
            if error.cause != last:
                _logger.warning("%s", error)
            last = error.cause
        except Exception:
            _logger.exception("work in the background met a fault")
        await asyncio.sleep(_PAUSE)
