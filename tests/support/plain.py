"""SPARQL's algebra, evaluated bottom-up as the specification defines it, with no thought of cost.

It shares the parser and the functions with STIP, and nothing of how patterns are matched.
"""

from collections import Counter
from dataclasses import replace

from stip.sparql import algebra as a
from stip.sparql.aggregates import accumulator
from stip.sparql.expressions import compile_condition, compile_value
from stip.sparql.functions.values import boolean
from stip.sparql.ordering import descending_key, term_key
from stip.sparql.scope import in_scope


class TooLargeError(Exception):
    pass


def plain_rows(query, quads, strict=False, most=3000):
    named = {}
    for *triple, graph in quads:
        named.setdefault(graph, set()).add(tuple(triple))
    default = [None] if strict else list(named)
    default = query.dataset.default if query.dataset else default
    active = set().union(*[named.get(name, ()) for name in default])
    names = query.dataset.named if query.dataset else filter(None, named)
    plain = _Plain({name: named.get(name, set()) for name in names}, most)
    if query.form == "SELECT":
        rows = plain.select(query, active, {})
        return Counter(tuple(map(row.get, query.variables)) for row in rows)
    rows = plain.select(replace(query, variables=in_scope(query.pattern)), active, {})
    if query.form == "ASK":
        return Counter([()] if rows else [])
    triples = {tuple(_value(place, row) for place in t) for row in rows for t in query.template}
    return Counter(t for t in triples if all(t) and t[0][0] != '"' and t[1][0] == "<")


def _value(place, row):
    return row.get(place) if a.is_variable(place) else place


def _agree(one, other):
    return all(other.get(name, term) == term for name, term in one.items())


def _unify(places, terms, given):
    row = {}
    for place, term in zip(places, terms, strict=True):
        known = row.setdefault(place, given.get(place, term)) if a.is_variable(place) else place
        if known != term:
            return []
    return [row]


