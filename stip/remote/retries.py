"""How long to wait before trying again, and when to give up."""

import math
import random
import time
from collections.abc import Callable

import httpx

from stip.errors import ServerError

# Statuses that may pass. STIP sends 429 and 503 having applied nothing; a proxy sends the others.
PASSING = (429, 502, 503, 504)
PATIENCE = 60.0  # seconds
FIRST_PATIENCE = 2.0  # for an address that has never answered, and is probably wrong
FOR_EVER = math.inf
_FIRST_WAIT, _LONGEST_WAIT, _LONGEST_ASKED_WAIT = 0.05, 3.0, 30.0
_QUIET_SECONDS = 1.0


class Retries:
    """One spell of failures."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self.reset()

    def reset(self) -> None:
        self._since: float | None = None
        self._wait, self._has_warned = _FIRST_WAIT, False

    def wait(self, fault: ServerError, patience: float, asked: float = 0) -> None:
        """Sleeps, for at least the seconds `asked`, or raises the fault if patience has run out."""
        # The wall clock runs while a laptop sleeps, as the server's memory of keys does.
        self._since = self._since or time.time()
        if time.time() - self._since > _QUIET_SECONDS and patience > FIRST_PATIENCE:
            if not self._has_warned:
                self._warn(f"{fault}; trying again")
            self._has_warned = True
        time.sleep(max(min(asked, _LONGEST_ASKED_WAIT), self._wait * random.uniform(0.5, 1)))
        self._wait = min(self._wait * 2, _LONGEST_WAIT)
        if time.time() - self._since > patience:
            raise fault from None


def asked_wait(response: httpx.Response) -> float:
    seconds = response.headers.get("Retry-After", "")
    return float(seconds) if seconds.isdecimal() else 0
