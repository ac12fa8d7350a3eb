"""What a server says of itself."""

from typing import NamedTuple


class Lag(NamedTuple):
    """Of one shard of a cluster."""

    commit: int  # up to which it is complete
    commits: int  # that it is behind
    stalled: float  # seconds for which it has been behind and has not moved


class Status(NamedTuple):
    problem: str | None = None  # why writes are failing, if they are
    commit: int = 0
    quads: int = 0
    subscriptions: int = 0
    suspended: int = 0
    waiting: int = 0  # jobs in the writer's queue
    notifications: int = 0  # this and the next count from the server's start
    transactions: int = 0
    shards: tuple[Lag, ...] | None = None  # None on a single node
    updates: dict[int, int] | None = None  # by partition of the input topic: the next offset
