"""ISO 8601 durations, which say how long a window is."""

import re
from fractions import Fraction

_SECONDS = (365 * 86400, 30 * 86400, 7 * 86400, 86400, 3600, 60, 1)  # no calendar is consulted
_NUMBER = r"([0-9]{1,12}(?:[.,][0-9]{1,9})?)"
_DATE, _TIME = ("".join(f"(?:{_NUMBER}{unit})?" for unit in units) for units in ("YMWD", "HMS"))
_DURATION = re.compile(f"P{_DATE}(?:T(?=.){_TIME})?", re.IGNORECASE)
_LONGEST = 10_000 * _SECONDS[0] * 10**6


def microseconds(text: object) -> int | None:
    """None unless the text is a duration above zero and of at most 10,000 years."""
    found = _DURATION.fullmatch(text) if isinstance(text, str) else None
    if not found:
        return None
    parts = zip(found.groups("0"), _SECONDS, strict=True)
    length = int(10**6 * sum(Fraction(count.replace(",", ".")) * unit for count, unit in parts))
    return length if 0 < length <= _LONGEST else None
