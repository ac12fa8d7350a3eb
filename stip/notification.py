"""What one commit changed for one subscription."""

from dataclasses import dataclass

from stip.terms import Row


@dataclass(slots=True)  # not frozen: that would treble the cost of making one
class Notification:
    subscription: str
    commit: int
    time: int  # see `stip.times`
    variables: tuple[str, ...]  # the rows' columns, without `?`
    added: tuple[Row, ...] = ()  # sorted, and repeated as often as they occur
    removed: tuple[Row, ...] = ()
    initial: bool = False
    suspended: str | None = None  # the reason

    @property
    def id(self) -> str:
        return f"{self.subscription}:{self.commit}{':initial' if self.initial else ''}"
