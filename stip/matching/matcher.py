"""The engine: subscriptions and commits in, notifications out.

It does no I/O and reads no clock, so the same calls always give the same notifications.
"""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple, Self

from stip.errors import BudgetError, QueryError
from stip.kernel import Batch, Graph, Reader, Standing, load_graph, save_graph
from stip.matching.budget import Budget
from stip.matching.evidence import Statement, evidence
from stip.matching.explanation import Explanation, explain
from stip.matching.features import ANALYSER
from stip.matching.operators import Delta, difference, split
from stip.matching.plan import Plan, make_plan
from stip.matching.running import Follower, Running
from stip.matching.spec import Spec
from stip.notification import Notification
from stip.terms import Row

_SUBSCRIPTION = attrgetter("subscription")


class Suspension(NamedTuple):
    commit: int
    reason: str


@dataclass(slots=True, eq=False, kw_only=True)
class _Subscription(Follower):
    spec: Spec
    prefixes: tuple[tuple[str, str], ...]
    suspension: Suspension | None = None


class State(NamedTuple):
    """All that a matcher is at one commit. Indexes of subscriptions are rebuilt from it."""

    arrays: Mapping[str, bytes]
    subscriptions: list[tuple[str, Spec, Suspension | None]]


class Matcher:
    """One thread calls it at a time. Others may evaluate plans on a `Reader` of its graph."""

    def __init__(self, budget: Budget | None = None, graph: Graph | None = None) -> None:
        self.budget = budget or Budget()
        self.graph = graph or Graph(ANALYSER)
        self._subscriptions: dict[str, _Subscription] = {}
        self._last_change = self.graph.commit  # of the subscriptions
        self._reset()

    def _reset(self) -> None:
        self._running = Running(self.graph, self.budget)
        self.tracker = self._running.feeds.tracker

    @property
    def windows(self) -> set[int]:
        """The lengths of the windows that running subscriptions have, in microseconds."""
        return set(self._running.windows)

    def usage(self) -> dict[str, int]:
        """How much is kept for the subscriptions, and how much work they have taken."""
        return self._running.feeds.usage()

    def costs(self) -> dict[str, int]:
        """The steps that each running subscription has taken. Shared work counts for each."""
        running = (each for each in self._subscriptions.values() if not each.suspension)
        return {each.id: self._running.cost(each) for each in running}

    def new_id(self) -> str:
        number = self.graph.commit + 1
        while f"subscription-{number}" in self._subscriptions:
            number += 1
        return f"subscription-{number}"

    def subscribe(
        self, spec: Spec, now: int | None = None, plan: Plan | None = None
    ) -> Notification | None:
        """Starts a subscription, or one that was suspended again. Returns its first rows."""
        name = spec.id or self.new_id()
        earlier = self._subscriptions.get(name)
        if earlier and not earlier.suspension:
            raise QueryError(f"there is a subscription with the id {name!r} already")
        plan = plan or make_plan(spec)
        subscription = _describe(name, spec, plan)
        self.tick(now)
        try:
            rows = self._running.start(subscription, plan)
        except BudgetError as error:
            self._subscriptions[name] = subscription
            return self._suspend(subscription, error.cause)
        self._subscriptions[name] = subscription
        # One that resumes has missed changes, so even no rows are news.
        if earlier or (spec.initial and any(rows.values())):
            return self._notification(subscription, rows, initial=True)
        return None

    def replace(
        self, spec: Spec, now: int | None = None, plan: Plan | None = None
    ) -> Notification | None:
        """Changes a subscription's query. Returns the difference between the two results."""
        earlier, plan = self._find(spec.id or ""), plan or make_plan(spec)
        if earlier.suspension:
            return self.subscribe(spec, now, plan)
        subscription, before = _describe(earlier.id, spec, plan), self._rows(earlier)
        self.tick(now)
        self._running.stop(earlier)
        self._subscriptions[earlier.id] = subscription
        try:
            after = self._running.start(subscription, plan)
        except BudgetError as error:
            return self._suspend(subscription, error.cause)
        variables, rows = difference(earlier.variables, before, plan.variables, after)
        if not any(rows.values()):
            return None
        return dataclasses.replace(self._notification(subscription, rows), variables=variables)

    def refuse(
        self, spec: Spec, reason: str, now: int | None = None, plan: Plan | None = None
    ) -> Notification:
        """Starts or replaces a subscription that is known to be over its budget."""
        name = spec.id or self.new_id()
        subscription = _describe(name, spec, plan or make_plan(spec))
        self.tick(now)
        if name in self._subscriptions:
            self.forget(name)
        self._subscriptions[name] = subscription
        return self._suspend(subscription, reason)

    def restore(self, name: str, spec: Spec, suspension: Suspension | None) -> None:
        """Takes up a subscription whose owner holds its rows as of this commit."""
        plan = make_plan(spec)
        subscription = self._subscriptions[name] = _describe(name, spec, plan)
        subscription.suspension = suspension
        if not suspension:
            self._running.resume(subscription, plan)

    def suspend(self, name: str, reason: str) -> Notification:
        """Gives the notification to send instead of the subscription's own for this commit."""
        subscription = self._find(name)
        self._running.stop(subscription)
        return self._suspend(subscription, reason)

    def skip_to(self, commit: int) -> None:
        """Passes over numbers that changed nothing in the graph."""
        if self.graph.commit < commit:
            self.tracker.tick(self._time(None), commit - self.graph.commit - 1)

    def current(self, name: str) -> Notification:
        """All the rows, as a first notification; or the suspension, at its own commit."""
        subscription = self._find(name)
        if not subscription.suspension:
            return self._notification(subscription, self._rows(subscription), initial=True)
        commit, reason = subscription.suspension
        return dataclasses.replace(
            self._notification(subscription, {}, suspended=reason), commit=commit
        )

    def unsubscribe(self, name: str, now: int | None = None) -> None:
        self._find(name)
        self.tick(now)
        self.forget(name)

    def forget(self, name: str) -> None:
        """Drops a subscription and takes no commit number."""
        subscription = self._find(name)
        if not subscription.suspension:
            self._running.stop(subscription)
        del self._subscriptions[name]

    def tick(self, now: int | None = None) -> None:
        """Takes one commit number, as a change of subscriptions does. Windows stay as they are."""
        self.tracker.tick(self._time(now))
        self._last_change = self.graph.commit

    def preview(self, name: str, spec: Spec) -> Notification:
        """Like `current`, but under the budget, for a subscription that is not tracked here."""
        plan = make_plan(spec)
        subscription = _describe(name, spec, plan)
        try:
            rows = self._running.rows(plan, self.budget)
        except BudgetError as error:
            return self._notification(subscription, {}, suspended=error.cause)
        return self._notification(subscription, rows, initial=True)

    def apply(self, batch: Batch, now: int | None = None) -> Iterator[Notification]:
        """Applies the batch's closed commits, in order. `now` dates those that have no time.

        If anything is raised, the commit under way is undone, and the batch is of no more use.
        """
        time = self._time(now)
        while True:
            changed = None
            try:
                changed = self.tracker.run(batch, time)
                notifications = [] if changed is None else self._notify(changed)
            except BaseException:
                self.rewind(self.tracker.completed - (changed is not None))
                raise
            if changed is None:
                return
            yield from notifications

    def rewind(self, commit: int) -> None:
        """Aborts every commit after one that is pinned, or is the last but one.

        This evaluates every subscription afresh: it is for faults, such as a full disk.
        """
        if commit < self._last_change:
            raise ValueError(f"the subscriptions changed at commit {self._last_change}")
        self.graph.rewind(commit)
        self._reset()
        for subscription in self._subscriptions.values():
            if subscription.suspension and subscription.suspension.commit > commit:
                subscription.suspension = None
            if not subscription.suspension:
                self._running.resume(subscription, make_plan(subscription.spec))

    def save(self) -> State:
        with Reader(self.graph) as reader:
            arrays = save_graph(reader)
        listed = [(each.id, each.spec, each.suspension) for each in self._subscriptions.values()]
        return State(arrays, listed)

    @classmethod
    def load(cls, state: State, budget: Budget | None = None) -> Self:
        matcher = cls(budget, load_graph(state.arrays, ANALYSER))
        for name, spec, suspension in state.subscriptions:
            matcher.restore(name, spec, suspension)
        return matcher

    def prefixes(self, name: str) -> dict[str, str]:
        return dict(self._find(name).prefixes)

    def explain(self, name: str) -> Explanation:
        subscription = self._find(name)
        return self.explain_spec(name, subscription.spec, subscription.suspension)

    def explain_spec(self, name: str, spec: Spec, suspension: Suspension | None) -> Explanation:
        """Also for a subscription that is not tracked here."""
        plan, reason = make_plan(spec), suspension.reason if suspension else None
        with self._running.shown(plan, start=not reason) as running:
            return explain(name, plan, running, reason, self.graph, self.budget)

    def evidence(self, name: str, row: Row, commit: int | None = None) -> list[Statement]:
        """The quads behind a row. For one just removed, ask at the commit before."""
        with Reader(self.graph, commit) as reader:
            return evidence(make_plan(self._find(name).spec), row, self.graph, reader, self.budget)

    def _find(self, name: str) -> _Subscription:
        if name not in self._subscriptions:
            raise QueryError(f"there is no subscription with the id {name!r}")
        return self._subscriptions[name]

    def _time(self, now: int | None) -> int:
        return self.graph.time(self.graph.commit) if now is None else now

    def _rows(self, subscription: _Subscription) -> Delta:
        return self._running.rows(make_plan(subscription.spec), None)

    def _notify(self, standings: list[Standing]) -> list[Notification]:
        notes = self.tracker.notes
        if standings or self.tracker.heard or self._running.windows:
            for note in self._running.changes(standings):
                notes.append(note)
                if note.suspended:
                    suspension = Suspension(note.commit, note.suspended)
                    self._subscriptions[note.subscription].suspension = suspension
        if len(notes) > 1:
            notes.sort(key=_SUBSCRIPTION)
        return notes

    def _suspend(self, subscription: _Subscription, reason: str) -> Notification:
        subscription.suspension = Suspension(self.graph.commit, reason)
        return self._notification(subscription, {}, suspended=reason)

    def _notification(
        self,
        subscription: _Subscription,
        rows: Delta,
        initial: bool = False,
        suspended: str | None = None,
    ) -> Notification:
        added, removed = split(rows)
        commit, variables = self.graph.commit, subscription.variables
        time = self.graph.time(commit)
        return Notification(
            subscription.id, commit, time, variables, added, removed, initial, suspended
        )


def _describe(name: str, spec: Spec, plan: Plan) -> _Subscription:
    names, prefixes = plan.variables, plan.query.prefixes
    return _Subscription(plan.signature(), id=name, spec=spec, variables=names, prefixes=prefixes)
