"""Which gateways are alive. The oldest leads. Only the log changes this, so no clocks must agree."""

from typing import NamedTuple, TypeAlias

from stip.cluster.commands import Beat

BEAT_SECONDS = 1.0  # at least, from one beat's being logged to the sending of the next
MISSED_BEATS = 9  # of any one other gateway


class Member(NamedTuple):
    folder: str
    resume: int
    missed: dict[str, int]  # by gateway: its beats since this one's last


Members: TypeAlias = dict[str, Member]  # by id, oldest first


def leader(members: Members) -> str | None:
    return next(iter(members), None)


def after_beat(members: Members, sender: str, beat: Beat) -> Members:
    alive = {}
    for name, member in members.items():
        missed = member.missed.get(sender, 0) + 1
        is_replaced = beat.is_first and member.folder == beat.folder
        if name == sender or (missed < MISSED_BEATS and not is_replaced):
            alive[name] = member._replace(missed=member.missed | {sender: missed})
    return alive | {sender: Member(beat.folder, beat.resume, {})}
