"""Random subscriptions, each written twice: for STIP, and in plain SPARQL for the oracle."""

from itertools import combinations, count
from typing import NamedTuple

import pyoxigraph as ox

from stip.matching.spec import Spec
from stip.terms import is_blank, is_literal
from tests.support.texts import random_text, split

CONDITIONS = [
    "{0} != {1}",
    "sameTerm({0}, {1})",
    "isIRI({0})",
    "!isBlank({0})",
    "isIRI({0}) || isLiteral({1})",
    "!isNumeric({0}) || {0} > 1",
]


class Query(NamedTuple):
    spec: Spec
    atoms: list
    head: str  # these three are the oracle's
    pattern: str
    functions: dict

    def rows(self, oracle):
        strict = self.spec.default_graph == "strict"
        return oracle.rows(f"{self.head} {{ {self.pattern} }}", strict, self.functions)

    def has_more_matches(self, oracle, limit):
        """Filters are left out, since they do not lower what the join costs."""
        query = f"SELECT (1 AS ?one) {{ {self.pattern.split('FILTER')[0]} }} OFFSET {limit} LIMIT 1"
        return bool(oracle.rows(query, self.spec.default_graph == "strict"))


def random_query(rng, world, atoms=None):
    atoms = atoms or _atoms(rng, world)
    shown = [place for *triple, graph in atoms for place in (graph or "", *triple) if "?" in place]
    variables = [name for name in dict.fromkeys(shown) if not name.startswith("?any")]
    isomorphic = rng.random() < 0.2
    head, plain_head = _head(rng, world, variables)
    filters, plain_filters, functions = _filters(rng, atoms, variables)
    if isomorphic:
        vertices = dict.fromkeys(place for atom in atoms for place in (atom[0], atom[2]))
        plain_filters += [f"!sameTerm({one}, {other})" for one, other in combinations(vertices, 2)]
    starred = [["*" if (place or "").startswith("?any") else place for place in a] for a in atoms]
    spec = Spec(
        f"{head} {{ {_pattern(starred, filters)} }}",
        initial=rng.random() < 0.8,
        isomorphic=isomorphic,
        default_graph="strict" if rng.random() < 0.15 else "union",
    )
    return Query(spec, atoms, plain_head, _pattern(atoms, plain_filters), functions)


def _edges(rng, size):
    shape = rng.choice(["chain", "star", "cycle", "tree", "any"])
    if shape == "any":  # with loops, repeated edges and disconnected parts
        return [(rng.randrange(size + 2), rng.randrange(size + 2)) for _ in range(size)]
    if shape == "cycle":
        return [(at, (at + 1) % size) for at in range(size)]
    starts = [{"chain": at, "star": 0, "tree": rng.randint(0, at)}[shape] for at in range(size)]
    edges = [(start, at + 1) for at, start in enumerate(starts)]
    return [edge[::-1] if rng.random() < 0.25 else edge for edge in edges]


def _atoms(rng, world):
    edges = _edges(rng, rng.choice(world.query_sizes))
    ends = [end for edge in edges for end in edge]
    wildcards = (f"?any{number}" for number in count())
    constant_share = rng.choice([0, 0.2, 0.5])
    vertices = {}
    for end in dict.fromkeys(ends):
        is_subject = any(end == subject for subject, _ in edges)
        constant = world.vertex(rng) if is_subject else world.value(rng)
        if rng.random() < constant_share and not is_blank(constant):
            vertices[end] = constant
        elif ends.count(end) == 1 and rng.random() < 0.15:
            vertices[end] = next(wildcards)
        else:
            vertices[end] = f"?v{end}"
    graphs = rng.choice([[None]] * 4 + [["?g"], [None, "?g", "?h"], [None, "?v0", *world.graphs]])
    return [
        (vertices[s], _predicate(rng, world, wildcards), vertices[o], rng.choice(graphs))
        for s, o in edges
    ]


def _predicate(rng, world, wildcards):
    if rng.random() < 0.8:
        return rng.choice(world.predicates)
    return rng.choice(["?p", "?p", "?q", "?v1", next(wildcards)])


def _head(rng, world, variables):
    form = rng.choice(["*", "*", "SELECT", "SELECT DISTINCT", "ASK", "CONSTRUCT"])
    if form == "ASK" or not variables:
        return "ASK", "ASK"
    if form == "*":
        return "SELECT *", f"SELECT {' '.join(variables)}"
    if form == "CONSTRUCT":
        predicates = [*world.predicates, rng.choice(variables)]
        template = [
            f"{rng.choice(variables)} {rng.choice(predicates)} {rng.choice(variables)}"
            for _ in range(rng.randint(1, 2))
        ]
        head = f"CONSTRUCT {{ {' . '.join(template)} }} WHERE"
    else:
        chosen = rng.sample(variables, rng.randint(1, len(variables)))
        head = " ".join([form, *chosen, "?unbound" * (rng.random() < 0.1)])
    return head, head


def _filters(rng, atoms, variables):
    """The conditions for STIP and for the oracle, and the functions that the latter call."""
    conditions, functions = [], {}
    if variables and rng.random() < 0.2:
        conditions.append(rng.choice(CONDITIONS).format(*rng.choices(variables, k=2)))
    plain = list(conditions)
    subjects = [atom[0] for atom in atoms]
    values = [atom[2] for atom in atoms if atom[2] in variables and atom[2] not in subjects]
    for _ in range(rng.choice([0, 0, 1, 1, 2]) if values else 0):
        form = rng.choice(["{}"] * 4 + ["!{}", "{} || {}", "{} && {}"])
        calls = [_contains(rng, rng.choice(values), functions) for _ in range(form.count("{"))]
        conditions.append(form.format(*[call for call, _ in calls]))
        plain.append(form.format(*[call for _, call in calls]))
    return conditions, plain, functions


def _contains(rng, variable, functions):
    text, name = random_text(rng), ox.NamedNode(f"urn:contains:{len(functions)}")
    functions[name] = lambda node: ox.Literal(
        is_literal(str(node)) and text.holds(split(node.value), node.language or "")
    )
    return f"contains({variable}, {text.source})", f"{name}({variable})"


def _pattern(atoms, conditions):
    triples = [
        f"GRAPH {graph} {{ {s} {p} {o} }}" if graph else f"{s} {p} {o} ."
        for s, p, o, graph in atoms
    ]
    return " ".join([*triples, *[f"FILTER({condition})" for condition in conditions]])
