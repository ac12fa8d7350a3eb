"""Whatever it is given, a parser either refuses it with STIP's own error or gives what works."""

from collections import Counter
from contextlib import suppress
from pathlib import Path

import pyoxigraph as ox
import pytest
from hypothesis import strategies as st

from stip.errors import InputError, QueryError, StipError
from stip.formats.patch import transaction
from stip.kernel import Batch, Reader, Scanner
from stip.matching.budget import Budget
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec
from stip.search.facets.tree import read_facet
from stip.search.facets.virtuoso import read_query
from stip.sparql.parser import parse_query
from stip.sparql.plain import parse_plain
from stip.terms import XSD_STRING, literal
from tests.fuzz.mutation import fuzzed, mutated
from tests.support.stores import Store, trig

ROOT = Path(__file__).parents[2]
TRIPLES = (
    '<x:a> <x:p> "Storm at \\"sea\\" \\u00e9\\n"@en-GB .\n_:b.1 <x:p> <x:\\u00E9> . # note\n'
    '<x:a> <x:q> "01"^^<http://www.w3.org/2001/XMLSchema#integer> .\r\n<x:b> <x:p> "Ῥώμη 字" .\n'
).encode()
QUADS = TRIPLES + b'<x:a> <x:p> _:c <x:g> .\n_:c <x:p> "a" _:g .\n'
PATCH = (
    transaction(b"".join(b"A " + line for line in QUADS.splitlines(keepends=True)), 5)
    + b'H id <x:1> .\nTX .\nPA "x" "x:" .\nD <x:a> <x:p> _:c <x:g> .\nA <_:b> <x:p> "z" .\nTC .\n'
    + b"TX .\nA <x:a> <x:p> <x:a> .\nTA .\n"
)
QUERIES = [path.read_bytes() for path in sorted((ROOT / "subscriptions").rglob("*.rq"))] + [
    rb'SELECT * { GRAPH ?g { ?s <x:p>|^<x:q>* ?o } FILTER regex(?o, "[a-z-[b]]\\w+", "i") }',
    b"ASK { ?s ?p ( 1 -2.5e3 [ a ?c ] ) ; <x:p> '''a'''@en MINUS { VALUES ?s { UNDEF <x:a> } } }",
    b"SELECT (SUM(?o / 0) AS ?n) { ?s ?p ?o BIND(SUBSTR(?o, 2) AS ?t) } GROUP BY ?s ORDER BY ?n",
]
UPDATES = [
    b'INSERT DATA { GRAPH <x:g> { _:a <x:p> "b"@en } } ; MOVE <x:g> TO DEFAULT ; DROP SILENT ALL',
    b"WITH <x:g> DELETE { ?s ?p ?o } INSERT { ?o ?p [] } USING <x:h> WHERE { ?s ?p ?o }",
]
TEXTS = [
    b'"storm" NEAR[0,3] ("sea" OR "at s*") AND NOT ="calm"',
    b'("oil lamp" NEAR "dolphin") NEAR[1,5] "bronze" OR NOT ("a*" AND "b")',
]
VIRTUOSO = [b"'oil lamp' AND (bronze OR 'terra*') AND NOT replica", b'storm NEAR "sea"']
FACETS = [
    b'<query inference="rdfs"><text>war</text><class iri="x:C"/><property iri="x:p">'
    b'<value datatype="uri" op="=">x:a</value><view type="list" limit="2"/></property></query>'
]
DATA = trig("""
    :a :p "Storm at sea", "A bronze oil lamp, its handle a dolphin"@en ; :q 1, :b ; a :C .
    :g { :b :p :a ; skos:broader :b ; schema:name "Ῥώμη"@el }
""")


def text(data):
    return data.decode(errors="surrogateescape")


def scanned(syntax, data, step):
    """The quads, or the error."""
    matcher = Matcher()
    matcher.subscribe(Spec('SELECT * { ?s ?p ?o FILTER contains(?o, "s*") }'))
    scanner = Scanner(batch := Batch(matcher.graph), syntax)
    try:
        for start in range(0, len(data), step):
            scanner.feed(data[start : start + step])
        scanner.finish()
    except InputError as error:
        return error.line, error.cause
    list(matcher.apply(batch))
    with Reader(matcher.graph) as reader:
        return {quad for quad, _ in reader.quads([None] * 4)}


@pytest.mark.parametrize("syntax", ["ntriples", "nquads", "patch"])
@fuzzed(data=st.data(), step=st.integers(1, 50))
def test_the_line_scanner_gives_valid_terms_however_its_input_is_cut(syntax, data, step):
    given = data.draw(mutated([{"ntriples": TRIPLES, "nquads": QUADS, "patch": PATCH}[syntax]]))
    found = scanned(syntax, given, len(given) + 1)
    assert found == scanned(syntax, given, step)
    if isinstance(found, set):
        lines = "".join(f"{' '.join(quad)} .\n" for quad in found)
        assert len(list(ox.parse(lines, ox.RdfFormat.N_QUADS, lenient=True))) == len(found)


def check_law(query):
    store = Store(Budget(steps=100_000, rows=1000))
    with suppress(QueryError):
        held = store.subscribe(spec := Spec(query, "q"))
        store.commit(DATA)
        if not store.matcher.current("q").suspended:
            assert +held == Counter(store.matcher.current("q").added)
        store.query(spec)


@fuzzed(data=mutated(QUERIES))
def test_queries(data):
    check_law(text(data))


PLAIN = [
    b'ASK WHERE { <http://a> <https://b> "c . }"@en . ?s ?p "1"^^<http://t> . ?s ?p "" }',
    b'SELECT * WHERE { ?a <http://b/../c> ?c_1 . ?c_1 ?a "x"^^<%s> }' % XSD_STRING.encode(),
    b'SELECT * WHERE { ?a <http://b/../c> ?c_1 . ?d ?a "x"^^<http://b/../t> }',
    b'ASK WHERE { ?a <http://b> "c FILTER contains(?a, "d") }',
    b'SELECT * WHERE { ?a <http://b> ?c FILTER contains(?c, "Oil lamps") }',
]


@fuzzed(data=mutated(PLAIN))
def test_the_shortcut_for_plain_triples_agrees_with_the_grammar(data):
    assert parse_plain(text(data)) or data not in PLAIN[::2]
    for dialect in ("stip", "sparql"):
        found = parse_plain(text(data), dialect)
        assert not found or found == parse_query(" " + text(data), dialect)


@fuzzed(data=mutated(TEXTS))
def test_the_text_grammar(data):
    check_law(f"SELECT * {{ ?s ?p ?o FILTER contains(?o, {text(data)}) }}")


@fuzzed(data=mutated(VIRTUOSO))
def test_the_text_grammar_of_virtuoso(data):
    check_law(f"SELECT * {{ ?s ?p ?o . ?o bif:contains {literal(text(data))} }}")


@fuzzed(data=mutated(UPDATES))
def test_an_update_applies_whole_or_not_at_all(data):
    store = Store()
    store.commit(DATA)
    commit = store.graph.commit
    try:
        store.update(text(data))
    except QueryError:
        assert (store.graph.commit, store.quads()) == (commit, set(DATA))
    else:
        assert store.graph.commit == commit + 1


@fuzzed(data=mutated(FACETS))
def test_facets_in_xml(data):
    with suppress(StipError):
        assert read_facet(read_query(data.decode(errors="replace")), {}).view
