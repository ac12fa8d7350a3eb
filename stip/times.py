"""Commit times, which are whole microseconds since 1970 in UTC."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from time import time_ns

from stip.errors import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_MAX_AHEAD = 60_000_000


def now() -> int:
    return time_ns() // 1000


def microseconds(span: timedelta) -> int:
    return span // _MICROSECOND


def check_not_ahead(time: int, clock: int) -> None:
    """A publisher's clock may be a little fast. A time further ahead is a mistake."""
    if time - clock > _MAX_AHEAD:
        raise InputError(f"the time {to_datetime(time).isoformat()} is over a minute in the future")


def from_datetime(moment: datetime) -> int:
    """A time with no zone is taken as UTC, so that the machine's zone never matters."""
    zoned = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    try:
        return (zoned.astimezone(UTC) - _EPOCH) // _MICROSECOND
    except OverflowError:
        raise InputError(f"the time {moment.isoformat()} is out of range") from None


@lru_cache(maxsize=1)  # a commit's notifications come together
def to_datetime(time: int) -> datetime:
    return _EPOCH + time * _MICROSECOND


def parse_time(text: str) -> int:
    try:
        return from_datetime(datetime.fromisoformat(text.upper()))
    except ValueError:
        cause = f"expected a time like 2026-12-21T10:00:00Z, found {text[:40]!r}"
        raise InputError(cause) from None


def commit_time(time: datetime) -> int:
    """A time that a caller of the Python API gave, checked."""
    if not isinstance(time, datetime) or time.utcoffset() is None:
        expected = "a datetime with a time zone, such as datetime.now(UTC)"
        raise InputError(f"the time must be {expected}, not {time!r:.80}")
    dated = from_datetime(time)
    check_not_ahead(dated, now())
    return dated
