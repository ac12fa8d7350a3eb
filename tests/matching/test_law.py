"""The law: after every commit, a subscription's notifications add up to the query's answer.

STIP_SEEDS=20 runs twenty times as many scripts.
"""

import os
import subprocess
import sys
from collections import Counter, deque
from pathlib import Path
from random import Random

import pytest

from stip.kernel import Batch, Reader
from stip.matching.budget import Budget
from stip.matching.matcher import Matcher
from tests.support.player import Player
from tests.support.scripts import MEDIUM, SMALL, World, random_script

ROUNDS = int(os.environ.get("STIP_SEEDS", "1"))
BUDGETS = [Budget(), *(Budget(planning=steps) for steps in (0, 1, 4, 12, 40, 120, 400))]

pytestmark = pytest.mark.xdist_group("law")  # or each worker would write the scripts


@pytest.fixture(
    scope="module",
    params=[(scale, number) for number in range(ROUNDS) for scale in ("small", "medium")],
    ids=lambda param: f"{param[0]}{param[1]}",
)
def scripts(request):
    scale, number = request.param
    scale, size = (SMALL, 80) if scale == "small" else (MEDIUM, 4)
    return [random_script(scale, seed) for seed in range(number * size, (number + 1) * size)]


def varied_players(scripts):
    for number, script in enumerate(scripts):
        yield Player(BUDGETS[3 * number % len(BUDGETS)]), script, Random(number)


@pytest.mark.parametrize("mark", ["GRAPH", "contains", "DISTINCT", "CONSTRUCT", "?p", "ASK", ""])
def test_the_scripts_add_and_remove_rows_of_each_kind_of_query(scripts, mark):
    added, removed, queries = 0, 0, {}
    for step in (step for script in scripts for step in script):
        if step.kind == "subscribe":
            queries[step.argument.id] = step.argument.query
            continue
        for came, went in (rows for name, rows in step.expected.items() if mark in queries[name]):
            added, removed = added + came.total(), removed + went.total()
    assert min(added, removed) >= {"": 2000, "ASK": 1}.get(mark, 10)


@pytest.mark.parametrize("budget", BUDGETS, ids=lambda budget: f"planning{budget.planning}")
def test_notifications_are_the_changes_of_the_answer(scripts, budget):
    usage = Counter()
    for script in scripts:
        player = Player(budget)
        player.play_each(script)
        usage.update(player.matcher.tracker.usage())
    if budget.planning <= 40:
        assert usage["fallbacks"] > 0
    if budget.planning >= 40:
        assert usage["replans"] > 0


@pytest.mark.parametrize("planning", [0, 12, 120])
def test_under_a_tight_budget_a_subscription_is_exact_until_it_is_suspended(scripts, planning):
    suspended = Counter()
    for script in scripts:
        player = Player(
            Budget(steps=150, rows=0, steps_per_quad=2, planning=planning), may_suspend=True
        )
        player.play_each(script)
        suspended.update(bool(note.suspended) for note in player.notifications)
    assert suspended[True] > 0
    assert suspended[False] > 100


def test_with_many_commits_in_a_batch(scripts):
    for player, script, _ in varied_players(scripts):
        player.play(script)
        assert player.matcher.graph.commit == len(script)


def test_with_readers_pinned(scripts):
    for player, script, rng in varied_players(scripts):
        pinned = deque()
        for step in script:
            player.play([step])
            if rng.random() < 0.1:
                pinned.append((Reader(player.matcher.graph), step.quads))
            if pinned and rng.random() < 0.08:
                reader, quads = pinned.popleft()
                with reader:
                    found = [(*quad[:3], quad[3] or None) for quad, _ in reader.quads([None] * 4)]
                assert Counter(found) == Counter(quads)


def test_with_commits_rewound(scripts):
    for player, script, rng in varied_players(scripts):
        for step in script:
            player.play([step])
            if rng.random() < 0.06:
                stray_and_rewind(player.matcher, sorted(step.quads, key=str), rng)
                assert player.matcher.graph.size == len(step.quads)


def stray_and_rewind(matcher, quads, rng):
    batch, world = Batch(matcher.graph), World(rng, SMALL)
    for _ in range(rng.randint(1, 3)):
        for quad in rng.sample(quads, min(len(quads), 4)):
            rng.choice([batch.add, batch.remove])(*quad)
            batch.add(*world.quad(rng))
        batch.close()
    with Reader(matcher.graph) as reader:
        list(matcher.apply(batch))
        matcher.rewind(reader.commit)


def test_with_saving_and_loading(scripts):
    for player, script, rng in varied_players(scripts):
        for step in script:
            player.play([step])
            if rng.random() < 0.06:
                player.matcher = Matcher.load(player.matcher.save(), rng.choice(BUDGETS))
        assert player.matcher.graph.commit == len(script)


def transcript():
    players = [Player(budget) for budget in BUDGETS[:4]]
    for seed, player in enumerate(players):
        player.play(random_script(SMALL, seed))
    return ascii([(player.notifications, player.matcher.save()) for player in players])


def test_another_process_gives_the_same_notifications_and_state():
    code = "from tests.matching.test_law import transcript; print(transcript())"
    hash_seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "PYTHONHASHSEED": hash_seed},
        text=True,
    )
    assert printed.count("Notification(") > 100
    assert printed.strip().split("Notification(") == transcript().split("Notification(")
