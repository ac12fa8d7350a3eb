"""Sends commits exactly once, however often the sender dies.

Before a request goes, its idempotency key is written down with the position in the input that it
reaches. A later run that finds no answer written beside it sends that key with an empty patch.
Either the server refuses, because the key came with another body, so the request was applied; or
it accepts, so the request was not applied and now never can be.
"""

import secrets
import time
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self, TypeAlias

from stip.errors import InputError, ServerError
from stip.formats.patch import transaction
from stip.formats.reader import new_scope
from stip.remote.connection import Connection
from stip.remote.state import StateFile

InDoubt: TypeAlias = Literal["resend", "skip"]

RESTART = "add --restart to publish it all from the start"
_REQUEST_BYTES = 1 << 20
_KEY_SECONDS = 47 * 3600  # the server keeps a key for two days
_PROBE = b"TX .\nTA .\n"


@dataclass
class Totals:
    commits: int = 0
    added: int = 0
    removed: int = 0


@dataclass(frozen=True)
class _Request:
    key: str
    caller: str  # each token has its own keys
    sent: float
    commits: int
    position: Any  # JSON: how far the input has been published once this is applied


@dataclass(frozen=True)
class _Record:
    scope: str = field(default_factory=new_scope)
    commit: int = 0  # the server had reached this before `pending` went
    applied: _Request | None = None
    pending: _Request | None = None

    @classmethod
    def read(cls, file: StateFile) -> Self:
        if (content := file.read()) is None:
            return cls()
        try:
            applied, pending = (
                content[name] and _Request(**content[name]) for name in ("applied", "pending")
            )
            return cls(str(content["scope"]), int(content["commit"]), applied, pending)
        except (KeyError, TypeError, ValueError):
            raise file.damaged() from None


class Journal:
    """One input's progress on one server. The caller holds the file's lock."""

    def __init__(
        self, connection: Connection, file: StateFile, totals: Totals, in_doubt: InDoubt | None
    ) -> None:
        self._connection, self._file, self._totals = connection, file, totals
        self._record = _Record.read(file)
        self._waiting: list[bytes] = []
        self._size = 0
        self._settle(in_doubt)
        self.scope = self._record.scope
        self.position: Any = self._record.applied and self._record.applied.position

    def add(self, rows: bytes, time: int | None, position: Any) -> None:
        """One commit, which may wait for others to share its request."""
        if self._size + len(rows) > _REQUEST_BYTES:
            self.flush()
        self._waiting.append(transaction(rows, time))
        self._size += len(self._waiting[-1])
        self.position = position

    def flush(self) -> None:
        if not self._waiting:
            return
        commits, self._waiting, self._size = self._waiting, [], 0
        key, caller = secrets.token_hex(16), self._connection.caller
        request = _Request(key, caller, time.time(), len(commits), self.position)
        self._save(pending=request)
        try:
            receipt = self._connection.publish(b"".join(commits), key)
        except InputError as error:  # so no attempt was applied
            self._save(pending=None)
            raise InputError(f"the server refused a commit: {error.cause}") from None
        self._save(commit=receipt.commit, applied=request, pending=None)
        self._totals.commits += len(commits)
        self._totals.added += receipt.added
        self._totals.removed += receipt.removed

    def _settle(self, in_doubt: InDoubt | None) -> None:
        head, record = self._connection.last_commit(), self._record
        if record.applied and (head < record.commit or self._is_lost(record.applied)):
            cause = "the server no longer has what an earlier run published: it has been emptied"
            raise InputError(f"{cause} or restored; {RESTART}")
        if not record.pending:
            self._record = replace(record, commit=head)
            return
        applied = self._outcome(record.pending, head - record.commit, in_doubt)
        self._save(commit=head, applied=applied or record.applied, pending=None)

    def _outcome(self, request: _Request, since: int, in_doubt: InDoubt | None) -> _Request | None:
        """The request, if it was applied. The server has made `since` commits since it went."""
        if self._is_known(request):
            return request
        if self._would_be_known(request) or since < request.commits or in_doubt == "resend":
            return None
        if in_doubt == "skip":
            return replace(request, sent=0)
        raise InputError(
            f"an earlier run got no answer to its last {request.commits:,} commit(s), and the "
            "server cannot say whether it applied them, since two days have passed or the token "
            "has changed; add --in-doubt resend or --in-doubt skip"
        )

    def _is_lost(self, request: _Request) -> bool:
        return self._would_be_known(request) and not self._is_known(request)

    def _would_be_known(self, request: _Request) -> bool:
        is_recent = time.time() - request.sent < _KEY_SECONDS
        return is_recent and request.caller == self._connection.caller

    def _is_known(self, request: _Request) -> bool:
        try:
            self._connection.publish(_PROBE, request.key)
        except ServerError as error:
            if error.status == 422:
                return True
            raise
        return False

    def _save(self, **changes: Any) -> None:
        self._record = replace(self._record, **changes)
        self._file.write(asdict(self._record))
