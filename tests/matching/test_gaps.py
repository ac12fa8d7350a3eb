"""Near misses wait at gaps, and wake when one closes. Random graphs have no gaps; typed ones do."""

import os
from collections import Counter
from random import Random

import pytest

from stip.kernel import Reader
from stip.matching.spec import Spec
from tests.support.driver import Driver
from tests.support.oracle import Oracle
from tests.support.player import Player
from tests.support.scripts import Step

ROUNDS = int(os.environ.get("STIP_SEEDS", "1"))
# Each predicate's usual kinds of subject and object, and how many vertices each kind has.
SCHEMA = {"by": ("work", "maker"), "of": ("work", "stuff"), "in": ("maker", "place")}
SIZES = {"work": 25, "maker": 16, "place": 3, "stuff": 2}


def crowded(query, works=60):
    driver = Driver()
    driver.subscribe(query)
    for number in range(works):
        assert driver.commit(f"+ w{number} type Work", f"+ m{number} born y{number}") is None
    return driver


@pytest.mark.parametrize("closing", ["w7 born y0", "m0 type Work"])
def test_a_gap_replaces_its_watchers_and_closes_from_either_end(closing):
    driver = crowded("SELECT ?x { ?x :type :Work ; :born ?year }", works=2000)
    usage = driver.matcher.tracker.usage()
    assert (usage["gaps"], usage["watchers"]) == (1, 1)
    vertex = closing.split()[0]
    for _ in range(2):
        assert driver.commit(f"+ {closing}") == [f"+ {vertex}"]
        assert driver.commit(f"- {closing}") == [f"- {vertex}"]


def test_a_gap_closes_when_both_ends_come_at_once():
    driver = crowded("SELECT DISTINCT ?x { ?x :type :Work ; :born ?year }")
    assert driver.matcher.tracker.usage()["gaps"] == 1
    assert driver.commit("+ x born y1 g", "+ x born y2", "+ x type Work g") == ["+ x"]


def test_a_deleted_edge_that_a_reader_still_sees_does_not_hide_its_replacement():
    driver = crowded("SELECT ?x { ?x :type :Work ; :born ?year }")
    with Reader(driver.graph):
        assert driver.commit("- m1 born y1", "+ m1 type Work") is None
        assert driver.commit("+ m1 born y2") == ["+ m1"]


def test_subscriptions_share_a_gap():
    driver = crowded("ASK { ?x :type :Work ; :born ?year }")
    driver.commit(
        *(f"+ {name}{number} near {name}{number}" for name in "wm" for number in range(9))
    )
    driver.subscribe("ASK { ?x :born ?year ; :type :Work ; :near ?x }", id="other")
    assert driver.matcher.tracker.usage()["gaps"] == 1
    assert sorted(driver.publish("+ w1 born y1")) == ["other", "q"]


def test_a_bad_first_choice_is_replaced_rather_than_given_up():
    """`:in` is the rarest predicate, but leads through a hub to 300² partial matches."""
    driver = Driver()
    driver.commit(
        *(f"+ a{number} in hub" for number in range(300)),
        *(f"+ a{number} by b{number}" for number in range(400)),
        *(f"+ b{number} of c" for number in range(300, 601)),
    )
    assert driver.subscribe("SELECT ?x { ?x :in ?h . ?y :in ?h ; :by ?b . ?b :of :c }") is None
    assert driver.matcher.explain("q").mode == "tracking"
    assert len(driver.commit("+ b1 of c")) == 300


def vertex(rng, kind):
    return f"<urn:{kind}{rng.randrange(SIZES[kind])}>"


def typed_quad(rng, is_stray):
    predicate = rng.choice(["by", "by", "of", "in"])
    kinds = list(SCHEMA[predicate])
    if is_stray:
        kinds[rng.randrange(2)] = rng.choice(list(SIZES))
    subject, value = (vertex(rng, kind) for kind in kinds)
    return subject, f"<urn:{predicate}>", value, rng.choice([None, None, "<urn:g>"])


def tree_query(rng):
    atoms, variables = [], ["?v0"]
    for number in range(1, rng.choice([3, 3, 4])):
        predicate, place = rng.choice(list(SCHEMA)), rng.randrange(2)
        ends = [rng.choice(variables)] * 2
        if rng.random() < 0.3:
            ends[place] = vertex(rng, SCHEMA[predicate][place])
        else:
            variables.append(f"?v{number}")
            ends[place] = variables[-1]
        atom = f"{ends[0]} <urn:{predicate}> {ends[1]} ."
        atoms.append(f"GRAPH <urn:g> {{ {atom} }}" if rng.random() < 0.1 else atom)
    return f"SELECT {' '.join(variables)} {{ {' '.join(atoms)} }}"


def typed_commit(rng, oracle, strays):
    operations = []
    for _ in range(rng.choice([1, 1, 2, 6])):
        draw = rng.random()
        if draw < 0.07:
            strays.append(typed_quad(rng, is_stray=True))
            operations.append(("add", *strays[-1]))
        elif draw < 0.3 and strays:
            operations.append(("remove", *strays.pop(0)))
        elif len(oracle.quads) > 70:
            operations.append(("remove", *rng.choice(list(oracle.quads))))
        else:
            operations.append(("add", *typed_quad(rng, is_stray=False)))
    for method, *terms in operations:
        getattr(oracle, method)(*terms)
    return operations


def test_the_law_holds_while_gaps_open_and_close():
    assert sum(map(play_typed_stream, range(6 * ROUNDS))) >= 6


def play_typed_stream(seed):
    """Returns how many subscriptions waited at a gap and were notified later."""
    rng, oracle, player = Random(seed), Oracle(), Player()
    queries, rows, strays, waited, woken = {}, {}, [], set(), set()

    def play(kind, argument):
        now = {name: oracle.rows(query) for name, query in queries.items()}
        deltas = {name: (now[name] - rows[name], rows[name] - now[name]) for name in now}
        expected = {name: delta for name, delta in deltas.items() if any(delta)}
        player.play([Step(kind, argument, expected, frozenset(oracle.quads))])
        rows.update(now)
        return expected

    for commit in range(200):
        if commit % 8 == 0:
            name = f"s{commit}"
            queries[name], rows[name] = tree_query(rng), Counter()
            gaps = player.matcher.tracker.usage()["gaps"]
            play("subscribe", Spec(queries[name], name))
            if player.matcher.tracker.usage()["gaps"] > gaps:
                waited.add(name)
        woken |= waited & set(play("commit", typed_commit(rng, oracle, strays)))
    return len(woken)
