"""What a commit of one triple costs under the curator's library, as the graph grows."""

from collections import Counter, defaultdict
from random import Random
from time import process_time

from bench.inputs import ROOT
from bench.sparql import oxigraph
from bench.sparql.feeding import Held, feed, hold
from stip.formats.subscriptions import read_subscriptions
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec

_SECOND = 1_000_000
_DAY = 86_400 * _SECOND


def choose_edits(lines: list[bytes], count: int, seed: int) -> list[bytes]:
    return Random(seed).sample(lines, count)


def time_library(lines: list[bytes], edits: list[bytes], check: bool = True) -> list[float]:
    """The seconds of each commit. A day after the rest, each edit is added, and then deleted."""
    specs = [
        Spec.from_fields(entry.fields)
        for entry in read_subscriptions(ROOT / "subscriptions" / "curator")
    ]
    matcher, left_out = Matcher(), set(edits)
    held: Held = defaultdict(Counter)
    feed(matcher, b"".join(line for line in lines if line not in left_out), "ntriples")
    feed(matcher, b"TX .\nTC .\n", "patch", _DAY)  # subscribing moves no window
    hold(held, [matcher.subscribe(spec, _DAY) for spec in specs])
    first = {str(spec.id): +held[str(spec.id)] for spec in specs}
    seconds = _commit_each(matcher, b"A ", edits, _DAY, held)
    if check:
        _check(specs, held, lines, edits)
    seconds += _commit_each(matcher, b"D ", edits, _DAY + len(edits) * _SECOND, held)
    for name, rows in first.items():
        oxigraph.check(f"with the edits undone, {name}", held[name].elements(), rows.elements())
    return seconds


def _commit_each(
    matcher: Matcher, kind: bytes, edits: list[bytes], time: int, held: Held
) -> list[float]:
    seconds = []
    for number, line in enumerate(edits):
        start = process_time()
        notes = feed(matcher, kind + line, "patch", time + number * _SECOND)
        seconds.append(process_time() - start)
        hold(held, notes)
    return seconds


def _check(specs: list[Spec], held: Held, lines: list[bytes], recent: list[bytes]) -> None:
    whole, window = oxigraph.load(b"".join(lines)), oxigraph.load(b"".join(recent))
    for spec in specs:
        if not spec.isomorphic:  # which SPARQL cannot say
            solutions = oxigraph.solve(window if spec.window else whole, spec.query)
            oxigraph.check(str(spec.id), held[str(spec.id)].elements(), oxigraph.rows_of(solutions))
