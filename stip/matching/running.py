"""The subscriptions that are running, and what each commit changes for them.

Those with a flat plan share a standing pattern, and each has an outlet, or a few operators, of
its own. The others share a circuit if their queries are the same.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from stip.errors import BudgetError, QueryError
from stip.kernel import Extension, Graph, Outlet, Reader, Standing
from stip.matching.budget import Budget, Meter
from stip.matching.chain import merged
from stip.matching.circuit import Circuit
from stip.matching.evaluation import evaluate, ontology_of
from stip.matching.feeds import Feeds
from stip.matching.leaves import Scan
from stip.matching.once import drain
from stip.matching.operators import (
    Delta,
    Distinct,
    Operator,
    push_through,
    split,
)
from stip.matching.plan import Plan
from stip.notification import Notification
from stip.sparql.ontology import WATCHED, Ontology


@dataclass(slots=True, eq=False)
class Follower:
    """A flat plan is not kept: that is the largest part, and is seldom needed again."""

    signature: bytes
    id: str = ""
    variables: tuple[str, ...] = ()
    operators: Sequence[Operator] = ()
    outlet: Outlet | None = None  # instead of operators


class Running:
    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.feeds, self._budget = Feeds(graph, budget), budget
        self.circuits: dict[bytes, Circuit] = {}
        self._followers: dict[bytes, dict[Follower, None]] = {}  # of each circuit
        self._woken: dict[Circuit, None] = {}
        self._schema = _Schema(self.feeds)
        self.windows: Counter[int] = Counter()  # circuits, by the length of their window
        self._commit = self._time = 0  # of the commit whose `changes` are being found
        self._notes: list[Notification] = []

    def start(self, follower: Follower, plan: Plan) -> Delta:
        """Returns the first rows. If it raises BudgetError, the follower is not running."""
        try:
            if plan.flat:
                return self._start_flat(follower, plan, self._budget)
            if follower.signature not in self.circuits:
                return self._start_circuit(follower, plan, self._budget)
            rows = self.rows(plan, self._budget)
            self._followers[follower.signature][follower] = None
            return rows
        finally:
            self.feeds.rest()

    def resume(self, follower: Follower, plan: Plan) -> None:
        """It has no budget: only a commit may suspend a subscription, since only that tells it."""
        try:
            if plan.flat:
                self._start_flat(follower, plan, None, quietly=True)
            elif follower.signature in self.circuits:
                self._followers[follower.signature][follower] = None
            else:
                self._start_circuit(follower, plan, None)
        finally:
            self.feeds.rest()

    def rows(self, plan: Plan, budget: Budget | None, commit: int | None = None) -> Delta:
        graph, rows = self.feeds.graph, Delta()
        with Reader(graph, commit) as reader:
            if plan.flat and (standing := self.feeds.standings.get(plan.signature())):
                matches = self._matches(standing, plan, reader, budget)
                return push_through(plan.operators(), matches)
            for row in evaluate(plan, graph, reader, budget, time=0, repeatable=True).rows:
                rows[row] = rows.get(row, 0) + 1
        return rows

    @contextmanager
    def shown(self, plan: Plan, start: bool) -> Iterator[Standing | Circuit]:
        """What runs the plan; or else something like it, which is started if that is wanted."""
        signature, follower = plan.signature(), Follower(plan.signature())
        if plan.flat and signature in self.feeds.standings:
            yield self.feeds.standings[signature]
        elif signature in self.circuits:
            yield self.circuits[signature]
        elif start and self._tries(follower, plan):
            try:
                yield self.circuits.get(signature) or self.feeds.standings[signature]
            finally:
                self.stop(follower)
        elif plan.flat:
            yield plan.compile(Standing, self.feeds.graph)
        else:
            query = plan.rewritten(lambda: ontology_of(lambda: self.feeds.reader))
            circuit = Circuit(plan, query, self.feeds, {})
            self.feeds.rest()
            yield circuit

    def _tries(self, follower: Follower, plan: Plan) -> bool:
        try:
            self.start(follower, plan)
        except BudgetError:
            return False
        return True

    def cost(self, follower: Follower) -> int:
        circuit = self.circuits.get(follower.signature)
        return circuit.spent if circuit else self.feeds.standings[follower.signature].spent

    def stop(self, follower: Follower) -> None:
        signature, outlet = follower.signature, follower.outlet
        follower.operators, follower.outlet = (), None
        if signature not in self.circuits:
            self.feeds.unfollow(signature, follower, outlet)
            return
        del self._followers[signature][follower]
        if not self._followers[signature]:
            del self._followers[signature]
            circuit = self.circuits.pop(signature)
            circuit.close()
            self.windows -= Counter(filter(None, [circuit.plan.spec.window_length]))
            self._schema.leave(signature)

    def _start_flat(
        self, follower: Follower, plan: Plan, budget: Budget | None, quietly: bool = False
    ) -> Delta:
        feeds, follower.outlet = self.feeds, plan.outlet(follower.id, follower.variables)
        if not follower.outlet:
            follower.operators = tuple(plan.operators())
        make = partial(_standing_for, plan, feeds.graph)
        standing = feeds.follow(follower.signature, make, follower, follower.outlet)
        if not (standing.matches or plan.trial or standing.mode == "wide"):
            return {}
        try:
            if not quietly or any(isinstance(each, Distinct) for each in follower.operators):
                matches = self._matches(standing, plan, feeds.reader, budget)
                return push_through(follower.operators or plan.operators(), matches)
            if standing.mode == "wide":  # no operator has state, so no row need be built
                self._matches(standing, None, feeds.reader, budget)
            return {}
        except BaseException:
            self.stop(follower)
            raise

    def _matches(
        self, standing: Standing, plan: Plan | None, reader: Reader, budget: Budget | None
    ) -> Delta:
        trial = plan.trial if plan else None
        if trial and (known := trial.matches_now(standing, self.feeds.graph, reader)) is not None:
            standing.matches = len(known)
            return known
        outputs = list(range(len(plan.shape.columns))) if plan else []
        meter, matches = Meter(budget, self.feeds.graph.size), Delta()
        extension = Extension(reader, standing, [], outputs)
        for found in drain(extension, meter):
            matches.update(found)
            meter.hold(extension.matches)
        standing.matches = extension.matches
        return matches

    def _start_circuit(self, follower: Follower, plan: Plan, budget: Budget | None) -> Delta:
        signature = follower.signature
        if plan.spec.inference:
            self._schema.join(signature)
        try:
            self.circuits[signature], rows = self._circuit(plan, budget)
        except BaseException:
            self._schema.leave(signature)
            raise
        self._followers[signature] = {follower: None}
        self.windows.update(filter(None, [plan.spec.window_length]))
        return rows

    def _circuit(self, plan: Plan, budget: Budget | None) -> tuple[Circuit, Delta]:
        circuit = Circuit(plan, plan.rewritten(self._schema.ontology), self.feeds, self._woken)
        try:
            return circuit, circuit.start(budget)
        except BaseException:
            circuit.close()
            raise

    def changes(self, standings: list[Standing]) -> list[Notification]:
        """For each follower that the latest commit concerns: its rows, or why it was stopped.

        Every leaf is told first. One that starts later reads the graph with the commit in it.
        """
        graph = self.feeds.graph
        self._commit, self._time, self._notes = graph.commit, graph.time(graph.commit), []
        try:
            self.feeds.tell()
            for standing in standings:
                self._hand_out(standing)
            if self._schema.changed:
                self._follow_schema()
            while self._woken:
                self._advance(self._woken.popitem()[0])
            return self._notes
        finally:
            self._notes = []
            self.feeds.rest()

    def _hand_out(self, standing: Standing) -> None:
        if standing.exceeded:
            self._stop_followers(standing)
        if standing not in self.feeds.followers:
            return
        matches = dict.fromkeys(standing.added, 1)
        matches.update(dict.fromkeys(standing.removed, -1))
        for follower in self.feeds.followers[standing]:
            if type(follower) is Scan:
                follower.take(matches)
            elif not follower.outlet:
                self._tell([follower], push_through(follower.operators, matches))

    def _tell(self, followers: Iterable[Follower], rows: Delta, reason: str | None = None) -> None:
        added, removed = split(rows)
        for each in followers if added or removed or reason else ():
            heading = each.id, self._commit, self._time, each.variables
            self._notes.append(Notification(*heading, added, removed, False, reason))

    def _advance(self, circuit: Circuit) -> None:
        try:
            rows = circuit.advance(self._budget)
        except BudgetError as error:
            self._stop_all(circuit.signature, error.cause)
        else:
            self._tell(self._followers[circuit.signature], rows)

    def _stop_followers(self, standing: Standing) -> None:
        followers, reason = self.feeds.followers, self._budget.reason(standing.exceeded)
        while standing in followers:
            first = next(iter(followers[standing]))
            if isinstance(first, Scan):
                self._stop_all(first.circuit.signature, reason)
            else:
                self.stop(first)
                self._tell([first], {}, reason)

    def _stop_all(self, signature: bytes, reason: str) -> None:
        followers = list(self._followers[signature])
        for follower in followers:
            self.stop(follower)
        self._tell(followers, {}, reason)

    def _follow_schema(self) -> None:
        """A circuit has its part of the schema built in. If that changed, it is made anew."""
        self._schema.changed = False
        for signature in list(self._schema.users):
            old = self.circuits[signature]
            try:
                if old.plan.rewritten(self._schema.ontology) == old.query:
                    continue
                before = self.rows(old.plan, None, self.feeds.graph.commit - 1)
                self.circuits[signature], after = self._circuit(old.plan, self._budget)
            except (BudgetError, QueryError) as error:
                self._stop_all(signature, error.cause)
                continue
            old.close()
            rows = merged({row: -copies for row, copies in before.items()}, after)
            self._tell(self._followers[signature], rows)


def _standing_for(plan: Plan, graph: Graph) -> Standing:
    standing = plan.compile(Standing, graph)
    standing.counted = plan.trial is not None
    return standing


class _Schema:
    """The ontology, kept for as long as circuits use it and no commit touches it."""

    def __init__(self, feeds: Feeds) -> None:
        self._feeds, self.changed = feeds, False
        self.users: dict[bytes, None] = {}
        self._keys: list[int] = []
        self._ontology: Ontology | None = None

    def ontology(self) -> Ontology:
        self._ontology = self._ontology or ontology_of(lambda: self._feeds.reader)
        return self._ontology

    def join(self, signature: bytes) -> None:
        if not self.users:
            self._keys = [self._feeds.listen((None, *key, None), self) for key in WATCHED]
        self.users[signature] = None

    def leave(self, signature: bytes) -> None:
        self.users.pop(signature, None)
        while self._keys and not self.users:
            self._feeds.unlisten(self._keys.pop(), self)
            self._ontology = None

    def hear(self, quad: tuple[str, ...], sign: int, in_union: bool) -> None:
        if in_union:
            self._ontology, self.changed = None, True
