"""What a transaction did, for those who wait."""

from dataclasses import dataclass, field

from stip.storage.outbox import Note

CARRIED_BYTES = 4 << 20  # of notes that one transaction hands to listeners directly


@dataclass
class News:
    """All is by subscription key."""

    notes: dict[int, list[Note] | None] = field(default_factory=dict)  # None: look in the outbox
    webhooks: set[int] = field(default_factory=set)  # these may have changed
    acknowledged: set[int] = field(default_factory=set)
    failed: bool = False  # so nothing is known of what the outbox has gained
    count: int = 0
    size: int = 0

    def add(self, key: int, note: Note) -> None:
        self.count, self.size = self.count + 1, self.size + len(note.body)
        notes = self.notes.setdefault(key, [])
        if notes is None or self.size > CARRIED_BYTES:
            self.notes[key] = None
        else:
            notes.append(note)