class _Plain:
    """`given` holds the values that an EXISTS has substituted."""

    def __init__(self, named, most):
        self.named, self.most = named, most

    def join(self, left, right):
        if len(left) * len(right) > 30 * self.most:
            raise TooLargeError
        return [one | other for one in left for other in right if _agree(one, other)]

    def rows(self, pattern, graph, given):
        rows = [row for row in self._rows(pattern, graph, given) if _agree(row, given)]
        if len(rows) > self.most:
            raise TooLargeError
        return rows

    def _rows(self, pattern, graph, given):
        def of(part):
            return self.rows(part, graph, given)

        def passes(conditions, row):
            return all(self.value(each, given | row, graph, True) for each in conditions)

        rows = [{}]
        match pattern:
            case a.Bgp(triples):
                for places in triples:
                    rows = self.join(rows, [r for t in graph for r in _unify(places, t, given)])
            case a.Join(parts):
                for part in parts:
                    rows = self.join(rows, of(part))
            case a.PathPattern(subject, path, value):
                pairs = _pairs(path, graph, _value(subject, given), _value(value, given))
                rows = [row for pair in pairs for row in _unify((subject, value), pair, given)]
            case a.Values(names, table):
                rows = [{n: t for n, t in zip(names, row, strict=True) if t} for row in table]
            case a.Union(parts):
                rows = [row for part in parts for row in of(part)]
            case a.LeftJoin(left, right, conditions):
                rows, others = [], of(right)
                for row in of(left):
                    rows += [r for r in self.join([row], others) if passes(conditions, r)] or [row]
            case a.Minus(left, right):
                others = of(right)
                rows = [
                    row
                    for row in of(left)
                    if not any(_agree(row, o) and (row.keys() & o) - given.keys() for o in others)
                ]
            case a.Filter(conditions, inner):
                rows = [row for row in of(inner) if passes(conditions, row)]
            case a.Extend(inner, name, expression):
                values = [(row, self.value(expression, given | row, graph)) for row in of(inner)]
                rows = [row | {name: value} if value else row for row, value in values]
            case a.InGraph(name, inner):
                rows = []
                for each, triples in self.named.items():
                    if named := _unify([name], [each], given):
                        rows += self.join(named, self.rows(inner, triples, given))
            case a.Group():
                rows = self.groups(pattern, graph, given)
            case a.Subquery(query):
                rows = self.select(query, graph, given)
        return rows

    def value(self, expression, row, graph, as_condition=False):
        def settled(part):
            if isinstance(part, a.Exists):
                return boolean(bool(self.rows(part.pattern, graph, row)))
            if isinstance(part, a.Call):
                return a.Call(part.name, tuple(map(settled, part.arguments)))
            return part

        slots = {name: at for at, name in enumerate(row)}
        make = compile_condition if as_condition else compile_value
        return make(settled(expression), slots)(tuple(row.values()))

    def groups(self, pattern, graph, given):
        given = {name: term for name, term in given.items() if name in pattern.keys}
        groups = {} if pattern.keys else {(): []}
        for row in self.rows(pattern.pattern, graph, given):
            groups.setdefault(tuple(map((given | row).get, pattern.keys)), []).append(given | row)
        for key, members in groups.items():
            result = dict(zip(pattern.keys, key, strict=True))
            for name, aggregate in pattern.aggregates:
                total, argument = accumulator(aggregate)(), aggregate.argument
                for row in members:
                    whole = frozenset(item for item in row.items() if not a.is_hidden(item[0]))
                    total.add(self.value(argument, row, graph) if argument else whole, 1)
                result[name] = total.result()
            yield {name: term for name, term in result.items() if term}

    def select(self, query, graph, given):
        given = {name: term for name, term in given.items() if name in query.variables}

        def rank(row):
            keys = [
                (descending_key if each.descending else term_key)(
                    self.value(each.expression, row, graph)
                )
                for each in query.order
            ]
            return keys, [row.get(name, "") for name in query.variables]

        found = sorted((given | row for row in self.rows(query.pattern, graph, given)), key=rank)
        rows = [tuple((n, row[n]) for n in query.variables if n in row) for row in found]
        rows = list(dict.fromkeys(rows)) if query.distinct else rows
        return [dict(row) for row in rows[query.offset :][: query.limit]]


def _pairs(path, graph, start, end):
    """With repeats, as the specification counts them. None is a variable."""
    match path:
        case str():
            pairs = [(s, o) for s, p, o in graph if p == path]
        case a.Negated(predicates):
            pairs = [(s, o) for s, p, o in graph if p not in predicates]
        case a.Inverse(inner):
            pairs = [pair[::-1] for pair in _pairs(inner, graph, end, start)]
        case a.Alternative(parts):
            pairs = [pair for part in parts for pair in _pairs(part, graph, start, end)]
        case a.Sequence((first, *rest)):
            tails = _pairs(a.Sequence(tuple(rest)) if rest[1:] else rest[0], graph, None, end)
            heads = _pairs(first, graph, start, None)
            pairs = [(s, o) for s, middle in heads for other, o in tails if middle == other]
        case a.Repeat(inner, times) if end and not start:
            pairs = [p[::-1] for p in _pairs(a.Repeat(a.Inverse(inner), times), graph, end, None)]
        case a.Repeat(inner, times):
            starts = [start] if start else {vertex for triple in graph for vertex in triple[::2]}
            pairs = [(s, o) for s in starts for o in _reached(inner, times, graph, s)]
    return [(s, o) for s, o in pairs if start in (None, s) and end in (None, o)]


def _reached(path, times, graph, start):
    reached, waiting = set() if times == "+" else {start}, [start]
    while waiting:
        new = {o for _, o in _pairs(path, graph, waiting.pop(), None)} - reached
        reached |= new
        waiting += new if times != "?" else ()
    return reached
