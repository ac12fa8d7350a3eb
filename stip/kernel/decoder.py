"""From ids back to terms."""

import cython

if not cython.compiled:
    from stip.kernel.graph import Graph
    from stip.kernel.memory import Ids, u32
    from stip.kernel.terms import TermTable


@cython.final
@cython.cclass
class Decoder:
    """Rows share their strings. Ids are reused, so `clear` it whenever the commit changes."""

    terms: TermTable
    known: dict[int, str]

    def __init__(self, graph: Graph) -> None:
        self.terms = graph.terms
        self.known = {}

    @cython.cfunc
    def row(self, ids: Ids, width: u32) -> tuple[str, ...]:
        return tuple([self._term(ids[index]) for index in range(width)])

    @cython.cfunc
    def picked(self, ids: Ids, places: list[int]) -> tuple[str, ...]:
        if len(places) == 1:
            return (self._term(ids[places[0]]),)
        return tuple([self._term(ids[place]) for place in places])

    @cython.cfunc
    @cython.inline
    def _term(self, term: u32) -> str:
        text = self.known.get(term)
        if text is None:
            text = self.known[term] = self.terms.text(term)
        return text

    @cython.cfunc
    def clear(self) -> None:
        self.known.clear()
