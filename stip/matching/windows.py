"""Windows."""

from collections.abc import Iterable

from stip.kernel import Graph


def next_expiry(graph: Graph, windows: Iterable[int]) -> int | None:
    """The next time at which a tick may withdraw a triple from a window of one of these lengths."""
    return None
