"""What docs/inference.md says is entailed, worked out in the plainest way."""

from itertools import product

from stip.terms import COMMON_PREFIXES, is_iri, is_literal


def term(name):
    prefix, _, local = name.partition(":")
    return f"<{COMMON_PREFIXES[prefix]}{local}>"


TYPE, SAME, MATCH = map(term, ["rdf:type", "owl:sameAs", "skos:exactMatch"])
SUBCLASS, SUBPROPERTY = map(term, ["rdfs:subClassOf", "rdfs:subPropertyOf"])
DOMAIN, RANGE, INVERSE = map(term, ["rdfs:domain", "rdfs:range", "owl:inverseOf"])
SAME_CLASS, SAME_PROPERTY = map(term, ["owl:equivalentClass", "owl:equivalentProperty"])
SYMMETRIC, TRANSITIVE, IDENTIFYING = (
    term(f"owl:{name}Property") for name in ("Symmetric", "Transitive", "InverseFunctional")
)


def fixpoint(facts, rules):
    facts = set(facts)
    while new := set(rules(facts)) - facts:
        facts |= new
    return facts


def both_ways(pairs):
    return pairs | {(b, a) for a, b in pairs}


class Closure:
    def __init__(self, stated, kinds):
        """`stated` is the triples of all graphs, which is where the schema and identity are."""

        def pairs(kind, predicate):
            return {(s, o) for s, p, o in stated if p == predicate and kind in kinds}

        def members(kind, name):
            return {s for s, o in pairs(kind, TYPE) if o == name}

        self.classes = pairs("rdfs", SUBCLASS) | both_ways(pairs("rdfs", SAME_CLASS))
        self.properties = pairs("rdfs", SUBPROPERTY) | both_ways(pairs("rdfs", SAME_PROPERTY))
        self.domains, self.ranges = pairs("rdfs", DOMAIN), pairs("rdfs", RANGE)
        self.inverses = both_ways(pairs("inverse", INVERSE))
        self.inverses |= {(p, p) for p in members("inverse", SYMMETRIC)}
        self.transitive = members("inverse", TRANSITIVE)
        self.identifying = members("ifp", IDENTIFYING)
        if "rdfs" in kinds:
            self.properties |= {(SAME_CLASS, SUBCLASS), (SAME_PROPERTY, SUBPROPERTY)}
            self.inverses |= {(SAME_CLASS, SAME_CLASS), (SAME_PROPERTY, SAME_PROPERTY)}
            self.transitive |= {SUBCLASS, SUBPROPERTY, SAME_CLASS, SAME_PROPERTY}
        links = {
            (s, o) for s, o in pairs("sameas", SAME) | pairs("sameas", MATCH) if not is_literal(o)
        }
        self.same_values = self.equated(links | self.identified(stated, self.equated(links)))
        self.same = self.equated(links | self.identified(stated, self.same_values))

    def equated(self, links):
        return fixpoint(both_ways(links), lambda f: ((a, d) for a, b in f for c, d in f if b == c))

    def identified(self, triples, same):
        edges = fixpoint(triples, self.single_steps)
        keys = [(s, p, o) for s, p, o in edges if p in self.identifying and not is_literal(s)]
        return {
            (x, y)
            for (x, p, v), (y, q, w) in product(keys, keys)
            if p == q and x != y and (v == w or (v, w) in same)
        }

    def single_steps(self, facts):
        yield from ((s, q, o) for s, p, o in facts for r, q in self.properties if r == p)
        yield from ((o, q, s) for s, p, o in facts for r, q in self.inverses if r == p)

    def new_subjects(self, facts):
        return {(b, p, o) for s, p, o in facts for a, b in self.same if a == s}

    def new_names(self, facts):
        return self.new_subjects(facts) | {
            (s, p, b) for s, p, o in facts for a, b in self.same if a == o
        }

    def property_rules(self, facts):
        yield from self.single_steps(facts)
        yield from self.new_names(facts)
        chained = [fact for fact in facts if fact[1] in self.transitive]
        yield from ((a, p, d) for a, p, b in chained for c, q, d in chained if (b, p) == (c, q))

    def superclasses(self, facts):
        return ((s, TYPE, d) for s, _, o in facts for c, d in self.classes if c == o)

    def of(self, triples):
        edges = fixpoint(triples, self.property_rules)
        types = {fact for fact in edges if fact[1] == TYPE}
        types |= {(s, TYPE, c) for s, p, _ in edges for q, c in self.domains if p == q}
        types |= {(o, TYPE, c) for _, p, o in edges for q, c in self.ranges if p == q}
        same = {(x, SAME, y) for x, y in self.identified(triples, self.same_values)}
        facts = edges | fixpoint(types, self.superclasses) | fixpoint(same, self.new_names)
        return {(s, p, o) for s, p, o in facts if is_iri(p) and not is_literal(s)}
