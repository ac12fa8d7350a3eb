"""Candidates: the partial matches that a standing pattern keeps, and the delta they lead to.

A join over the graph reads some keys. Any match that appears or vanishes later must add or remove
a triple under one of them. So each key read keeps a *watcher*, the partial match that read it, and
a change resumes the join from there:

    added   = matches reached at the new commit, from an added triple,   that held not before
    removed = matches reached at the old commit, from a removed triple,  that hold no longer

Every match reached is checked at both commits, so a stale or repeated watcher costs time only.
Watchers are never removed singly. Once a pattern has spent a few times the cost of growing them,
they are grown again, which also re-plans with today's counts. If they would be too many, the
pattern goes *wide*: one watcher for each atom, with no bindings, which is the plain delta join.
"""

import cython

if not cython.compiled:
    from stip.kernel.decoder import Decoder
    from stip.kernel.gaps import Gaps
    from stip.kernel.graph import Graph
    from stip.kernel.join import Join
    from stip.kernel.keys import KeyIndex
    from stip.kernel.memory import Flag, Ids, IdTable, copy_ids, u32, u64
    from stip.kernel.records import (
        ATOM,
        COUNTING,
        GENERATION,
        LENGTH,
        MATCH,
        MAX_TRACKED_ATOMS,
        NO_ATOM,
        PAUSED,
        REPORTING,
        SUSPENDED,
        TRACKING,
        WATCHING,
        WIDE,
        QuadIds,
    )
    from stip.kernel.standing import Standing


@cython.cfunc
@cython.inline
def length_factor(atoms: u32) -> u64:
    """A longer pattern needs more steps for each quad: once more for every four atoms, up to 8."""
    return 1 if atoms < 8 else 8 if atoms > 32 else atoms >> 2


