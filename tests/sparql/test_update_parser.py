import random

import pyoxigraph as ox
import pytest

from stip.errors import QueryError, UnsupportedError
from stip.sparql.update_parser import parse_update


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("§SELECT * {}", "expected an update"),
        ("CLEAR ALL §CLEAR ALL", "expected ';'"),
        ("CLEAR ALL ; §;", "expected an update"),
        ("DROP §<x:g>", "expected 'GRAPH'"),
        ("INSERT { <x:s> a 1 }§", "found the end of the update"),
        ("INSERT DATA { §?s a 1 }", "cannot hold a variable"),
        ("INSERT DATA { GRAPH §?g {} }", "cannot hold a variable"),
        ("INSERT DATA §{ 1 a 1 }", "cannot be a subject"),
        ("INSERT DATA §{ <x:s> a 'x'^^rdf:langString }", "needs a language tag"),
        ("INSERT DATA { <x:s> §a/a 1 }", "property path"),
        ("INSERT DATA { GRAPH <x:g> { §GRAPH <x:h> {} } }", "expected a subject"),
        ("INSERT DATA { _:a a 1 } ; INSERT DATA { §_:a a 2 }", "another operation"),
        ("DELETE DATA { §_:a a 1 }", "blank node"),
        ("DELETE WHERE { ?s a §(1) }", "blank node"),
        ("DELETE { ?s a §[] } WHERE {}", "blank node"),
        ("WITH <x:g> DELETE §WHERE { ?s ?p ?o }", "expected '{'"),
        ("CLEAR ALL ; §LOAD <x:file> INTO GRAPH <x:g>", "LOAD is not supported: STIP fetches"),
        ("INSERT {} WHERE { §SERVICE <x:s> {} }", "SERVICE is not supported: STIP would"),
    ],
)
def test_errors_point_at_their_cause(marked, cause):
    with pytest.raises(QueryError) as caught:
        parse_update(marked.replace("§", ""))
    assert cause in caught.value.cause
    assert caught.value.column == marked.index("§") + 1
    assert isinstance(caught.value, UnsupportedError) == ("not supported" in cause)


def test_data_may_be_larger_than_a_query():
    data = "".join(f"<x:s{number}> a {number} ." for number in range(12_000))
    many = "DELETE { ?s a 1 } WHERE { ?s a 1 OPTIONAL {} } ;" * 300
    assert len(parse_update(f"{many} INSERT DATA {{ {data} }}")[-1].insert) == 12_000
    with pytest.raises(QueryError, match="10,000 triple"):
        parse_update(f"INSERT {{ {data} }} WHERE {{}}")
    with pytest.raises(QueryError, match="10,000,000 characters"):
        parse_update(" " * 10_000_001)


def accepts(parse, error, text):
    try:
        parse(text)
    except error:
        return False
    except (OSError, RuntimeError):  # Oxigraph has read it, and finds no such graph
        pass
    return True


def test_damaged_updates_are_judged_as_oxigraph_does():
    tokens = """PREFIX : <x:> INSERT DATA { :s :p [ :q ( 1 ) ] . GRAPH :g { _:a a 'x' } . } ;
        WITH :g DELETE { ?s :p ?o } INSERT { GRAPH ?g { [] :p ?o } } USING NAMED :h WHERE
        { ?s :p ?o } ; DELETE WHERE { ?s ?p ?o , 2 } ; CREATE SILENT GRAPH :g ; DROP NAMED ;
        COPY DEFAULT TO GRAPH :g ; DELETE DATA { :s :p :o } ;""".split()  # noqa: SIM905
    rng, verdicts = random.Random(6), []
    for _ in range(1000):
        damaged = tokens.copy()
        damaged[rng.randrange(3, len(tokens))] = rng.choice([*tokens[3:], "", "", "", "ALL"])
        text = " ".join(damaged)
        verdicts.append(accepts(parse_update, QueryError, text))
        assert verdicts[-1] == accepts(ox.Store().update, SyntaxError, text), text
    assert 30 < sum(verdicts) < 970
