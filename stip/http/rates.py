"""Limits how often each client may ask."""

from collections.abc import Callable
from math import ceil
from time import monotonic

from stip.http.problems import RateError

_MINUTE = 60.0


class Rates:
    """A client may spend a minute's allowance at once, and earns it back evenly."""

    def __init__(self, clock: Callable[[], float] = monotonic) -> None:
        self._clock = clock
        self._repaid: dict[str, float] = {}  # by client, when it has all of its allowance again
        self._swept = clock()

    def __len__(self) -> int:
        return len(self._repaid)

    def spend(self, client: str, per_minute: int) -> None:
        """Raises RateError."""
        now = self._clock()
        if now - self._swept > _MINUTE:
            self._repaid = {name: at for name, at in self._repaid.items() if at > now}
            self._swept = now
        repaid = max(self._repaid.get(client, now), now) + _MINUTE / per_minute
        if (early := repaid - now - _MINUTE) > 0.001:
            raise RateError(f"the limit is {per_minute:,} such requests a minute", ceil(early))
        self._repaid[client] = repaid
