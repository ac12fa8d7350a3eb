"""The writer: one thread that runs jobs in order, many to a transaction and so to a sync.

Nobody hears of a job until its transaction is durable. If a transaction fails, memory is loaded
again from disk: that is slow, but the two then agree whatever went wrong.
"""

import logging
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

from stip.errors import StipError
from stip.kernel import Reader
from stip.service.errors import UnavailableError
from stip.service.news import News
from stip.service.settings import Settings
from stip.service.state import State
from stip.storage import database
from stip.storage.errors import StorageError
from stip.storage.recovery import recover

_GROUP_JOBS = 256
_GROUP_BYTES = 8 << 20
_CHECKPOINTED_BYTES = 1 << 19
_PROBE_BYTES = 1 << 18
_LONGEST_COURTESY = 0.003  # seconds

_logger = logging.getLogger("stip")


@dataclass(slots=True)
class Job:
    work: Callable[[State], Any]
    size: int | None  # about how many bytes it writes; None if it only reads
    waiter: Any
    is_bare: bool = False  # it runs after its group's transaction, and changes no memory
    release: Callable[[], None] | None = None  # lets go of what it holds, whatever its outcome
    result: Any = None
    error: StipError | None = None


@dataclass(frozen=True, slots=True)
class Durable:
    """Memory as of the last transaction. The reader keeps that commit readable."""

    state: State
    reader: Reader
    quads: int
    subscriptions: int
    suspended: int
    has_windows: bool
    next_expiry: int | None


class Writer:
    """Calls `report` in its own thread after each transaction."""

    def __init__(
        self,
        db: sqlite3.Connection,
        settings: Settings,
        kind: type[State],
        report: Callable[[list[Job], News], None],
    ) -> None:
        self._db, self._settings, self._kind, self._report = db, settings, kind, report
        self._jobs: SimpleQueue[Job | None] = SimpleQueue()
        self.problem: StipError | None = None  # why the last write failed
        self.durable: Durable | None = None  # None while memory is being loaded, or if it cannot be
        self._idle = Event()
        self._idle.set()
        self._load()
        self._thread = Thread(target=self._run, name="stip-writer", daemon=True)
        self._thread.start()

    @property
    def waiting(self) -> int:
        return self._jobs.qsize()

    def submit(self, job: Job) -> None:
        self._idle.clear()
        self._jobs.put(job)

    def await_idle(self) -> bool:
        """For work that would take Python's lock from the writer at each call to SQLite.

        Returns whether it was busy.
        """
        if self._idle.is_set():
            return False
        self._idle.wait(_LONGEST_COURTESY)
        return True

    def stop(self) -> None:
        """Finishes the jobs submitted so far."""
        self._jobs.put(None)
        self._thread.join()

    def _load(self) -> None:
        with database.explained(self._settings.data):
            recovered = recover(self._settings.data, self._db, self._settings.history)
            self._show(self._kind(self._db, self._settings, recovered))

    def _show(self, state: State) -> None:
        graph = state.matcher.graph
        self.durable = Durable(
            state,
            Reader(graph),
            graph.size,
            len(state.keys),
            len(state.suspended),
            state.has_windows(),
            state.next_expiry(),
        )

    def _run(self) -> None:
        while job := self._jobs.get():
            group, size = [job], job.size or 0
            while len(group) < _GROUP_JOBS and size < _GROUP_BYTES and not self._jobs.empty():
                if (job := self._jobs.get()) is None:
                    self._jobs.put(None)
                    break
                group.append(job)
                size += job.size or 0
            self._run_group(group, size)
            if self._jobs.empty():
                self._idle.set()

    def _run_group(self, group: list[Job], size: int) -> None:
        news = News()
        try:
            if self.durable is None:
                self._load()
            if self.problem:
                self._refuse_unless_writable(group, size)
            news = self._transact([job for job in group if not (job.error or job.is_bare)])
        except Exception as error:
            self._fail(group, error)
            news = News(failed=True)
        for job in group:
            if job.is_bare and not job.error:
                self._run_bare(job)
            if job.release:
                job.release()
        self._report(group, news)
        if self.durable is None:
            self._reload()
        elif size >= _CHECKPOINTED_BYTES:
            # SQLite would do this inside a later commit. Now it overlaps the next parsing.
            with suppress(sqlite3.Error):
                self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def _refuse_unless_writable(self, group: list[Job], size: int) -> None:
        """Spares a reload for each write while the disk stays full."""
        writes = [job for job in group if job.size is not None]
        try:
            if writes:
                with database.explained(self._settings.data):
                    database.probe(self._db, _PROBE_BYTES + 2 * size)
                self.problem = None
        except StorageError as error:
            for job in writes:
                job.error = error

    def _transact(self, jobs: list[Job]) -> News:
        assert self.durable
        state, before = self.durable.state, self.durable.reader.commit
        graph, news = state.matcher.graph, News()
        state.news = news
        with database.explained(self._settings.data):
            self._db.execute("BEGIN")
            for job in jobs:
                self._run_job(job, state)
            if graph.commit != before:
                database.write_head(self._db, graph.commit, graph.size, state.logged)
            self._db.execute("COMMIT")
        self._show(state)
        return news

    def _run_job(self, job: Job, state: State) -> None:
        before = state.matcher.graph.commit, self._db.total_changes
        try:
            job.result = job.work(state)
        except StipError as error:
            if before != (state.matcher.graph.commit, self._db.total_changes):
                raise  # half done, so all must be undone
            job.error = error

    def _run_bare(self, job: Job) -> None:
        assert self.durable
        try:
            with database.explained(self._settings.data):
                job.result = job.work(self.durable.state)
        except StipError as error:
            job.error = error
        except MemoryError:
            job.error = UnavailableError("there is not enough memory")

    def _fail(self, group: list[Job], error: Exception) -> None:
        if isinstance(error, StorageError):
            _logger.error("a write was refused: %s", error)
            self.problem = error
        else:
            _logger.error("a commit failed", exc_info=error)
            self.problem = UnavailableError("the server met a fault; try again")
        # A traceback would keep the old graph in memory beside the new.
        self.problem.__cause__ = self.problem.__context__ = self.problem.__traceback__ = None
        self.durable = None
        for job in group:
            job.result, job.error = None, self.problem

    def _reload(self) -> None:
        try:
            self._db.rollback()
            self._load()
        except Exception as error:  # the next job tries again
            _logger.error("cannot load the data folder again: %s", error)
