"""A pattern that stands: its state, and the matches that the latest commit changed."""

import cython

from stip.notification import Notification
from stip.terms import Row

if not cython.compiled:
    from stip.kernel.memory import Flag, i64, u32, u64
    from stip.kernel.outlet import Outlet
    from stip.kernel.pattern import Pattern


@cython.final
@cython.no_gc
@cython.cclass
class Standing(Pattern):
    owner: u32  # its number in the tracker, or 0
    state: u32
    queued: Flag  # its partial matches are to be grown again in this commit
    behind: Flag  # and that must find the rest of this commit's matches
    allowance: i64  # steps left until then
    effort: i64  # what the allowance began at
    commit: u64
    steps: u64  # taken in that commit
    earned: u64  # more steps, for the matches that changed in that commit
    outlets: dict[str, Outlet] | None  # by subscription
    followed = cython.declare(u32, visibility="public")  # by so many that are no outlets
    spent = cython.declare(u64, visibility="readonly")  # steps, since it was added
    matches = cython.declare(u64, visibility="public")
    counted = cython.declare(Flag, visibility="public")  # its first matches were found elsewhere
    added = cython.declare(set[Row], visibility="readonly")
    removed = cython.declare(set[Row], visibility="readonly")
    exceeded = cython.declare(str, visibility="readonly")  # "steps" or "rows", once suspended

    @property
    def mode(self) -> str:
        return ("asleep", "tracking", "wide", "suspended")[self.state]

    def add_outlet(self, outlet: Outlet) -> None:
        if self.outlets is None:
            self.outlets = {}
        self.outlets[outlet.subscription] = outlet

    def remove_outlet(self, outlet: Outlet) -> None:
        assert self.outlets is not None
        del self.outlets[outlet.subscription]

    @cython.cfunc
    def tell_outlets(self, commit: u64, time: i64, notes: list[Notification]) -> None:
        outlet: Outlet
        if self.outlets is not None:
            for outlet in self.outlets.values():
                note = outlet.tell(self.added, self.removed, self.matches, commit, time)
                if note is not None:
                    notes.append(note)
