"""Confines a fault in matching to the subscriptions that cause it.

A single node refuses the request that meets a bug. A worker's is in the log already, and would
stop the shard at every start.
"""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from stip.errors import StipError
from stip.matching.matcher import Matcher, Suspension
from stip.matching.spec import Spec
from stip.notification import Notification
from stip.storage.log import Change, to_batch

_REASON = "matching it met a fault, which is in its worker's log"
_AFTER_COMMIT = re.compile(rb"(?<=\nTC \.\n)")

_logger = logging.getLogger("stip")


class FaultError(Exception):
    """Neither bad input nor a lack of memory."""


@contextmanager
def as_fault() -> Iterator[None]:
    try:
        yield
    except (StipError, MemoryError):
        raise
    except Exception as error:
        raise FaultError from error


def suspend(matcher: Matcher, name: str, spec: Spec) -> Notification:
    """At the latest commit, one that the matcher is not running."""
    matcher.restore(name, spec, Suspension(matcher.graph.commit, _REASON))
    return matcher.current(name)


def apply(
    matcher: Matcher, change: Change, time: int, spec_of: Callable[[str], Spec]
) -> Iterator[Notification]:
    while change.body:
        start = matcher.graph.commit
        try:
            with as_fault():
                yield from matcher.apply(to_batch(change, matcher.graph), time)
            return
        except FaultError as fault:  # the matcher has undone that commit
            _logger.error("commit %d met a fault", matcher.graph.commit + 1, exc_info=fault)
        failed, *rest = _AFTER_COMMIT.split(change.body)[matcher.graph.commit - start :]
        specs = {name: spec_of(name) for name in matcher.costs()}
        yield from _apply_without_culprits(matcher, change._replace(body=failed), time, specs)
        change = change._replace(body=b"".join(rest))


def _apply_without_culprits(
    matcher: Matcher, commit: Change, time: int, specs: dict[str, Spec]
) -> list[Notification]:
    def play(names: Sequence[str]) -> list[Notification]:
        for name in names:
            matcher.restore(name, specs[name], None)
        return list(matcher.apply(to_batch(commit, matcher.graph), time))

    def culprits_among(names: Sequence[str]) -> set[str]:
        is_sound = False
        with suppress(FaultError), as_fault():
            play(names)
            is_sound = True
        for name in names:
            matcher.forget(name)
        if is_sound:
            matcher.rewind(matcher.graph.commit - 1)
            return set()
        if half := len(names) // 2:
            return culprits_among(names[:half]) | culprits_among(names[half:])
        return set(names)

    for name in specs:
        matcher.forget(name)
    culprits = culprits_among(list(specs))
    notes = play([name for name in specs if name not in culprits])
    return [*notes, *(suspend(matcher, name, specs[name]) for name in sorted(culprits))]
