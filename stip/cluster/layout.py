"""How many shards there are, and how far each is complete. Only the log changes it."""

from hashlib import blake2b
from typing import NamedTuple, Self

from stip.cluster.commands import Mark, Reshard, Suspended


def shard_of(name: str, shards: int) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest()) % shards


class Slot(NamedTuple):
    """What a shard's last mark said."""

    commit: int = 0
    mark: str = ""
    is_final: bool = False
    kept: int = 0
    untold: tuple[Suspended, ...] = ()  # perhaps not yet in the topic of notifications


class Layout(NamedTuple):
    """A generation of shards hands over to the next once each has reached the same commit."""

    generation: int = 0
    slots: tuple[Slot, ...] = ()  # none until the first worker has come
    coming: int | None = None  # the next generation's number of shards

    def shard(self, which: str | int) -> int:
        """Of a subscription. A shard's own number may be from an earlier generation."""
        count = len(self.slots) or 1
        return shard_of(which, count) if isinstance(which, str) else which % count

    def complete(self, which: str | int) -> int:
        """Every notification of a shard up to this commit has been marked."""
        return self.slots[self.shard(which)].commit if self.slots else 0

    def resharded(self, command: Reshard) -> Self:
        """Until the shards have all finished, a later change overrules an earlier."""
        if not self.slots:
            return self._replace(slots=(Slot(),) * command.shards)
        if command.only_first or (command.shards == len(self.slots) and not self.coming):
            return self
        if not any(slot.mark for slot in self.slots):  # no worker has begun, so none need finish
            return type(self)(self.generation + 1, self.slots[:1] * command.shards)
        return self._replace(coming=command.shards)

    def accepts(self, mark: Mark) -> bool:
        return mark.generation == self.generation and self.slots[mark.shard].mark == mark.after

    def marked(self, mark: Mark) -> Self:
        """For one that it accepts."""
        slots = list(self.slots)
        slots[mark.shard] = Slot(mark.commit, mark.name, mark.is_final, mark.kept, mark.suspended)
        if self.coming and all(slot.is_final and not slot.untold for slot in slots):
            return type(self)(self.generation + 1, (Slot(mark.commit),) * self.coming)
        return self._replace(slots=tuple(slots))