@cython.final
@cython.cclass
class Candidates:
    graph: Graph
    index: KeyIndex
    join: Join
    decoder: Decoder
    planning: u64  # the most steps that growing one pattern's watchers may take
    slack: u64  # so that small ones are not grown again at every change
    steps: u64  # the budget of one pattern in this commit
    steps_for_quads: u64
    rows: u64
    purpose: u32  # of the growing under way
    queue: IdTable  # owners whose watchers are to be grown in this commit
    touched: list[Standing]
    seeds: IdTable
    term: QuadIds
    total_steps: u64
    replans: u64
    fallbacks: u64

    def __init__(self, graph: Graph, index: KeyIndex, gaps: Gaps, planning: u64) -> None:
        self.graph, self.index, self.planning = graph, index, planning
        self.slack = 16 if planning > 16 else planning
        self.join, self.decoder = Join(graph, gaps), Decoder(graph)
        self.queue, self.seeds = IdTable(), IdTable()
        self.touched = []

    @cython.cfunc
    @cython.inline
    def extend(self, standing: Standing, watcher: Ids, term: Ids) -> None:
        """An added quad reached a watcher."""
        if standing.behind:
            return  # growing again will find all that is new
        join = self.join
        join.recording = standing.state == TRACKING
        join.owner, join.generation = standing.owner, watcher[GENERATION]
        if join.resume(standing, self.graph.commit, watcher, term):
            if not join.recording:
                self._search_within_budget(standing, True, watcher[ATOM])
            elif not self._search(standing, True, max(0, standing.allowance + standing.effort)):
                standing.behind = True
        standing.allowance -= join.steps
        if standing.allowance <= 0 and not standing.queued:
            standing.queued = True
            standing.behind |= standing.state == WIDE
            self.queue.push(standing.owner)

    @cython.cfunc
    @cython.inline
    def retract(self, standing: Standing, watcher: Ids, term: Ids) -> None:
        """A removed quad reached a watcher."""
        self.join.recording = False
        if self.join.resume(standing, self.graph.commit - 1, watcher, term):
            self._search_within_budget(standing, False, watcher[ATOM])

    @cython.cfunc
    def _search_within_budget(self, standing: Standing, adds: Flag, atom: u32) -> None:
        if standing.state == WIDE:  # each match is found from its first changed atom only
            self.join.seed, self.join.changed = atom, self.graph.commit
        if standing.commit != self.graph.commit:
            standing.commit, standing.steps, standing.earned = self.graph.commit, 0, 0
        budget: u64 = (
            self.steps + self.steps_for_quads * length_factor(standing.atoms) + standing.earned
        )
        finished = self._search(standing, adds, budget - min(standing.steps, budget))
        standing.steps += self.join.steps
        if not finished:
            self._suspend(standing, "steps")

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _search(self, standing: Standing, adds: Flag, limit: u64) -> Flag:
        """Runs the join, noting the matches that changed. False if it did not finish."""
        join = self.join
        join.limit = limit
        outcome = join.run()
        while outcome == MATCH and standing.state != SUSPENDED:
            other: u64 = join.commit - 1 if adds else join.commit + 1
            if not join.holds(other) and join.holds(join.commit):
                self._report(standing, adds)
                if not join.recording:  # a changed match pays for itself: `rows` bounds those
                    price: u64 = standing.atoms * (4 * length_factor(standing.atoms) + 12)
                    join.limit += price
                    standing.earned += price
            outcome = join.run()
        self.total_steps += join.steps
        standing.spent += join.steps
        return outcome != PAUSED

    @cython.cfunc
    def _report(self, standing: Standing, adds: Flag) -> None:
        self._touch(standing)
        found = standing.added if adds else standing.removed
        found.add(self.decoder.row(self.join.bindings, standing.width))
        size: u64 = len(standing.added)
        if size > self.rows:
            self._suspend(standing, "rows")

    @cython.cfunc
    def total(self) -> None:
        """Brings the counts of matches up to date, once a commit's are all found."""
        for standing in self.touched:
            standing.matches += len(standing.added) - len(standing.removed)
            if standing.matches > self.rows:
                self._suspend(standing, "rows")

    @cython.cfunc
    def _touch(self, standing: Standing) -> None:
        if standing.added is None:
            standing.added, standing.removed = set(), set()
            self.touched.append(standing)

    @cython.cfunc
    def _suspend(self, standing: Standing, exceeded: str) -> None:
        if standing.state != SUSPENDED:
            self._touch(standing)
            standing.state, standing.exceeded = SUSPENDED, exceeded
            self.index.renew(standing.owner)

    @cython.cfunc
    def start(self, standing: Standing) -> None:
        """Gives a new pattern its watchers."""
        self._grow(standing, WATCHING if standing.counted else COUNTING)

    @cython.cfunc
    def renew(self, standing: Standing) -> None:
        """Replaces a queued pattern's watchers, and reports what this commit has yet to."""
        is_told: Flag = standing.state == TRACKING and not standing.behind
        standing.queued = standing.behind = False
        if standing.state != SUSPENDED:
            self._grow(standing, WATCHING if is_told else REPORTING)

    @cython.cfunc
    def _grow(self, standing: Standing, purpose: u32) -> None:
        self.replans += standing.state == TRACKING
        self.purpose, standing.state = purpose, TRACKING
        spent = standing.spent
        if standing.atoms <= MAX_TRACKED_ATOMS and self._plan(standing):
            standing.allowance = standing.effort = 3 * self.join.steps + self.slack
        elif standing.state != SUSPENDED:
            standing.allowance = 8 * (standing.spent - spent + self.planning)
            self._widen(standing)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _plan(self, standing: Standing) -> Flag:
        """The cheapest atom can be the worst start, so each gets a turn under a rising limit."""
        limit: u64 = min(2 * standing.effort + 64 * self.slack, self.planning)
        while not self._track(standing, NO_ATOM, limit):
            cheapest = self.join.frames.at(0).atom
            for atom in range(standing.atoms):
                self.join.start(standing, self.graph.commit)
                promising: Flag = atom != cheapest and 4 * self.join.size(atom) <= limit
                if promising and self._track(standing, atom, limit):
                    return True
            if limit == self.planning:
                return False
            limit = min(4 * limit, self.planning)
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _track(self, standing: Standing, root: u32, limit: u64) -> Flag:
        join, start = self.join, self.join.trail.size
        join.start(standing, self.graph.commit)
        join.recording, join.effort, join.root = True, standing.effort, root
        join.owner, join.generation = standing.owner, self.index.renew(standing.owner)
        join.shallow = self.purpose == WATCHING
        reports: Flag = self.purpose == REPORTING
        if self._search(standing, True, limit) if reports else self._pass_over(standing, limit):
            return True
        join.trail.size = start
        return False

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _pass_over(self, standing: Standing, limit: u64) -> Flag:
        """Runs the join, at most counting the matches."""
        self.join.limit = limit
        matches: u64 = 0
        outcome = self.join.run()
        while outcome == MATCH:
            matches += 1
            outcome = self.join.run()
        if self.purpose == COUNTING:
            standing.matches = matches
        else:
            self.total_steps += self.join.steps
        standing.spent += self.join.steps
        return outcome != PAUSED

    @cython.cfunc
    def _widen(self, standing: Standing) -> None:
        self.fallbacks += 1
        standing.state = WIDE
        join = self.join
        join.start(standing, self.graph.commit)
        join.owner, join.generation = standing.owner, self.index.renew(standing.owner)
        start = join.trail.size
        for atom in range(standing.atoms):
            join.resolve(atom, self.term)
            join.choose_clause(atom)
            join.watch(atom, self.term, join.clause)
        if self.purpose == REPORTING and standing.atoms:
            self.seeds.size = 0
            length = join.trail.at(start + 4)[LENGTH]
            copy_ids(self.seeds.at(self.seeds.extend(length)), join.trail.at(start + 4), length)
            self._seed_all(standing, self.seeds.at(0))

    @cython.cfunc
    def _seed_all(self, standing: Standing, watcher: Ids) -> None:
        """Tries each quad that this commit added as each atom of an empty partial match."""
        self.join.recording = False
        standing.steps = 0
        for place in range(self.graph.latest, self.graph.opened):
            change = self.graph.history.at(place)
            self.graph.read_quad(change.quad, self.term)
            for atom in range(standing.atoms if change.adds else 0):
                watcher[ATOM] = atom
                if self.join.resume(standing, self.graph.commit, watcher, self.term):
                    self._search_within_budget(standing, True, watcher[ATOM])
                if standing.state == SUSPENDED:
                    return
