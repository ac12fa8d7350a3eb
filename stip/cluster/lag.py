"""How far each shard is behind a gateway, and for how long it has stood still."""

from time import monotonic

from stip.cluster.layout import Layout, shard_of
from stip.service.status import Lag


class Lags:
    def __init__(self) -> None:
        self._commit, self._layout = 0, Layout()
        self._since: dict[tuple[int, int], float] = {}  # by shard and the commit that it is at

    def notice(self, commit: int, layout: Layout) -> None:
        self._commit, self._layout = commit, layout
        places = enumerate([slot.commit for slot in layout.slots] or [0])
        moment = monotonic()
        self._since = {at: self._since.get(at, moment) for at in places if at[1] < commit}

    def of_all(self) -> tuple[Lag, ...]:
        return tuple(
            Lag(slot.commit, max(0, self._commit - slot.commit), self._stalled(shard, slot.commit))
            for shard, slot in enumerate(self._layout.slots)
        )

    def stalled(self, name: str) -> float:
        """Of a subscription's shard."""
        shard = shard_of(name, len(self._layout.slots) or 1)
        return self._stalled(shard, self._layout.complete(name))

    def _stalled(self, shard: int, commit: int) -> float:
        moment = monotonic()
        return moment - self._since.get((shard, commit), moment)
