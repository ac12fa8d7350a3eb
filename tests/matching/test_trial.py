"""First rows that were found some commits earlier are brought up to date, not found again."""

from collections import Counter
from dataclasses import replace

import pytest

from stip.kernel import Pattern, Reader
from stip.matching import trial, vetting
from stip.matching.budget import Budget
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from tests.support.driver import Driver
from tests.support.player import Player
from tests.support.scripts import SMALL, random_script

LEAD = 6  # steps from a trial to its subscription


def with_steps(plan, steps):
    """On so small a graph, no trial would be worth bringing up to date."""
    return replace(plan, trial=plan.trial and replace(plan.trial, steps=steps))


class TryingPlayer(Player):
    def play_with_trials(self, steps, trial_steps):
        self._plans, graph = {}, self.matcher.graph
        for at, step in enumerate(steps):
            for later in steps[at + LEAD : at + LEAD + 1]:
                if later.kind == "subscribe":
                    plan, reader = make_plan(later.argument), Reader(graph)
                    verdict = vetting.vet(plan, graph, reader, Budget(), bool, room=1000)
                    self._plans[id(later)] = with_steps(verdict.plan, trial_steps)
            self.play([step])

    def _subscribe(self, step):
        self.specs[step.argument.id] = step.argument
        first = self.matcher.subscribe(step.argument, plan=self._plans.pop(id(step), None))
        self._check(step, [first] if first else [])


@pytest.mark.parametrize(("planning", "most"), [(100_000, 100_000), (4, 100_000), (100_000, 30)])
def test_they_and_all_later_changes_are_exact(monkeypatch, planning, most):
    outcomes, matches_now = Counter(), trial.Trial.matches_now

    def counted(self, *arguments):
        found = matches_now(self, *arguments)
        outcomes["afresh" if found is None else "same" if found == self.matches else "changed"] += 1
        return found

    monkeypatch.setattr(trial.Trial, "matches_now", counted)
    monkeypatch.setattr(vetting, "_WORTH_KEEPING", 0)
    for seed in range(20):
        TryingPlayer(Budget(planning=planning)).play_with_trials(random_script(SMALL, seed), most)
    assert outcomes["afresh" if most < 1000 else "changed"] > 20


def tried(driver, room=10_000):
    driver.publish(*(f"+ s{number} p o" for number in range(3000)))
    plan = make_plan(Spec("SELECT * { ?s <urn:p> ?o }"))
    return vetting.vet(plan, driver.graph, Reader(driver.graph), Budget(), bool, room).plan


def test_matches_are_kept_only_if_there_is_room():
    assert len(tried(Driver(), room=3000).trial.matches) == 3000
    assert tried(Driver(), room=2999).trial is None


@pytest.mark.parametrize(("predicate", "count"), [("other", 3000), ("p", None)])
def test_only_changes_that_fit_count_much_towards_starting_afresh(predicate, count):
    plan = tried(driver := Driver())
    driver.publish(*(f"+ new{number} {predicate} o" for number in range(2000)))
    pattern = plan.compile(Pattern, driver.graph)
    found = plan.trial.matches_now(pattern, driver.graph, Reader(driver.graph))
    assert (found and len(found)) == count
