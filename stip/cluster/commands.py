"""What a cluster's servers log about themselves, beside the service's own commands."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from stip.service.commands import Command, Publish


@dataclass(frozen=True, slots=True)
class Beat:
    """A gateway is alive."""

    folder: str  # the id of its data folder
    is_first: bool  # so an earlier gateway on that folder has ended
    resume: int  # it needs no log before this offset
    interval: int  # milliseconds, at least, from its last beat's being logged to this one
    takeover: int  # milliseconds of silence after which it may be taken for dead
    time: int


@dataclass(frozen=True, slots=True)
class Leave:
    """A gateway has stopped."""

    time: int


class Suspended(NamedTuple):
    name: str
    commit: int
    time: int
    reason: str


class Sent(NamedTuple):
    """Where the notifications of one mark lie in their topic, among those of other marks."""

    start: int = 0
    end: int = 0
    total: int = 0
    latest: tuple[tuple[str, int], ...] = ()  # for each subscription, the commit of its last


@dataclass(frozen=True, slots=True)
class Mark:
    """A shard is complete up to a commit. It counts only if it follows the shard's last mark.

    So if two workers believe that they own a shard, the log takes the word of one.
    """

    generation: int
    shard: int
    name: str  # random; its notifications carry it
    after: str  # the name of the mark before
    commit: int
    is_final: bool  # the shard has reached a change in the number of shards
    kept: int  # its snapshots need no log before this offset
    sent: Sent
    suspended: tuple[Suspended, ...]


@dataclass(frozen=True, slots=True)
class Reshard:
    shards: int
    only_first: bool = False  # from a worker that found no number set


class Cursor(NamedTuple):
    """How far a partition of the input topic has been taken."""

    next: int = 0
    resume: int = 0  # before `next` while a value in parts is unfinished


@dataclass(frozen=True, slots=True)
class Forward:
    """Records of the input topic. It counts only if they start where the last ones ended."""

    partition: int
    start: int
    cursor: Cursor
    publish: Publish | None


Logged: TypeAlias = Command | Beat | Leave | Mark | Reshard | Forward
