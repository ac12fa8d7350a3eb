"""SPARQL Update."""

import os
import random
import re

import pyoxigraph as ox
import pytest

from stip.errors import BudgetError, QueryError
from stip.matching.budget import Budget
from stip.matching.spec import Spec
from tests.support.driver import short, terms
from tests.support.oracle import to_node, to_term
from tests.support.results import canonical
from tests.support.stores import Store

SEEDS = int(os.environ.get("STIP_SEEDS", "10"))
PREFIX = "PREFIX : <urn:> "

# N is a node, G a named graph and D any graph, each chosen anew.
OPERATIONS = [
    "INSERT DATA { N :p N . GRAPH G { N :p N, 1 } }",
    "INSERT DATA { N :p [ :q N ] }",
    "DELETE DATA { N :p N . GRAPH G { N :p N } }",
    "DELETE WHERE { N ?p ?o }",
    "DELETE WHERE { GRAPH ?g { ?s :p N } ?s ?p ?o }",
    "DELETE { ?s :p ?o } INSERT { ?o :p ?s } WHERE { ?s :p ?o }",
    "INSERT { GRAPH ?g { ?s :q ?z } } WHERE { GRAPH ?g { ?s :p ?o } OPTIONAL { ?o :p ?z } }",
    "INSERT { N ?o N . GRAPH ?o { N :p N } } WHERE { GRAPH G { N :p ?o } }",
    "WITH G DELETE { ?s :p N } INSERT { ?s :q [] } WHERE { ?s :p N }",
    "WITH G INSERT { ?s :q ?o } USING G WHERE { ?s :p ?o }",
    "INSERT { ?s :q ?g } USING NAMED G WHERE { GRAPH ?g { ?s :p N } }",
    "INSERT { ?s :n ?n } WHERE { SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s }",
    "CLEAR SILENT GRAPH G",
    "DROP SILENT DEFAULT",
    "INSERT DATA { GRAPH :g { N :p N } } ; ADD :g TO D",
    "INSERT DATA { GRAPH :g { N :p N } } ; COPY :g TO D",
    "INSERT DATA { GRAPH :g { N :p N } } ; MOVE :g TO D",
    "MOVE DEFAULT TO D",
]
POOLS = {"N": [":a", ":b", ":c"], "G": [":g", ":h"], "D": [":g", ":h", "DEFAULT"]}


def store_of(*quads):
    store = Store()
    store.commit([(*terms(quad), None)[:4] for quad in quads])
    return store


def after(store, text, **options):
    store.update(PREFIX + text, **options)
    return sorted(short(filter(None, quad)) for quad in store.quads())


@pytest.mark.parametrize("seed", range(SEEDS))
def test_requests_do_what_they_do_in_oxigraph(seed):
    rng = random.Random(seed)
    for _ in range(15):
        store = store_of(*(f"{rng.choice('abc')} p {rng.choice('abc')} {g}" for g in [*"gh "] * 4))
        oracle = ox.Store()
        oracle.extend(ox.Quad(*map(to_node, quad)) for quad in store.quads())
        request = " ; ".join(rng.choices(OPERATIONS, k=rng.randint(1, 4)))
        request = PREFIX + re.sub(r"\b[NGD]\b", lambda name: rng.choice(POOLS[name[0]]), request)
        commit = store.graph.commit
        store.update(request, default_graph="strict")
        oracle.update(request)
        theirs = [tuple(map(to_term, quad)) for quad in oracle]
        ours, theirs = ([dict(enumerate(q)) for q in each] for each in (store.quads(), theirs))
        assert canonical(ours) == canonical(theirs), request
        assert store.graph.commit == commit + 1


def test_a_pattern_sees_every_graph_but_a_delete_touches_only_the_one_it_names():
    store = store_of("a p b", "a p b g", "a p c g")
    assert after(store, "INSERT { ?o :q ?s } WHERE { ?s :p ?o } ; DELETE WHERE { ?s :p ?o }") == [
        "a p b g",
        "a p c g",
        "b q a",
        "c q a",
    ]
    assert after(store, "DELETE WHERE { GRAPH ?g { ?s :p :c } } ; CLEAR DEFAULT") == ["a p b g"]


def test_with_leaves_the_named_graphs_in_sight():
    request = "WITH :g INSERT { ?s :in ?h } WHERE { ?s :p :b GRAPH ?h { ?s :q [] } }"
    assert "a in h g" in after(store_of("a p b g", "a q c h"), request)


