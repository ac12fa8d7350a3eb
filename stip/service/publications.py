"""What a publisher sent, checked and made ready in its own thread, so the writer need not wait."""

import sys
from collections.abc import Iterable
from io import BufferedIOBase

from stip.errors import InputError, TooLargeError
from stip.formats.patch import transaction
from stip.formats.reader import Reader, new_scope
from stip.formats.syntax import Syntax
from stip.kernel import Batch, pack_batch
from stip.storage.log import Change
from stip.terms import Term
from stip.times import check_not_ahead, now

MAX_RECORD = 900 << 20  # bytes; SQLite stores at most 10^9 in a row
_SOURCE = "body"
_EXPANSION = 20  # Turtle with short prefixes grows about tenfold as N-Triples


def read_publication(
    body: BufferedIOBase,
    syntax: Syntax | None,
    *,
    limit: int,
    graph: Term | None = None,
    delete: bool = False,
    time: int | None = None,
    base: str | None = None,
    packed: bool = False,
) -> Change:
    """One commit, or one for each transaction of a patch. Raises InputError if any part is bad.

    `body` is a file or bytes in memory, compressed or not, and `limit` bounds it once unpacked.
    `graph` is for triples that name none, and `time` for commits that have none.
    """
    commits = (_Packed if packed else _Patch)(min(_EXPANSION * limit, MAX_RECORD), time)
    reader = Reader(
        commits.batch,
        commits.collect,
        size=sys.maxsize,
        syntax=syntax,
        base=base,
        graph=graph,
        delete=delete,
        blank_scope=new_scope(),
        limit=limit,
    )
    try:
        reader.read_stream(body, _SOURCE)
        return commits.finish()
    except OverflowError:
        cause = "it is too large once its names are written in full"
        raise TooLargeError(cause, source=_SOURCE) from None
    except InputError as error:
        error.source = error.source or _SOURCE
        raise


class _Commits:
    """Raises OverflowError once they need more than `room` bytes."""

    def __init__(self, room: int, time: int | None) -> None:
        self.batch, self._room, self._time, self._clock = Batch(None), room, time, now()

    def collect(self) -> None:
        if self.batch.memory > self._room:
            raise OverflowError

    def _check(self, times: Iterable[int | None]) -> None:
        for time in times:
            if time is not None:
                check_not_ahead(time, self._clock)


class _Patch(_Commits):
    def __init__(self, room: int, time: int | None) -> None:
        super().__init__(room, time)
        self._transactions: list[bytes] = []

    def collect(self) -> None:
        super().collect()
        for own_time, rows in self.batch.take(self._room):
            dated = self._time if own_time is None else own_time
            self._check([dated])
            self._transactions.append(transaction(rows, dated))
            self._room -= len(self._transactions[-1])

    def finish(self) -> Change:
        if not self._transactions:
            self.batch.close()
            self.collect()
        return Change("patch", b"".join(self._transactions))


class _Packed(_Commits):
    def finish(self) -> Change:
        if self.batch.is_empty:
            self.batch.close()
        self.batch.date(self._time)
        self._check(self.batch.times())
        return Change("packed", pack_batch(self.batch, self._room))
