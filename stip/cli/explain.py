"""An explanation as text for people."""

import re
from collections.abc import Iterator

from stip.formats.readable import Names, printable
from stip.matching.explanation import Explanation, Places

_IRI = re.compile(r"<[^<>\s]+>")


def explanation_lines(explanation: Explanation, names: Names) -> Iterator[tuple[str, str]]:
    """Each line with its kind: "heading" or "detail"."""
    yield "heading", explanation.subscription
    for line in _details(explanation, names):
        yield "detail", f"  {printable(line)}"


def _details(explanation: Explanation, names: Names) -> Iterator[str]:
    def pattern(places: Places) -> str:
        return " ".join(map(names.term, places))

    yield f"{explanation.mode}: {explanation.reason}"
    yield from _section(
        "keys, and the triples that match each",
        [(key.triples, pattern(key.places)) for key in explanation.keys],
    )
    yield from _section(
        "words, and the literals that have one",
        [(key.literals, f"{key.variable}: {' OR '.join(key.words)}") for key in explanation.words],
    )
    yield from _section(
        "plan, and the partial matches that reach each step",
        [
            (step.lookups, pattern(step.places) + ("  (by its words)" if step.by_words else ""))
            for step in explanation.plan
        ],
    )
    if explanation.operators:
        yield "operators:"
    for line in explanation.operators:
        yield "  " + _IRI.sub(lambda found: names.term(found[0]), line)
    yield from (f"filter: {condition}" for condition in explanation.filters)
    if explanation.isomorphic:
        yield "isomorphic: no two vertices of the pattern may match the same node"
    steps = f"{'' if explanation.complete else 'at least '}{explanation.steps:,}"
    yield f"matches before filters: {explanation.matches:,}; steps: {steps}"


def _section(title: str, rows: list[tuple[int, str]]) -> Iterator[str]:
    if rows:
        yield f"{title}:"
    yield from (f"{count:>11,}  {text}" for count, text in rows)
