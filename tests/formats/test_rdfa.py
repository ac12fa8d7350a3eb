import socket
import subprocess
import sys

import pytest

from stip.errors import TooLargeError
from stip.formats import pages
from stip.formats.syntax import Syntax
from stip.terms import RDF, XSD

SCHEMA = "http://schema.org/"
WORK = "<https://museum.example/work/7>"
BODY = """
<div vocab="http://schema.org/" typeof="Painting" resource="https://museum.example/work/7">
  <h1 property="name">Les Baigneuses &mdash; <i>Cézanne’s</i></h1>
  <time property="dateCreated" datetime="1894">the nineties</time>
  <meta property="position" datatype="xsd:int" content="01" />
  <p property="creator" typeof="Person" lang="fr_FR"><b property="name">Paul</b></p>
  <nav role="navigation"><a href="elsewhere.html">back</a></nav>
</div>"""
HEAD = '<head><title>7</title><link rel="stylesheet" href="a.css" /></head>'
HTML = f"<!DOCTYPE html>\n<html>{HEAD}<body>{BODY}</body></html>"
XHTML = (
    '<?xml version="1.0"?>\n<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.1//EN" "xhtml11.dtd">'
    f'<html xmlns="http://www.w3.org/1999/xhtml">{HEAD}<body>{BODY}</body></html>'
)
EXPECTED = {
    (WORK, f"<{RDF}type>", f"<{SCHEMA}Painting>"),
    (WORK, f"<{SCHEMA}name>", '"Les Baigneuses — Cézanne’s"'),
    (WORK, f"<{SCHEMA}dateCreated>", f'"1894"^^<{XSD}gYear>'),
    (WORK, f"<{SCHEMA}position>", f'"01"^^<{XSD}int>'),
    (WORK, f"<{SCHEMA}creator>", "_:f1_0"),
    ("_:f1_0", f"<{RDF}type>", f"<{SCHEMA}Person>"),
    ("_:f1_0", f"<{SCHEMA}name>", '"Paul"@fr-fr'),
}


def declaring(charset):
    return HTML.replace("<head>", f'<head><meta charset="{charset}">')


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (HTML, "7.HTML"),
        (BODY, "7.htm"),
        (XHTML, "7.xhtml"),
        (HTML, "-"),
        (XHTML, "-"),
        (f"<!-- saved from\nthe web -->\n{HTML}", "-"),
        (HTML.replace("\n", "\r\n").encode("utf-8-sig"), "7.html"),
        (declaring("utf-8").encode("utf-16"), "7.html"),
        (XHTML.encode("utf-16"), "-"),
        (declaring("ISO-8859-1").encode("cp1252"), "7.html"),
        (declaring("ISO-8859-1").encode(), "7.html"),
        (XHTML.replace('"1.0"', '"1.0" encoding="windows-1252"').encode("cp1252"), "7.xhtml"),
    ],
    ids=lambda value: str(len(value)),
)
@pytest.mark.parametrize("step", [None, 1])
def test_a_page_gives_the_same_statements_however_it_was_saved(sink, data, name, step):
    assert sink().read(data, name, step) == EXPECTED


@pytest.mark.parametrize("syntax", [Syntax.HTML, Syntax.XHTML])
@pytest.mark.parametrize(
    ("element", "value"),
    [
        ('<p property="urn:p" datatype="xsd:boolean">1</p>', f'"1"^^<{XSD}boolean>'),
        ('<p property="urn:p" datatype="xsd:double">1E0</p>', f'"1E0"^^<{XSD}double>'),
        ('<p property="urn:p" datatype="xsd:date">c. 1900</p>', f'"c. 1900"^^<{XSD}date>'),
        ('<p property="urn:p" datatype="xsd:token"> a  b</p>', f'" a  b"^^<{XSD}token>'),
        ('<p property="urn:p" datatype="xsd:string" lang="en">a</p>', '"a"'),
        ('<p property="urn:p">a\n "b" \\</p>', r'"a\n \"b\" \\"'),
        ('<p property="urn:p" content="caf&eacute; &amp;lt;"></p>', '"café &lt;"'),
        ('<p property="urn:p" datatype="rdf:HTML"><b>a</b></p>', f'"<b>a</b>"^^<{RDF}HTML>'),
        ('<a rel="urn:p" href="http://a.example/b c>"></a>', "<http://a.example/b%20c%3E>"),
        ('<a xmlns:rel="urn:" rel="rel:p" href="urn:o"></a>', "<urn:o>"),
    ],
)
def test_terms_stay_as_they_were_written(sink, syntax, element, value, caplog):
    rows = sink(syntax=syntax).read(f'<html><body about="urn:s">{element}</body></html>')
    assert rows == {("<urn:s>", "<urn:p>", value)}
    assert not caplog.records


def test_blank_nodes_are_local_to_a_page(sink):
    page = '<p about="_:a" property="urn:p">1</p><p about="_:a" property="urn:p">2</p>'
    reader = sink(syntax=Syntax.HTML)
    reader.read(page)
    assert [row[0] for row in sorted(reader.read(page))] == ["_:f1_0"] * 2 + ["_:f2_0"] * 2


