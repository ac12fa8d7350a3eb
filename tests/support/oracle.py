"""What a query should return, according to Oxigraph."""

from collections import Counter
from functools import lru_cache

import pyoxigraph as ox

from stip.terms import COMMON_PREFIXES, is_blank, is_iri, literal, split_literal

# Oxigraph's own union repeats a triple that is in two graphs, so the union is kept as a graph.
UNION = ox.NamedNode("urn:oracle:union")


@lru_cache(maxsize=4096)
def to_node(term):
    if term is None:
        return ox.DefaultGraph()
    if is_iri(term):
        return ox.NamedNode(term[1:-1])
    if is_blank(term):
        return ox.BlankNode(term[2:])
    text, language, datatype = split_literal(term)
    if language:
        return ox.Literal(text, language=language)
    return ox.Literal(text, datatype=ox.NamedNode(datatype))


def to_term(node):
    if isinstance(node, ox.Literal):
        return literal(node.value, node.language or "", node.datatype.value)
    return None if node is None or isinstance(node, ox.DefaultGraph) else str(node)


def answer(store, query, **options):
    """The rows of any form of query, as a multiset in STIP's terms."""
    result = store.query(query, prefixes=COMMON_PREFIXES, **options)
    if isinstance(result, ox.QueryBoolean):
        return Counter([()] if result else [])
    rows = (tuple(map(to_term, row)) for row in result)
    return Counter(set(rows) if isinstance(result, ox.QueryTriples) else rows)


class Oracle:
    """Takes a batch's operations. Give it only canonical literals: the store rewrites others."""

    def __init__(self):
        self.quads = {}  # a set whose order does not depend on hashes
        self._store = ox.Store()
        self._copies = Counter()
        self._graph_sizes = Counter()

    def add(self, *quad):
        if quad not in self.quads:
            self.quads[quad] = None
            self._change(quad, self._store.add, 1)

    def remove(self, *quad):
        if quad in self.quads:
            del self.quads[quad]
            self._change(quad, self._store.remove, -1)

    def remove_vertex(self, term):
        for quad in [quad for quad in self.quads if term in (quad[0], quad[2])]:
            self.remove(*quad)

    def rows(self, query, strict=False, functions=None):
        named = [to_node(name) for name in +self._graph_sizes if name]
        return answer(
            self._store,
            query,
            default_graph=ox.DefaultGraph() if strict else UNION,
            named_graphs=named,
            custom_functions=functions,
        )

    def _change(self, quad, write, change):
        triple, nodes = quad[:3], [to_node(term) for term in quad]
        write(ox.Quad(*nodes))
        self._graph_sizes[quad[3]] += change
        self._copies[triple] += change
        if change > 0 or not self._copies[triple]:
            write(ox.Quad(*nodes[:3], UNION))
