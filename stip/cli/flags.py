"""The flags that servers and workers share. Each is also a variable of the environment."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from stip.cli.options import at_least
from stip.matching.budget import Budget

BUDGET = Budget()
_SECONDS = {"": 1, "ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400}
_BYTES = {"": 1, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30}
_AMOUNT = re.compile(r"\s*([0-9]{1,15}(?:\.[0-9]+)?)\s*([a-z]*)\s*")
_LONGEST = 36500 * 86400


def flag(name: str, metavar: str | None, help: str, **more: Any) -> Any:
    variable = "STIP_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, metavar=metavar, help=help, **more)


def count(name: str, help: str, least: int = 1) -> Any:
    return flag(name, "N", help, callback=at_least(least))


def amount(name: str, metavar: str, help: str, parse: Callable[[str], object]) -> Any:
    """It stays text, so that the help shows its default as people write it."""

    def check(text: str | None) -> str | None:
        if text is not None:
            parse(text)
        return text

    return flag(name, metavar, help, callback=check)


def seconds_of(text: str) -> float:
    found = _AMOUNT.fullmatch(text)
    if not found or found[2] not in _SECONDS:
        raise typer.BadParameter(f"expected a time such as 30s, 5m, 12h or 7d, not {text!r}")
    if (seconds := float(found[1]) * _SECONDS[found[2]]) > _LONGEST:
        raise typer.BadParameter("it must be at most 36500d")
    return seconds


def interval_of(text: str) -> float:
    if (seconds := seconds_of(text)) < 0.01:
        raise typer.BadParameter("it must be at least 10ms")
    return seconds


def takeover_of(text: str) -> float:
    if not 1 <= (seconds := seconds_of(text)) <= 1800:
        raise typer.BadParameter("it must be from 1s to 30m")
    return seconds


def size_of(text: str) -> int:
    found = _AMOUNT.fullmatch(text.lower())
    if not found or found[2] not in _BYTES:
        raise typer.BadParameter(f"expected a size such as 4096, 64KiB or 1GiB, not {text!r}")
    return int(float(found[1]) * _BYTES[found[2]])


Data = Annotated[Path, flag("data", "DIR", "The data folder.")]
MaxSteps = Annotated[
    int, count("max-steps", "A subscription's work in one commit, beyond an allowance.")
]
MaxRows = Annotated[
    int, count("max-rows", "A subscription's matches, beyond one per stored triple.")
]
SnapshotAfter = Annotated[
    str, amount("snapshot-after", "SIZE", "The least log that is worth a snapshot.", size_of)
]
Takeover = Annotated[
    str,
    amount("takeover", "TIME", "In a cluster, the silence that is taken for death.", takeover_of),
]
