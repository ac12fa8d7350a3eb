"""Sends commits exactly once, however often the sender dies.

Before a request goes, its idempotency key is written down with the position in the input that it
reaches. A later run that finds no answer written beside it asks what became of that key.
"""

import secrets
import time
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Protocol, Self, TypeAlias

from stip.errors import InputError
from stip.formats.patch import transaction
from stip.formats.reader import new_scope
from stip.remote.connection import Receipt
from stip.remote.state import StateFile

InDoubt: TypeAlias = Literal["resend", "skip"]

RESTART = "add --restart to publish it all from the start"
# Sent under a key whose request may yet arrive, so that it now never can be applied.
PROBE = b"TX .\nTA .\n"


@dataclass
class Totals:
    commits: int = 0
    added: int = 0
    removed: int = 0


@dataclass(frozen=True)
class Request:
    key: str
    caller: str  # each token has its own keys
    sent: float
    commits: int
    position: Any  # JSON: how far the input has been published once this is applied


class Destination(Protocol):
    """A server or a topic. Its head is a number that grows with what it is sent."""

    name: str
    address: str
    caller: str
    request_bytes: int
    forgetting: str  # why it may not know what became of a request

    def head(self) -> int: ...

    def send(self, patch: bytes, key: str) -> Receipt:
        """Its `commit` is the head after it. Raises InputError if it is refused."""

    def has_lost(self, request: Request, head: int) -> bool:
        """About one that it had taken when it was at this head."""

    def settle(self, request: Request, head: int) -> bool | None:
        """Whether it took one that went at this head, if it can say. The answer is final."""

    def catch_up(self) -> None:
        """Returns once queries see all that was sent."""


@dataclass(frozen=True)
class _Record:
    scope: str = field(default_factory=new_scope)
    commit: int = 0  # the head had reached this before `pending` went
    applied: Request | None = None
    pending: Request | None = None

    @classmethod
    def read(cls, file: StateFile) -> Self:
        if (content := file.read()) is None:
            return cls()
        try:
            applied, pending = (
                content[name] and Request(**content[name]) for name in ("applied", "pending")
            )
            return cls(str(content["scope"]), int(content["commit"]), applied, pending)
        except (KeyError, TypeError, ValueError):
            raise file.damaged() from None


class Journal:
    """One input's progress at one destination. The caller holds the file's lock."""

    def __init__(
        self, destination: Destination, file: StateFile, totals: Totals, in_doubt: InDoubt | None
    ) -> None:
        self._destination, self._file, self._totals = destination, file, totals
        self._record = _Record.read(file)
        self._waiting: list[bytes] = []
        self._size = 0
        self._settle(in_doubt)
        self.scope = self._record.scope
        self.position: Any = self._record.applied and self._record.applied.position

    def add(self, rows: bytes, time: int | None, position: Any) -> None:
        """One commit, which may wait for others to share its request."""
        commit = transaction(rows, time)
        if self._size + len(commit) > self._destination.request_bytes:
            self.flush()
        self._waiting.append(commit)
        self._size += len(commit)
        self.position = position

    def flush(self) -> None:
        if not self._waiting:
            return
        commits, self._waiting, self._size = self._waiting, [], 0
        key, caller = secrets.token_hex(16), self._destination.caller
        request = Request(key, caller, time.time(), len(commits), self.position)
        self._save(pending=request)
        try:
            receipt = self._destination.send(b"".join(commits), key)
        except InputError as error:  # so no attempt was applied
            self._save(pending=None)
            raise InputError(f"{self._destination.name} refused a commit: {error.cause}") from None
        self._save(commit=receipt.commit, applied=request, pending=None)
        self._totals.commits += len(commits)
        self._totals.added += receipt.added
        self._totals.removed += receipt.removed

    def _settle(self, in_doubt: InDoubt | None) -> None:
        destination, record = self._destination, self._record
        head = destination.head()
        if record.applied and (
            head < record.commit or destination.has_lost(record.applied, record.commit)
        ):
            cause = f"{destination.name} no longer has what an earlier run published"
            raise InputError(f"{cause}: it has been emptied or restored; {RESTART}")
        if not record.pending:
            self._record = replace(record, commit=head)
            return
        applied = self._outcome(record.pending, in_doubt)
        self._save(commit=head, applied=applied or record.applied, pending=None)

    def _outcome(self, request: Request, in_doubt: InDoubt | None) -> Request | None:
        """The request, if it was applied."""
        if is_applied := self._destination.settle(request, self._record.commit):
            return request
        if is_applied is not None or in_doubt == "resend":
            return None
        if in_doubt == "skip":
            return replace(request, sent=0)
        raise InputError(
            f"an earlier run got no answer to its last {request.commits:,} commit(s), and "
            f"{self._destination.name} cannot say whether it applied them, since "
            f"{self._destination.forgetting}; add --in-doubt resend or --in-doubt skip"
        )

    def _save(self, **changes: Any) -> None:
        self._record = replace(self._record, **changes)
        self._file.write(asdict(self._record))