def test_lists_and_patterns(sink):
    rows = sink(syntax=Syntax.HTML).read("""
        <p about="urn:s"><b property="urn:l" inlist>a</b><link property="rdfa:copy" href="urn:a">
        <p about="urn:a" typeof="rdfa:Pattern"><link property="rdfa:copy" href="urn:b">
        <p about="urn:b" typeof="rdfa:Pattern"><link property="rdfa:copy" href="urn:a">
        <b property="urn:p">shared</b>""")
    assert rows == {
        ("<urn:s>", "<urn:p>", '"shared"'),
        ("<urn:s>", "<urn:l>", "_:f1_0"),
        ("_:f1_0", f"<{RDF}first>", '"a"'),
        ("_:f1_0", f"<{RDF}rest>", f"<{RDF}nil>"),
    }


def test_a_page_for_the_first_rdfa(sink):
    rows = sink(syntax=Syntax.XHTML, base="urn:page").read(
        '<html version="XHTML+RDFa 1.0" xmlns:a="urn:"><link rel="next" href="urn:2" />'
        '<p typeof="a:C" /></html>'
    )
    assert rows == {
        ("<urn:page>", "<http://www.w3.org/1999/xhtml/vocab#next>", "<urn:2>"),
        ("_:f1_0", f"<{RDF}type>", "<urn:C>"),
    }


@pytest.mark.parametrize(
    ("options", "head", "subject"),
    [
        ({"base": "http://a.example/b/c#d"}, "", "http://a.example/b/c#it"),
        ({"base": "http://a.example/b/c"}, '<base href="../e">', "http://a.example/e#it"),
        ({}, '<base href="http://f.example/"><base href="g">', "http://f.example/#it"),
        ({"graph": "<http://a.example/page>"}, "", "http://a.example/page#it"),
        ({"graph": "<urn:page>"}, "", "urn:page#it"),
    ],
)
def test_the_base(sink, options, head, subject):
    rows = sink(**options).read(f'{head}<p about="#it" property="urn:p">a', "a.html")
    assert [row[0] for row in rows] == [f"<{subject}>"]


def test_nothing_is_fetched(sink):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        page = (
            f'<!DOCTYPE html SYSTEM "{url}"><html vocab="{url}"><head profile="{url}">'
            f'<script type="text/turtle">&lt;urn:s> &lt;urn:p> 1 .</script><script src="{url}" />'
            '</head><p about="urn:s" property="p">a</p></html>'
        )
        assert sink().read(page, "a.xhtml") == {("<urn:s>", f"<{url}p>", '"a"')}
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


ATTRIBUTES = " ".join(f'a{number}=""' for number in range(20_000))
NAMES = " ".join(f"urn:{number}" for number in range(800))


@pytest.mark.parametrize(
    ("name", "page", "line", "cause"),
    [
        ("a.html", "<p>Not found</p>", None, "no RDFa statements"),
        ("a.html", '<p>\n<b property="urn:p">a</b>', 2, "needs a base IRI"),
        ("a.html", '\n<b about="urn:s" property="urn:p" lang="e n">', 2, "not a language tag"),
        ("a.html", '\n<a rel="urn:p" href="http://[a">', 2, "address is malformed"),
        ("a.html", HTML.encode("cp1252"), 4, "declare its encoding"),
        ("a.html", "\n" + "<div>" * 100_000, 2, "nested more than 256"),
        ("a.xhtml", "\n" + "<div>" * 100_000, 2, "nested more than 256"),
        ("a.html", f"<p {ATTRIBUTES}>", 1, "more than 256 attributes"),
        ("a.xhtml", f"<p {ATTRIBUTES}/>", 1, "more than 256 attributes"),
        ("a.html", f'<p vocab="urn:{"a" * 9000}">', 1, "'vocab' is longer"),
        ("a.html", " " * (5 << 20), None, "at most 4 MiB"),
        ("a.html", f'<p about="urn:s" property="{NAMES}">{"a" * 100_000}', 1, "over 64 MiB"),
        ("a.xhtml", "<p>\n<br></p>", 2, "mismatched tag"),
        ("a.xhtml", '<!DOCTYPE p SYSTEM "a">\n<p content="&no;"/>', 2, "'no' is not one of"),
        ("a.xhtml", '<!DOCTYPE p [\n<!ENTITY a "&amp;&amp;">]><p/>', 2, "may not declare"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_bad_page_is_refused_whole(sink, name, page, line, cause):
    reader = sink()
    error = reader.error(page, name)
    assert (error.source, error.line, reader.rows) == (name, line, set())
    assert cause in error.cause


def test_the_deepest_page_is_read(sink):
    page = '<p about="urn:s" property="urn:p" datatype="rdf:HTML">' + "<span>" * 253
    assert len(sink().read(page, "a.html")) == 1


@pytest.mark.parametrize(("limit", "value"), [("MAX_SECONDS", -1), ("MAX_ELEMENTS", 5)])
def test_work_is_limited(sink, monkeypatch, limit, value):
    monkeypatch.setattr(pages, limit, value)
    assert isinstance(sink().error(HTML), TooLargeError)


def test_skipping_keeps_the_other_statements(sink):
    errors = []
    page = '<p property="urn:p">a</p>\n<p about="urn:s" property="urn:p">b</p>'
    assert sink(on_invalid=errors.append).read(page, "a.html") == {("<urn:s>", "<urn:p>", '"b"')}
    assert [error.line for error in errors] == [1]


def test_the_parser_is_imported_only_for_a_page():
    code = "import sys, stip.cli.run, stip.http.app; sys.exit('html5lib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
