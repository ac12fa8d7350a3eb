"""Commit times, which are whole microseconds since 1970 in UTC."""

from datetime import UTC, datetime, timedelta

from stip.errors import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def from_datetime(moment: datetime) -> int:
    """A time with no zone is taken as UTC, so that the machine's zone never matters."""
    zoned = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    try:
        return (zoned.astimezone(UTC) - _EPOCH) // _MICROSECOND
    except OverflowError:
        raise InputError(f"the time {moment.isoformat()} is out of range") from None


def to_datetime(time: int) -> datetime:
    return _EPOCH + time * _MICROSECOND


def parse_time(text: str) -> int:
    try:
        return from_datetime(datetime.fromisoformat(text.upper()))
    except ValueError:
        raise InputError(f"expected a time like 2026-12-21T10:00:00Z, found {text[:40]!r}") from None
