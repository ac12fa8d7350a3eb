"""Notifications that need no operator: their rows are some columns of a pattern's matches."""

from collections import Counter

import cython

from stip.notification import Notification
from stip.terms import Row

if not cython.compiled:
    from stip.kernel.memory import Flag, i64, u64


@cython.final
@cython.no_gc
@cython.cclass
class Outlet:
    """A column of None is a variable that nothing binds. An ASK has one row while any matches."""

    subscription: str
    variables: tuple[str, ...]
    columns: tuple[int | None, ...] | None  # None: the matches as they are
    asks: Flag

    def __init__(
        self,
        subscription: str,
        variables: tuple[str, ...],
        columns: tuple[int | None, ...] | None,
        asks: Flag,
    ) -> None:
        self.subscription, self.variables = subscription, variables
        self.columns, self.asks = columns, asks

    @cython.cfunc
    def tell(
        self, added: set[Row], removed: set[Row], matches: u64, commit: u64, time: i64
    ) -> Notification | None:
        """Of the matches that came and went in a commit, after which there are so many."""
        came: tuple[Row, ...]
        went: tuple[Row, ...]
        if self.asks:
            held: Flag = matches + len(removed) > len(added)
            came = ((),) if matches and not held else ()
            went = ((),) if held and not matches else ()
        else:
            came, went = self._rows(added), self._rows(removed)
            if came and went and self.columns is not None:
                came, went = without(came, went), without(went, came)
        if not (came or went):
            return None
        return Notification(self.subscription, commit, time, self.variables, came, went)

    @cython.cfunc
    def _rows(self, matches: set[Row]) -> tuple[Row, ...]:
        if not matches:
            return ()
        rows = [self._row(match) for match in matches]
        if len(rows) > 1:
            rows.sort()  # None is in a column of all rows or of none, so it is never compared
        return tuple(rows)

    @cython.cfunc
    @cython.inline
    def _row(self, match: Row) -> Row:
        if self.columns is None:
            return match
        return tuple([None if column is None else match[column] for column in self.columns])


@cython.cfunc
def without(rows: tuple[Row, ...], others: tuple[Row, ...]) -> tuple[Row, ...]:
    """Each of the others cancels one copy. The order stays."""
    return tuple((Counter(rows) - Counter(others)).elements())
