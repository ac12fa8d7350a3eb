"""First rows that were found some commits earlier are brought up to date, not found again."""

from collections import Counter

import pytest

from stip.kernel import Reader
from stip.matching import trial, vetting
from stip.matching.budget import Budget
from stip.matching.plan import make_plan
from tests.support.player import Player
from tests.support.scripts import SMALL, random_script

LEAD = 6  # steps from a trial to its subscription


class TryingPlayer(Player):
    def play_with_trials(self, steps):
        self._plans, graph = {}, self.matcher.graph
        for at, step in enumerate(steps):
            for later in steps[at + LEAD : at + LEAD + 1]:
                if later.kind == "subscribe":
                    plan, reader = make_plan(later.argument), Reader(graph)
                    verdict = vetting.vet(plan, graph, reader, Budget(), bool, keep=True)
                    self._plans[id(later)] = verdict.plan
            self.play([step])

    def _subscribe(self, step):
        self.specs[step.argument.id] = step.argument
        first = self.matcher.subscribe(step.argument, plan=self._plans.pop(id(step), None))
        self._check(step, [first] if first else [])


@pytest.mark.parametrize(("planning", "most"), [(100_000, 1000), (4, 1000), (100_000, 3)])
def test_they_and_all_later_changes_are_exact(monkeypatch, planning, most):
    outcomes, matches_now = Counter(), trial.Trial.matches_now

    def counted(self, *arguments):
        found = matches_now(self, *arguments)
        outcomes["afresh" if found is None else "same" if found == self.matches else "changed"] += 1
        return found

    monkeypatch.setattr(trial.Trial, "matches_now", counted)
    monkeypatch.setattr(trial, "_MOST_CHANGES", most)
    monkeypatch.setattr(vetting, "_WORTH_KEEPING", 0)
    for seed in range(20):
        TryingPlayer(Budget(planning=planning)).play_with_trials(random_script(SMALL, seed))
    assert outcomes["afresh" if most < 1000 else "changed"] > 20
