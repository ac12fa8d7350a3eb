"""How far each shard is behind a gateway, and for how long it has stood still."""

from time import monotonic

from stip.cluster.layout import Layout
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

    def stalled(self, which: str | int) -> float:
        return self._stalled(self._layout.shard(which), self._layout.complete(which))

    def _stalled(self, shard: int, commit: int) -> float:
        moment = monotonic()
        return moment - self._since.get((shard, commit), moment)
