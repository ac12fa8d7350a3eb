"""Random queries with all of SPARQL's operators nested in one another.

A *tame* one avoids what Oxigraph answers otherwise than the specification says.
"""

VARIABLES = ["?a", "?b", "?c", "?d"]
CONDITIONS = [
    "BOUND({0})",
    "!BOUND({0})",
    "!sameTerm({0}, {1})",
    "sameTerm({0}, {1})",
    "isIRI({0})",
    "isLiteral({0}) || !BOUND({1})",
    "sameTerm({0}, {2}) || sameTerm({1}, {2})",
    "isIRI({0}) && !sameTerm({1}, {2})",
]
VALUES = ["{0}", "COALESCE({0}, {1})", "IF(isIRI({0}), {2}, {1})", "{2}", "{0} + 1", "BOUND({0})"]
AGGREGATES = ["COUNT(*)", "COUNT(*)", "COUNT({0})", "COUNT(DISTINCT {0})", "COUNT(DISTINCT *)"]
NUMERIC = ["SUM", "MIN", "MAX"]


class Writer:
    """Each method gives text, and the variables that it brings into scope."""

    def __init__(self, rng, world, tame):
        self.rng, self.world, self.tame = rng, world, tame
        self.iris = [vertex for vertex in world.vertices if vertex[0] == "<"]
        self.in_graph = self.in_exists = False
        self.aliases = 0

    def query(self):
        rng, depth = self.rng, self.rng.choice([1, 2, 2, 3])
        dataset = ""
        if not self.tame and rng.random() < 0.15:
            kinds = rng.choices(["FROM", "FROM", "FROM NAMED"], k=rng.randint(1, 3))
            dataset = " ".join(f"{kind} {rng.choice(self.world.graphs)}" for kind in kinds)
        if rng.random() < 0.1:
            head = rng.choice(["ASK", "CONSTRUCT { ?a <urn:p0> ?b . ?b <urn:p1> ?c }"])
            return f"{head} {dataset} WHERE {self.group(depth)[0]}"
        return self.select(depth, dataset)[0]

    def select(self, depth, dataset=""):
        rng = self.rng
        body, scope = self.group(depth)
        shown = rng.sample(sorted(scope), rng.randint(1, len(scope))) if scope else ["?a"]
        head, tail = list(shown), ""
        if rng.random() < 0.3:
            shown = shown[: rng.randint(0, 2)]
            tail = f"GROUP BY {' '.join(shown)}" if shown else ""
            self.aliases += 1
            head = [*shown, f"({self.aggregate()} AS ?n{self.aliases})"]
            shown = [*shown, f"?n{self.aliases}"]
            tail += f" HAVING({self.aggregate()} > 1)" * (rng.random() < 0.25)
        distinct = "DISTINCT" * (rng.random() < 0.3)
        if rng.random() < 0.25:
            tail += self.slice(
                shown, shown if tail or len(head) != len(set(head) & scope) else scope
            )
        return f"SELECT {distinct} {' '.join(head)} {dataset} WHERE {body} {tail}", set(shown)

    def aggregate(self):
        rng, name = self.rng, self.variable()
        if rng.random() < 0.3:
            return f"{rng.choice(NUMERIC)}(IF(BOUND({name}) && isIRI({name}), 2, 3))"
        if not self.tame and rng.random() < 0.3:
            return f"{rng.choice(['MIN', 'MAX', 'AVG', 'SAMPLE', 'GROUP_CONCAT'])}({name})"
        return rng.choice(AGGREGATES[: 4 if self.tame else 5]).format(name)

    def slice(self, shown, usable):
        rng = self.rng
        if self.tame:  # an order with no ties, that does not depend on how kinds of term compare
            keys = [
                f'COALESCE(CONCAT(STR({n}), LANG({n})), STR({n}), IF(BOUND({n}), "_", ""))'
                for n in shown
            ]
        else:
            keys = rng.choices(sorted(usable) or shown, k=rng.randint(0, 2))
        order = " ".join(f"{rng.choice(['ASC', 'DESC'])}({key})" for key in keys)
        cut = rng.choice(
            ["LIMIT 1", "LIMIT 3", "LIMIT 2 OFFSET 1", "OFFSET 2", "LIMIT 0"][
                : 4 + (rng.random() < 0.1)
            ]
        )
        return f" {'ORDER BY' if keys else ''} {order} {cut}"

    def group(self, depth):
        parts, scope = [], set()
        for number in range(self.rng.choice([1, 2, 2, 3]) if depth else 1):
            text, names = self.part(depth, scope, is_first=not number)
            parts.append(text)
            scope |= names
        return f"{{ {' '.join(parts)} }}", scope

    def part(self, depth, scope, is_first):
        rng, kinds = self.rng, ["triples"] * (8 if is_first else 3) + ["path", "path", "values"]
        if depth:
            kinds += ["union", "union", "graph", "subquery", "subquery", "group"]
        if depth and not (is_first and (self.tame or rng.random() < 0.8)):
            kinds += ["optional", "optional", "optional", "minus", "minus"]
            kinds += ["filter", "filter", "exists", "exists", "bind", "bind"]
        if self.tame and self.in_graph:
            kinds = [kind for kind in kinds if kind in ("triples", "union", "optional", "filter")]
        if self.tame and self.in_exists:
            kinds = [
                kind for kind in kinds if kind in ("triples", "path", "union", "filter", "exists")
            ]
        return getattr(self, f"_{rng.choice(kinds)}")(depth - 1, scope)

    def variable(self):
        return self.rng.choice(VARIABLES)

    def end(self):
        return self.variable() if self.rng.random() < 0.8 else self.rng.choice(self.iris)

    def fill(self, forms):
        return self.rng.choice(forms).format(
            self.variable(), self.variable(), self.rng.choice(self.iris)
        )

    def _triples(self, depth, scope):
        rng, places = self.rng, []
        for _ in range(rng.choice([1, 1, 1, 2])):
            predicate = rng.choice(self.world.predicates) if rng.random() < 0.9 else self.variable()
            places += [self.end(), predicate, self.end(), "."]
        return " ".join(places), {place for place in places if place[0] == "?"}

    def _path(self, depth, scope):
        ends = self.end(), self.end()
        path = f"({self.path(2)})+" if self.tame else self.path(2)
        if self.tame and self.rng.random() < 0.3:
            path = f"^{self.rng.choice(self.world.predicates)}/{path}"
        return f"{ends[0]} {path} {ends[1]} .", {end for end in ends if end[0] == "?"}

    def path(self, depth):
        rng = self.rng
        if not depth or rng.random() < 0.2:
            return rng.choice(["{}", "{}", "{}", "^{}", "!{}"]).format(
                rng.choice(self.world.predicates)
            )
        forms = ["({0})+", "({0}|{1})", "({0}/{1})", "^({0})"]
        forms += ["({0}/({1})*)", "(({0})?/{1})"] if self.tame else ["({0})*", "({0})*", "({0})?"]
        return f"({rng.choice(forms).format(self.path(depth - 1), self.path(depth - 1))})"

    def _values(self, depth, scope):
        rng = self.rng
        names = rng.sample(VARIABLES, rng.randint(1, 2))
        terms = [*self.iris, "UNDEF"] + ([] if self.tame else ["<urn:nowhere>"])
        rows = [f"({' '.join(rng.choices(terms, k=len(names)))})" for _ in range(rng.randint(1, 3))]
        return f"VALUES ({' '.join(names)}) {{ {' '.join(rows)} }}", set(names)

    def _group(self, depth, scope):
        return self.group(depth)

    def _union(self, depth, scope):
        (one, first), (other, second) = self.group(depth), self.group(depth)
        return f"{one} UNION {other}", first | second

    def _graph(self, depth, scope):
        name = self.rng.choice(["?g", "?g", *self.world.graphs] + ["?a"] * (not self.tame))
        outside, self.in_graph = self.in_graph, True
        text, names = self.group(depth)
        self.in_graph = outside
        return f"GRAPH {name} {text}", names | ({name} if name[0] == "?" else set())

    def _subquery(self, depth, scope):
        text, names = self.select(depth)
        return f"{{ {text} }}", names

    def _optional(self, depth, scope):
        text, names = self.group(depth)
        if self.rng.random() < 0.3:
            text = f"{text[:-1]} FILTER({self.fill(CONDITIONS)}) }}"
        return f"OPTIONAL {text}", names

    def _minus(self, depth, scope):
        return f"MINUS {self.group(depth)[0]}", set()

    def _filter(self, depth, scope):
        return f"FILTER({self.fill(CONDITIONS)})", set()

    def test(self, depth):
        outside, self.in_exists = self.in_exists, True
        text = f"{self.rng.choice(['', 'NOT '])}EXISTS {self.group(depth)[0]}"
        self.in_exists = outside
        return text

    def _exists(self, depth, scope):
        alternative = f" || {self.fill(CONDITIONS)}" * (self.rng.random() < 0.25)
        return f"FILTER({self.test(depth)}{alternative})", set()

    def _bind(self, depth, scope):
        self.aliases += 1
        name = self.rng.choice([*sorted(set(VARIABLES) - scope), f"?e{self.aliases}"])
        value = self.test(depth) if self.rng.random() < 0.2 else self.fill(VALUES)
        return f"BIND({value} AS {name})", {name}


def nested_query(rng, world, tame):
    return Writer(rng, world, tame).query()
