"""The terms on which a server admits visitors."""

from dataclasses import dataclass
from datetime import timedelta


@dataclass(frozen=True, slots=True)
class Terms:
    quota: int = 10  # interests of each
    rate: int = 120  # requests of each in a minute
    most: int = 10_000  # visitors at once
    # Beyond the data folder, how long a forgotten visitor's interests may last: a cluster's log.
    logged_for: timedelta = timedelta(0)
