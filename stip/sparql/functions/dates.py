"""Dates and times, in the proleptic Gregorian calendar of XML Schema: year 0 is 1 BCE."""

import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from stip.sparql.functions.numbers import Kind, Number, integer, number_term, number_text
from stip.sparql.functions.values import ExpressionError, as_literal
from stip.terms import XSD, Literal, Term, literal

XSD_DATE_TIME = XSD + "dateTime"
XSD_DATE = XSD + "date"
PRECISIONS = {XSD + "gYear": 1, XSD + "gYearMonth": 2, XSD_DATE: 3, XSD_DATE_TIME: 6}

_YEAR = "(?P<year>-?(?:[1-9][0-9]{4,15}|[0-9]{4}))"
_MONTH = _YEAR + "-(?P<month>[0-9]{2})"
_DAY = _MONTH + "-(?P<day>[0-9]{2})"
_TIME = r"T(?P<hour>[01][0-9]|2[0-4]):(?P<minute>[0-5][0-9]):(?P<second>[0-5][0-9](?:\.[0-9]++)?)"
_ZONE = "(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))"
_SYNTAX = {
    XSD_DATE_TIME: re.compile(f"{_DAY}{_TIME}{_ZONE}?"),
    XSD + "dateTimeStamp": re.compile(f"{_DAY}{_TIME}{_ZONE}"),
    XSD_DATE: re.compile(f"{_DAY}{_ZONE}?"),
    XSD + "gYearMonth": re.compile(f"{_MONTH}{_ZONE}?"),
    XSD + "gYear": re.compile(f"{_YEAR}{_ZONE}?"),
}

# The calendar repeats every 400 years, which lets `date` serve for any year.
_CYCLE_YEARS, _CYCLE_DAYS = 400, 146_097
_WIDEST_ZONE = 14 * 60


class Moment(NamedTuple):
    """The start of a year, month or day, or an instant."""

    precision: int  # how many of year, month, day, hour, minute and second were written
    year: int
    month: int
    day: int
    hour: int
    minute: int
    second: Decimal
    zone: str  # as written; empty when there is none


def parse_moment(found: Literal) -> Moment | None:
    """None unless the literal is of a date type, and valid."""
    syntax = _SYNTAX.get(found.datatype)
    matched = syntax.fullmatch(found.text) if syntax else None
    if matched is None:
        return None
    parts = matched.groupdict("")
    year, month, day = (int(parts.get(name, 1)) for name in ("year", "month", "day"))
    hour, minute = int(parts.get("hour", 0)), int(parts.get("minute", 0))
    second = Decimal(parts.get("second", 0))
    try:
        days = _day_number(year, month, day)
    except ValueError:
        return None
    if hour == 24:
        if minute or second:
            return None
        (year, month, day), hour = _calendar_date(days + 1), 0
    return Moment(len(parts) - 1, year, month, day, hour, minute, second, parts["zone"])


def compare_moments(left: Moment, right: Moment) -> int:
    """-1, 0 or 1. It is an error if the answer depends on a time zone that one side lacks."""
    doubt = _WIDEST_ZONE if bool(left.zone) != bool(right.zone) else 0
    a, b = utc_minutes(left), utc_minutes(right)
    if (a + doubt, left.second) < (b, right.second):
        return -1
    if (a - doubt, left.second) > (b, right.second):
        return 1
    if doubt:
        raise ExpressionError
    return 0


def date_text(moment: Moment, precision: int) -> str:
    text = f"{'-' * (moment.year < 0)}{abs(moment.year):04}"
    text += "".join(f"-{part:02}" for part in (moment.month, moment.day)[: precision - 1])
    if precision > 3:
        second = "0" * (moment.second < 10) + number_text(Number(Kind.DECIMAL, moment.second))
        text += f"T{moment.hour:02}:{moment.minute:02}:{second}"
    return text + ("Z" if moment.zone[1:] == "00:00" else moment.zone)


def as_moment(term: Term, precision: int = 1) -> Moment:
    moment = parse_moment(as_literal(term))
    if moment is None or moment.precision < precision:
        raise ExpressionError
    return moment


def year(term: Term) -> Term:
    return integer(as_moment(term).year)


def month(term: Term) -> Term:
    return integer(as_moment(term, 2).month)


def day(term: Term) -> Term:
    return integer(as_moment(term, 3).day)


def hours(term: Term) -> Term:
    return integer(as_moment(term, 4).hour)


def minutes(term: Term) -> Term:
    return integer(as_moment(term, 5).minute)


def seconds(term: Term) -> Term:
    return number_term(Kind.DECIMAL, as_moment(term, 6).second)


def zone_name(term: Term) -> Term:
    return literal(as_moment(term).zone)


def zone_duration(term: Term) -> Term:
    zone = as_moment(term).zone
    if not zone:
        raise ExpressionError
    offset = _zone_minutes(zone)
    amounts = zip(divmod(abs(offset), 60), "HM", strict=True)
    length = "".join(f"{amount}{unit}" for amount, unit in amounts if amount) or "0S"
    return literal(f"{'-' * (offset < 0)}PT{length}", datatype=XSD + "dayTimeDuration")


def _day_number(year: int, month: int, day: int) -> int:
    cycles, rest = divmod(year - 1, _CYCLE_YEARS)
    return cycles * _CYCLE_DAYS + date(rest + 1, month, day).toordinal()


def _calendar_date(day_number: int) -> tuple[int, int, int]:
    cycles, rest = divmod(day_number - 1, _CYCLE_DAYS)
    found = date.fromordinal(rest + 1)
    return found.year + cycles * _CYCLE_YEARS, found.month, found.day


def _zone_minutes(zone: str) -> int:
    if zone in ("", "Z"):
        return 0
    return int(zone[:3]) * 60 + int(zone[0] + zone[4:])


def utc_minutes(moment: Moment) -> int:
    days = _day_number(moment.year, moment.month, moment.day)
    return (days * 24 + moment.hour) * 60 + moment.minute - _zone_minutes(moment.zone)