def test_the_protocol_can_name_the_dataset():
    store = store_of("a p b g", "a p c h", "a p d")
    request = "INSERT { ?o :q :z } WHERE { { ?s :p ?o } UNION { GRAPH ?g { ?s :p ?o } } }"
    found = after(store, request, using=["<urn:g>"], using_named=["<urn:h>"])
    assert [each for each in found if " q " in each] == ["b q z", "c q z"]
    with pytest.raises(QueryError, match="USING or WITH"):
        after(store, f"WITH :g {request}", using=["<urn:g>"])


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        ("CREATE {} GRAPH :g", "already exists"),
        ("COPY {} :absent TO :g", "does not exist"),
        ("MOVE {} :absent TO :g", "does not exist"),
        ("ADD {} :absent TO :g", "does not exist"),
        ("LOAD {} :file", "not supported"),
    ],
)
def test_a_failure_undoes_the_request_unless_it_is_silent(operation, cause):
    store, request = store_of("a p b g", "a p c"), f"CLEAR DEFAULT ; {operation}"
    with pytest.raises(QueryError, match=cause):
        after(store, request.format(""))
    assert after(store, "") == ["a p b g", "a p c"]
    assert after(store, request.format("SILENT")) == ["a p b g"]


def test_subscribers_hear_only_the_net_change():
    store = store_of("a p b g", "a p c g", "a p c h")
    held = store.subscribe(Spec("SELECT * { GRAPH ?g { ?s ?p ?o } }", "q"))
    there_and_back = PREFIX + "MOVE :g TO :aside ; DROP GRAPH :g ; MOVE :aside TO :g"
    assert store.patch(there_and_back) == b""
    (note,) = store.update("DROP NAMED")
    assert (len(note.removed), held) == (3, {})


def test_blank_nodes_are_new_in_each_request_operation_and_solution():
    store, operation = store_of("a p b", "a p c"), "INSERT { _:n :q ?s ; :r ?s } WHERE { ?s :p [] }"
    for seed in (1, 2):
        after(store, f"{operation} ; {operation}", seed=seed)
    assert len(store.quads()) == 2 + 16
    assert len({subject for subject, *_ in store.quads()}) == 1 + 8


def test_bnode_with_a_label_is_one_node_in_each_solution():
    where = "?s :p [] BIND(BNODE('x') AS ?x) BIND(BNODE('x') AS ?y) BIND(BNODE('z') AS ?z)"
    store = store_of("a p b", "a p c")
    after(store, f"INSERT {{ ?x :q :z . ?y :q :z . ?z :q :z }} WHERE {{ {where} }}")
    assert len(store.quads()) == 2 + 4


@pytest.mark.parametrize(
    "where",
    [
        "?s :p ?o BIND(CONCAT(STRUUID(), STR(RAND()), STR(NOW())) AS ?v)",
        "?s :p ?o FILTER(RAND() < 0.5) BIND(BNODE() AS ?v)",
        "?s :p ?o OPTIONAL { ?o :p ?x FILTER(RAND() < 0.5) } BIND(COALESCE(?x, 0) AS ?v)",
        "?s :p ?o FILTER EXISTS { ?o :p ?x FILTER(RAND() < 0.2) } BIND(?o AS ?v)",
        "SELECT * { ?s :p ?v } LIMIT 5",
        "SELECT * { ?s :p ?v } ORDER BY RAND() LIMIT 5",
        "SELECT ?s (SAMPLE(?o) AS ?v) { ?s :p ?o } GROUP BY ?s",
        "SELECT ?s (SUM(RAND()) AS ?v) { ?s :p ?o } GROUP BY ?s",
    ],
)
def test_replicas_agree_however_their_graphs_were_built(where):
    quads = [f"n{number % 7} p n{number % 9}" for number in range(40)]
    request = f"{PREFIX} INSERT {{ [] :of ?s ; :is ?v }} WHERE {{ {where} }}"
    replicas = [store_of(*random.Random(seed).sample(quads, 40)) for seed in range(3)]
    (patch,) = {replica.patch(request, time=5, seed=1) for replica in replicas}
    assert patch != replicas[0].patch(request, time=5, seed=2)


def test_ranks_are_refused_because_replicas_renew_them_at_different_times():
    with pytest.raises(QueryError, match="stip:rank is not supported in an update"):
        after(store_of("a p b"), "DELETE { ?s ?p ?o } WHERE { ?s ?p ?o FILTER(stip:rank(?s) < 1) }")


@pytest.mark.parametrize(
    "operation",
    [
        "INSERT { [] :p [], [], [], [], [], [], [], [], [] } WHERE { ?s ?p ?o }",
        " ; ".join(["INSERT { ?s ?p [] } WHERE { ?s ?p ?o }"] * 30),
        " ; ".join(f"COPY DEFAULT TO :g{number}" for number in range(30)),
    ],
)
def test_a_small_request_cannot_make_the_graph_explode(operation):
    store = store_of(*(f"a p n{number}" for number in range(20)))
    with pytest.raises(BudgetError):
        store.patch(PREFIX + operation, budget=Budget(rows=50))
    assert len(store.quads()) == 20
