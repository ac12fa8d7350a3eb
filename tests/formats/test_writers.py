"""What STIP writes, read back by Oxigraph's parsers and Python's `csv`."""

import csv
import io

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stip.formats import graphs, tables
from stip.formats.markup import UnwritableError
from stip.terms import RDF, XSD, is_iri, literal, split_literal

texts = st.text("a1 \"'\\\n\r\t<&]>,;=-@é𝄞\u2028\x85", max_size=6)
iris = st.sampled_from(
    ["<urn:é>", "<http://e.org/a?b&c='d'>", "<http://e.org/1.>", "<http://e.org/x>", "<schema:x>"]
)
nodes = iris | st.sampled_from(["_:b", "_:b.c"])
literals = st.builds(
    literal,
    texts | st.sampled_from(["01", "+1", "1.", "-.50"]),
    st.sampled_from(["", "", "el-gr"]),
    st.sampled_from([XSD + "string", XSD + "integer", XSD + "decimal", "http://e.org/t?a&b"]),
)
predicates = st.sampled_from(
    [f"<{RDF}type>", f"<{RDF}_1>", "<http://e.org/1a>", "<http://e.org/ü>", "<http://f.org/a&b>"]
)
rows = st.lists(st.tuples(*[st.none() | nodes | literals] * 2), max_size=4)


def spelt(term):
    if not isinstance(term, ox.Literal):
        return term and str(term)
    return literal(term.value, term.language or "", term.datatype.value)


def read_graph(media, triples, prefixes=None):
    text = "".join(graphs.write_graph(media, triples, prefixes))
    quads = ox.parse(text, ox.RdfFormat.from_media_type(media))
    return sorted(tuple(map(spelt, quad.triple)) for quad in quads)


def written(media, *terms, **options):
    return "".join(tables.write_table(media, ["a"], [(term,) for term in terms], **options))


@pytest.mark.parametrize("media", [graphs.NTRIPLES, graphs.TURTLE, graphs.JSONLD, graphs.RDFXML])
@given(
    triples=st.lists(st.tuples(nodes, predicates, nodes | literals), max_size=5, unique=True),
    name=st.sampled_from(["", "e", "rdf", "xml", "ns2", "µ"]),
)
def test_triples_come_back_as_they_were(media, triples, name):
    assert read_graph(media, triples, {name: "http://e.org/"}) == sorted(triples)


@pytest.mark.parametrize("media", [tables.JSON, tables.XML, tables.TSV])
@given(rows=rows)
def test_rows_come_back_as_they_were(media, rows):
    text = "".join(tables.write_table(media, ["a", "é"], rows))
    found = ox.parse_query_results(text, ox.QueryResultsFormat.from_media_type(media))
    assert [variable.value for variable in found.variables] == ["a", "é"]
    assert [tuple(map(spelt, row)) for row in found] == rows


@given(st.lists(st.none() | iris | literals, max_size=4))
def test_csv_holds_each_terms_text(terms):
    cells = [t[1:-1] if t and is_iri(t) else split_literal(t or '""').text for t in terms]
    lines = csv.reader(io.StringIO(written(tables.CSV, *terms), newline=""))
    assert list(lines) == [["a"], *([cell] for cell in cells)]


@pytest.mark.parametrize("media", [tables.JSON, tables.XML])
@pytest.mark.parametrize("answer", [True, False])
def test_booleans(media, answer):
    syntax = ox.QueryResultsFormat.from_media_type(media)
    assert bool(ox.parse_query_results(tables.write_boolean(media, answer), syntax)) is answer


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " \t=1", "a;=1", 'a\n"=1'])
@pytest.mark.parametrize(("media", "marks"), [(tables.CSV, ",;"), (tables.TSV, "\t")])
def test_no_cell_of_a_spreadsheet_is_a_formula(media, marks, text):
    table = written(media, literal(text), spreadsheet=True)
    for mark in marks:
        cells = [cell for line in csv.reader(table.splitlines(), delimiter=mark) for cell in line]
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


def test_numbers_stay_numbers_in_a_spreadsheet():
    table = written(tables.CSV, literal("-0350"), literal("+1.5e3"), spreadsheet=True)
    assert table == "\ufeffa\r\n-0350\r\n+1.5e3\r\n"


def test_what_xml_cannot_carry_is_refused_before_the_first_byte():
    with pytest.raises(UnwritableError, match=r"U\+000B"):
        tables.write_table(tables.XML, ["a"], [('"a"',), ('"\v"',)])
    for edge in [("<urn:p>", '"\0"'), ("<http://e.org/1>", '""'), (f"<{RDF}li>", '""')]:
        with pytest.raises(UnwritableError):
            graphs.write_graph(graphs.RDFXML, [("<urn:s>", *edge)])


def test_labels_that_are_no_xml_names_stay_apart():
    [(subject, _, value)] = read_graph(graphs.RDFXML, [("_:1", "<urn:p>", "_:_1")])
    assert subject != value
