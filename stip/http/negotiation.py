"""Chooses a media type by the Accept header."""

import re
from collections.abc import Sequence

_QUALITY = re.compile(r";\s*q\s*=\s*([01]?\.[0-9]*|[01])\s*(?:;|$)")


def acceptable(accept: str | None, offers: Sequence[str]) -> list[str]:
    """The offers that the client takes, best first. Its own ties go to the earlier offer.

    A type that it names beats one that only a wildcard of the same quality covers.
    """
    ranges = _ranges(accept or "") or {"*/*": 1.0}
    ranks = {}
    for offer in offers:
        for vagueness, name in enumerate((offer, offer.partition("/")[0] + "/*", "*/*")):
            if name in ranges:
                if ranges[name]:
                    ranks[offer] = (-ranges[name], vagueness)
                break
    return sorted(ranks, key=ranks.__getitem__)


def _ranges(accept: str) -> dict[str, float]:
    ranges: dict[str, float] = {}
    for entry in accept.lower().split(","):
        if "/" in (name := entry.partition(";")[0].strip()):
            quality = _QUALITY.search(entry)
            given = float("0" + quality[1]) if quality else 1.0
            ranges[name] = max(given, ranges.get(name, 0.0))
    return ranges
