"""A pattern that stands: its state, and the matches that the latest commit changed."""

import cython

if not cython.compiled:
    from stip.kernel.memory import Flag, i64, u32, u64
    from stip.kernel.pattern import Pattern


@cython.final
@cython.no_gc
@cython.cclass
class Standing(Pattern):
    owner: u32  # its number in the tracker, or 0
    state: u32
    queued: Flag  # its partial matches are to be grown again in this commit
    allowance: i64  # steps left until then
    effort: u64  # what the allowance began at
    commit: u64
    steps: u64  # taken in that commit
    earned: u64  # more steps, for the matches that changed in that commit
    spent = cython.declare(u64, visibility="readonly")  # steps, since it was added
    matches = cython.declare(u64, visibility="public")
    added = cython.declare(set[tuple[str, ...]], visibility="readonly")
    removed = cython.declare(set[tuple[str, ...]], visibility="readonly")
    exceeded = cython.declare(str, visibility="readonly")  # "steps" or "rows", once suspended

    @property
    def mode(self) -> str:
        return ("asleep", "tracking", "wide", "suspended")[self.state]
