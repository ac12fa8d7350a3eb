"""Hands fresh notes to those who wait for them. It lives on the event loop."""

from asyncio import Event
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from stip.storage.outbox import Note

_BUFFER_BYTES = 1 << 16


class Listener:
    """One that falls behind loses its buffer, and reads the outbox instead."""

    def __init__(self) -> None:
        self._notes: list[Note] | None = None
        self._size = 0
        self._ready = Event()
        self._ready.set()

    def offer(self, notes: list[Note] | None) -> None:
        self._size += sum(len(note.body) for note in notes or ())
        if notes is None or self._notes is None or self._size > _BUFFER_BYTES:
            self._notes = None
        else:
            self._notes += notes
        self._ready.set()

    async def take(self) -> list[Note] | None:
        """Every note since the last call, or None if the caller must look in the outbox."""
        await self._ready.wait()
        self._ready.clear()
        notes, self._notes, self._size = self._notes, [], 0
        return notes


class Listeners:
    def __init__(self) -> None:
        self._by_key: dict[int, set[Listener]] = {}

    @contextmanager
    def listen(self, key: int) -> Iterator[Listener]:
        listener = Listener()
        self._by_key.setdefault(key, set()).add(listener)
        try:
            yield listener
        finally:
            self._by_key[key].remove(listener)
            if not self._by_key[key]:
                del self._by_key[key]

    def tell(self, notes: Mapping[int, list[Note] | None]) -> None:
        for key in notes.keys() & self._by_key.keys():
            for listener in self._by_key[key]:
                listener.offer(notes[key])

    def wake_all(self) -> None:
        self.tell(dict.fromkeys(self._by_key))
