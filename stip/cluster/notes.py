"""The topic of notifications. A record's key is a subscription's id, and its value is JSON."""

from collections import defaultdict

from stip.cluster.clients import OutOfRangeError, Partition, Producer
from stip.cluster.commands import Mark, Sent
from stip.cluster.parts import Assembler, Record, header
from stip.cluster.replica import Notes
from stip.storage.outbox import Note

_MARK, _COMMIT = "stip-mark", "stip-commit"
_MOST_WAITING = 1024  # marks; those of a worker that died before logging them never come


async def send(producer: Producer, topic: str, mark: str, notes: Notes) -> Sent:
    """Returns once Kafka has them all."""
    if not notes:
        return Sent()
    sendings = [
        await producer.send(
            topic, body, [(_MARK, mark.encode()), (_COMMIT, b"%d" % commit)], name.encode()
        )
        for name, (commit, body) in notes
    ]
    offsets = [await sending.stored() for sending in sendings]
    latest = {name: note.commit for name, note in notes}
    return Sent(offsets[0].start, offsets[-1].stop, len(notes), tuple(latest.items()))


class Collector:
    """Finds each mark's notifications. It keeps those that it passes, for marks to come."""

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self._first = 0  # the topic has nothing before this
        self._restart(None)

    def _restart(self, offset: int | None) -> None:
        self._start = self._next = offset
        self._assembler = Assembler()
        self._waiting: defaultdict[bytes, list[tuple[str, Note]]] = defaultdict(list)
        if offset is not None:
            self._partition.seek(offset)

    async def of(self, mark: Mark) -> Notes | None:
        """None if Kafka no longer has them all."""
        start, end, total, _ = mark.sent
        if not total:
            return []
        if start < self._first:
            return None
        if self._start is None or start < self._start or len(self._waiting) > _MOST_WAITING:
            self._restart(start)
        while not await self._read_to(end):
            is_own = self._start == start  # else it was an earlier offset that failed
            self._first = await self._partition.start()
            if is_own or start < self._first:
                self._restart(None)
                return None
            self._restart(start)
        notes = self._waiting.pop(mark.name.encode(), [])
        return notes if len(notes) == total else None

    async def _read_to(self, end: int) -> bool:
        assert self._next is not None
        while self._next < end:
            try:
                records = await self._partition.take()
            except OutOfRangeError:
                return False
            if not records and await self._partition.end() < end:
                return False
            for record in records:
                self._keep(record)
                self._next = record.offset + 1
        return True

    def _keep(self, record: Record) -> None:
        mark, commit = header(record, _MARK), header(record, _COMMIT)
        if mark and commit and record.key and (body := self._assembler.add(record)):
            self._waiting[mark].append((record.key.decode(), Note(int(commit), body)))
