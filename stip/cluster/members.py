"""Which gateways are alive. The oldest leads.

Only the log changes this. A gateway's silence is timed by another's beats, so no clocks must agree.
"""

from typing import NamedTuple, TypeAlias

from stip.cluster.commands import Beat


class Member(NamedTuple):
    folder: str
    resume: int
    takeover: int
    silence: dict[str, int]  # by gateway: the milliseconds that its beats span since this one's


Members: TypeAlias = dict[str, Member]  # by id, oldest first


def leader(members: Members) -> str | None:
    return next(iter(members), None)


def after_beat(members: Members, sender: str, beat: Beat) -> Members:
    alive = {}
    for name, member in members.items():
        silence = member.silence.get(sender, -beat.interval) + beat.interval
        is_replaced = beat.is_first and member.folder == beat.folder
        if name == sender or (silence < member.takeover and not is_replaced):
            alive[name] = member._replace(silence=member.silence | {sender: silence})
    return alive | {sender: Member(beat.folder, beat.resume, beat.takeover, {})}
