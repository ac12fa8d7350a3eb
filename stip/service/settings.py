from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

from stip.matching.budget import Budget
from stip.storage.recovery import HISTORY


@dataclass(frozen=True, slots=True)
class Settings:
    data: Path
    budget: Budget = field(default_factory=Budget)
    retention: timedelta = timedelta(days=7)  # of notifications
    quota: int = 100  # subscriptions, for a subscriber whose token has none of its own
    max_notification: int = 256 << 20  # bytes; a larger one suspends its subscription
    snapshot_after: int = 64 << 20  # bytes of log, or the last snapshot's size if that is more
    visitor_idle: timedelta = timedelta(days=30)  # one who stays away longer is forgotten
    forget_within: timedelta = timedelta(days=1)  # until the files have no trace of such a one
    history: int = HISTORY  # bytes of removed quads that are kept to show how resources changed
