"""A subscription that stands for a keyword search.

Scores, thresholds and steps cannot be kept up as the graph changes, so it follows paths instead:
those that explain today's results and, for what is not there yet, every short one.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from stip.search.facets.queries import contains, where
from stip.search.filters import Condition
from stip.search.paths import Trail
from stip.search.schema import Schema
from stip.terms import TYPE, Term, is_literal
from stip.text.expression import And, phrase

MAX_WAYS = 32  # for each word: those of the best results

_Way: TypeAlias = tuple[str, ...]  # its steps, as SPARQL paths
_ANY = ""  # a step along any property


class Sought(NamedTuple):
    words: Sequence[str]
    resource: Term | None  # instead of words
    filter: Sequence[Condition]
    is_narrowed: bool  # to one cluster, so that only its own paths count


def standing_query(sought: Sought, trails: Iterable[Sequence[Trail]], schema: Schema) -> str:
    """`trails` has a result's path to each word, for the best result of each kind of path."""
    found, lines = list(trails), []
    for place, word in enumerate(sought.words or [""]):
        ways = _ways([each[place] for each in found], sought, schema)
        branches = [_branch(way, place + 1, word, sought.resource) for way in ways]
        lines += [branches[0], *(f"UNION {branch}" for branch in branches[1:])]
    return f"SELECT DISTINCT ?result\n{where([*lines, *_conditions(sought.filter, schema)])}"


def _ways(trails: list[Trail], sought: Sought, schema: Schema) -> list[_Way]:
    if sought.is_narrowed and trails:
        return list(dict.fromkeys(_way(trail, schema) for trail in trails))[:MAX_WAYS]
    short = [(_ANY,)] if sought.resource else [(_ANY,), (_ANY, _ANY)]
    others = (each for each in trails if len(each) > len(short) or any(x.inverse for x in each))
    return [*short, *dict.fromkeys(_way(trail, schema) for trail in others)][:MAX_WAYS]


def _way(trail: Trail, schema: Schema) -> _Way:
    same, steps = schema.profile.same, []
    merging = "|".join(f"{each}|^{each}" for each in filter(schema.lookup.uses, same))
    names = (
        f"({merging})*"
        if step.predicate in same and not is_literal(step.end)
        else "^" * step.inverse + step.predicate
        for step in trail
    )
    for name, run in groupby(names):
        steps.append(f"{name}+" if len(list(run)) > 1 and name[-1] != "*" else name)
    return tuple(steps)


def _branch(way: _Way, number: int, word: str, resource: Term | None) -> str:
    if not way:
        return f"{{ VALUES ?result {{ {resource} }} }}"
    end = resource or f"?text{number}"
    if _ANY in way:
        pattern = "?result * [ * {} ]" if len(way) > 1 else "?result * {}"
        triples = pattern.format(end)
    else:
        triples = f"?result {'/'.join(way)} {end}"
    test = "" if resource else f" FILTER {contains(end, And((phrase(word),)))}"
    return f"{{ {triples}{test} }}"


def _conditions(conditions: Sequence[Condition], schema: Schema) -> Iterator[str]:
    """As `make_sieve` reads them, with the hierarchies as they are now."""
    for number, (kind, relation, value) in enumerate(conditions, 1):
        relations = schema.subproperties([relation])
        if kind == "reachable":
            inverses = [f"^{each}" for each in map(schema.inverse, relations) if each]
            yield f"?result ({'|'.join([*relations, *inverses])})* {value} ."
        elif kind == "class" and len(classes := schema.subclasses([value])) > 1:
            yield f"?result a ?class{number} . FILTER(?class{number} IN ({', '.join(classes)}))"
        else:
            yield f"?result {'|'.join(relations)} {value} ."
    if all(condition.kind != "class" for condition in conditions):
        auxiliary = schema.subclasses(schema.profile.auxiliary)
        if used := [each for each in auxiliary if schema.lookup.subjects(TYPE, each, 1)]:
            yield f"FILTER NOT EXISTS {{ ?result a ?part FILTER(?part IN ({', '.join(used)})) }}"
