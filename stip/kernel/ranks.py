"""How much each resource is referred to, as of some commit."""

import cython

if not cython.compiled:
    from stip.kernel.memory import IdTable, u32, u64
    from stip.kernel.search_records import RankTable, log, real
    from stip.kernel.terms import TermTable


@cython.final
@cython.cclass
class Ranks:
    terms: TermTable
    rows: RankTable  # by term id
    leaders: IdTable  # the terms of highest rank, in falling order
    changes = cython.declare(u64, visibility="readonly")  # that the graph had had by then
    commit: u64

    def __init__(self, terms: TermTable, commit: u64, changes: u64) -> None:
        self.terms, self.commit, self.changes = terms, commit, changes
        self.rows, self.leaders = RankTable(), IdTable()

    def of(self, term: str) -> float:
        """1 for a resource that nothing refers to, and 0 for a literal or an unknown term."""
        number = self.terms.find_str(term)
        return self.rank(number) if number and term[:1] != '"' else 0.0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def rank(self, term: u32) -> real:
        if term >= self.rows.size:
            return 1
        row = self.rows.at(term)
        # The id may since have passed to another term.
        return row.rank if row.rank > 1 and row.hash == self.terms.spellings.at(term).hash else 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def at_most(self, term: u32) -> real:
        """Spares `rank` its second cache miss."""
        return max(self.rows.at(term).rank, 1) if term < self.rows.size else 1


@cython.cfunc
@cython.inline
def blend(score: real, rank: real, influence: real) -> real:
    """Takes up to a share, `influence`, off a score: all at rank 1, and half at about 20."""
    return score * (1 - (influence if rank == 1 else influence * 3 / (3 + log(rank))))
