"""A pattern's matches, found beside the writer, and what later commits have made of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from stip.kernel import Graph, Pattern, Reader, Search, changes_between
from stip.matching.operators import Delta
from stip.matching.shape import Places


@dataclass(frozen=True, slots=True)
class Trial:
    reader: Reader  # which keeps its commit readable
    atoms: list[Places]
    matches: Delta
    steps: int  # that finding them took

    def matches_now(self, pattern: Pattern, graph: Graph, now: Reader) -> Delta | None:
        """For the writer. None if starting afresh is no more work.

        A match that went had a quad that went, and one that came has a quad that came. A triple
        that left one graph may still be in another, so what went is looked for again too.
        """
        changes = changes_between(self.reader, now, pattern, self.steps)
        if changes is None:
            return None
        starts = [(self.reader, quad) for quad, came in changes if not came]
        starts += [(now, quad) for quad, _ in changes]
        matches, search, left = self.matches.copy(), Search(graph), self.steps
        for reader, quad in starts:
            for bound in self._fits(quad):
                search.start(reader, pattern, bound)
                for match in search.take(left):
                    if reader is now:
                        matches[match] = 1
                    else:
                        matches.pop(match, None)
                if not search.finished:
                    return None
                left = max(0, left - search.steps)
        return matches

    def release(self) -> None:
        self.reader.close()
        self.matches.clear()

    def _fits(self, quad: tuple[str, ...]) -> Iterator[dict[int, str]]:
        """The bindings that it gives as each atom. No variable stands for the default graph."""
        for atom in self.atoms:
            bound: dict[int, str] = {}
            for place, term in zip(atom, quad, strict=True):
                if isinstance(place, int):
                    if not term or bound.setdefault(place, term) != term:
                        break
                elif place not in (None, term):
                    break
            else:
                yield bound
