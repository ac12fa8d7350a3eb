"""Reads of the database that are too long for the event loop."""

import asyncio
import sqlite3
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TypeVar

from stip.storage import database

_T = TypeVar("_T")


class Tables:
    """Each call runs in a thread, with every read at the same commit."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self._folder = folder
        self._db = stack.enter_context(closing(database.open_for_reading(folder)))
        self._thread = stack.enter_context(ThreadPoolExecutor(1, "stip-pages"))

    async def read(self, work: Callable[[sqlite3.Connection], _T]) -> _T:
        def in_one_view() -> _T:
            with database.explained(self._folder), database.one_view(self._db):
                return work(self._db)

        return await asyncio.get_running_loop().run_in_executor(self._thread, in_one_view)

    async def scan(self, work: Callable[[sqlite3.Connection], _T]) -> _T:
        """For long reads, which listeners' pages must not wait for."""
        folder = self._folder

        def in_one_view() -> _T:
            with database.explained(folder), closing(database.open_for_reading(folder)) as db:
                db.execute("BEGIN")
                return work(db)

        return await asyncio.to_thread(in_one_view)
