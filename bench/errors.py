"""How a benchmark fails."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from stip.errors import StipError


class BenchError(Exception):
    """A wrong answer, or a request that cannot be met."""


@contextmanager
def reported() -> Iterator[None]:
    """Ends a command with one line instead of a traceback."""
    try:
        yield
    except (BenchError, StipError, OSError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def say(message: str) -> None:
    """Standard output is kept for the tables."""
    print(message, file=sys.stderr, flush=True)
