"""The `filter` of a search: a class, or conditions in JSON that a result must all meet."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from stip.errors import InputError
from stip.kernel import Sieve
from stip.search.names import parse_iri
from stip.search.schema import Schema, closure
from stip.terms import COMMON_PREFIXES, TYPE, Term

MAX_CONDITIONS = 16
IN_SCHEME = f"<{COMMON_PREFIXES['skos']}inScheme>"
_KEYS = ("class", "type", "scheme", "property", "reachable")


class Condition(NamedTuple):
    kind: Literal["class", "property", "reachable"]
    relation: Term
    value: Term


def parse_filter(text: str, prefixes: Mapping[str, str]) -> tuple[Condition, ...]:
    if not text.lstrip().startswith(("{", "[")):
        return (Condition("class", TYPE, parse_iri(text, prefixes, "'filter'")),)
    parsed = parse_json(text, "filter")
    parts = parsed if isinstance(parsed, list) else [parsed]
    conditions = tuple(each for part in parts for each in _conditions(part, prefixes))
    if len(conditions) > MAX_CONDITIONS:
        raise InputError(f"'filter' may have at most {MAX_CONDITIONS} conditions")
    return conditions


def parse_json(text: str, name: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"'{name}' is not JSON: {error.msg}"
        raise InputError(cause, line=error.lineno, column=error.colno) from None
    except (ValueError, RecursionError):
        raise InputError(f"'{name}' is nested too deeply, or has too long a number") from None


def _conditions(part: object, prefixes: Mapping[str, str]) -> Iterator[Condition]:
    if not isinstance(part, dict):
        raise InputError(f"each condition of 'filter' must be an object, not {part!r:.60}")
    for key, value in part.items():
        place = f"{key!r:.60} in 'filter'"
        if key in ("class", "type"):
            yield Condition("class", TYPE, parse_iri(value, prefixes, place))
        elif key == "scheme":
            yield Condition("property", IN_SCHEME, parse_iri(value, prefixes, place))
        elif key not in _KEYS:
            raise InputError(f"unknown condition {place}; expected {', '.join(_KEYS)}")
        elif not isinstance(value, dict) or value.keys() != {"relation", "value"}:
            raise InputError(f"{place} must be an object with a 'relation' and a 'value'")
        else:
            relation = parse_iri(value["relation"], prefixes, f"the relation of {place}")
            yield Condition(
                key, relation, parse_iri(value["value"], prefixes, f"the value of {place}")
            )


def make_sieve(conditions: Sequence[Condition], schema: Schema) -> Sieve:
    """Unless a class is asked for, names and other auxiliary resources do not pass."""
    sieve, profile = Sieve(schema.lookup.reader), schema.profile
    if all(condition.kind != "class" for condition in conditions):
        sieve.refuse(TYPE, schema.subclasses(profile.auxiliary), profile.names)
    for kind, relation, value in conditions:
        relations = schema.subproperties([relation])
        if kind == "class":
            sieve.require(relations, schema.subclasses([value]))
        elif kind == "property":
            sieve.require(relations, [value])
        else:
            sieve.require((), (), _reaching(relations, value, schema))
    return sieve


def _reaching(relations: list[Term], value: Term, schema: Schema) -> list[Term]:
    """The value, and all from which the relations, or their inverses read backward, lead to it."""
    subjects, objects = schema.lookup.subjects, schema.lookup.objects
    inverses = list(filter(None, map(schema.inverse, relations)))

    def before(term: Term) -> Iterator[Term]:
        for relation in relations:
            yield from subjects(relation, term)
        for inverse in inverses:
            yield from objects(term, inverse)

    return closure([value], before)
