"""An rdflib term is accepted exactly when the scanner would accept it, and is spelt the same."""

from hypothesis import given
from hypothesis import strategies as st
from rdflib import RDF, XSD, BNode, Literal, URIRef

from stip.errors import InputError
from stip.formats.nodes import object_term, to_quads
from stip.kernel import Batch, Scanner
from stip.matching.matcher import Matcher
from stip.matching.spec import Spec

texts = st.text(st.sampled_from('ab1:_-. <>"\\\n\x7f·×é') | st.characters(), max_size=5)


def scanned(spelling):
    matcher = Matcher()
    matcher.subscribe(Spec("SELECT ?o { ?s ?p ?o }"))
    batch = Batch(matcher.graph)
    scanner = Scanner(batch, "patch")
    try:
        scanner.feed(f"A <urn:s> <urn:p> {spelling} .\n".encode(errors="surrogatepass"))
    except InputError:
        return None
    scanner.finish()
    [note] = matcher.apply(batch)
    return note.added[0][0]


def converted(node):
    try:
        return object_term(node)
    except InputError:
        return None


def escaped(text):
    return "".join(f"\\U{ord(character):08X}" for character in text)


@given(st.sampled_from(["", "urn:"]), texts)
def test_iris(scheme, rest):
    assert converted(URIRef(scheme + rest)) == scanned(f"<{escaped(scheme + rest)}>")


@given(texts.filter(lambda label: ">" not in label))
def test_labels(label):
    assert converted(BNode(label)) == scanned(f"<_:{label}>")


@given(texts, st.sampled_from([XSD.string, RDF.langString, URIRef("urn:type"), URIRef("type")]))
def test_literals(text, datatype):
    node = Literal(text, datatype=datatype, normalize=False)
    assert converted(node) == scanned(f'"{escaped(text)}"^^<{datatype}>')


@given(st.sampled_from(["", "x:", "1:"]), texts, st.integers(0, 2))
def test_a_triple_of_iris(start, text, place):
    nodes = [URIRef(start + text if at == place else "x:y") for at in range(3)]
    try:
        term = to_quads([tuple(nodes)], "add")[0][place]
    except InputError:
        term = None
    assert term == converted(nodes[place])
