"""Input past a stated limit is refused by a process that has little memory and little time."""

import bz2
import gzip
import io
import resource
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

MIB = 1 << 20
RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="x:"'
XML_LITERAL = f'<rdf:RDF {RDF}><x:C><x:p rdf:parseType="Literal">'.encode()

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on memory")


def endless(compress, start, filling=b"a"):
    """Four gigabytes, once unpacked."""
    return compress(start) + compress(filling * (MIB // len(filling))) * 4096


def zipped(name, data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return file.getvalue()


def laughs(root, body, levels=11):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(levels))
    return f'<?xml version="1.0"?><!DOCTYPE {root} [<!ENTITY e0 "ha">{entities}]>{body}'.encode()


def rdf_xml(content):
    return f'<rdf:RDF {RDF}><rdf:Description rdf:about="x:a">{content}</rdf:Description></rdf:RDF>'


FILES = {
    "line.nt.gz": lambda: endless(gzip.compress, b'<x:a> <x:p> "'),
    "line.rdfp.bz2": lambda: endless(bz2.compress, b'TX .\nA <x:a> <x:p> "'),
    "term.ttl.gz": lambda: endless(gzip.compress, b'<x:a> <x:p> """'),
    "string.jsonld.gz": lambda: endless(gzip.compress, b'{"@id": "x:a", "x:p": "'),
    "tag.rdf.gz": lambda: endless(gzip.compress, f'<rdf:RDF {RDF}><x:C x:p="'.encode()),
    "text.rdf.gz": lambda: endless(gzip.compress, f"<rdf:RDF {RDF}><x:C><x:p>".encode()),
    "markup.rdf.gz": lambda: endless(gzip.compress, XML_LITERAL, b"<b>" + b"a" * 999 + b"</b>"),
    "escapes.jsonld.gz": lambda: endless(gzip.compress, b'{"@id": "x:a", "x:p": "', rb"\""),
    "wide.rdf": lambda: laughs("rdf:RDF", rdf_xml(f"<x:p>{'&e2;' * 5_000_000}</x:p>"), 2),
    "page.html.gz": lambda: endless(gzip.compress, b"<!doctype html><html><p>"),
    "packed.zip": lambda: zipped("line.nt.gz", endless(gzip.compress, b'<x:a> <x:p> "')),
    "laughs.rdf": lambda: laughs("rdf:RDF", rdf_xml("<x:p>&e11;</x:p>")),
    "laughs.xhtml": lambda: laughs("html", '<html><p property="x:p">&e11;</p></html>'),
    "deep.rdf": lambda: rdf_xml('<x:p rdf:parseType="Resource">' * 100_000).encode(),
    "deep.jsonld": lambda: b'{"x:p":' * 1_000_000,
    "deep.html": lambda: b"<!doctype html>" + b"<div>" * 100_000,
}
QUERIES = {
    "long": "ASK { " + "?a ?b ?c . " * 1_000_000,
    "triples": "ASK { " + "?a ?b ?c . " * 10_000 + "}",
    "groups": "ASK " + "{" * 100_000,
    "brackets": "ASK { FILTER " + "(" * 100_000,
    "sums": "ASK { FILTER(" + "1+" * 90_000 + "1) }",
    "path": "ASK { ?a " + "a/" * 90_000 + "a ?b }",
    "words": f'ASK {{ ?s ?p ?o FILTER contains(?o, "{"a " * 90_000}") }}',
    "regex": 'ASK { ?s ?p ?o FILTER regex(?o, "((a{1000}){1000}){1000}") }',
}


def refusal(*arguments):
    def confine():
        resource.setrlimit(resource.RLIMIT_DATA, (600 * MIB,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    command = [sys.executable, "-m", "stip", "match", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=confine)
    assert (done.returncode, done.stdout) == (1, "")
    assert "Traceback" not in done.stderr
    assert "memory" not in done.stderr.lower()
    return done.stderr


@pytest.mark.parametrize("name", FILES)
def test_files(tmp_path, name):
    (path := tmp_path / name).write_bytes(FILES[name]())
    (query := tmp_path / "q.rq").write_text("ASK { <x:none> ?p ?o }")
    assert name in refusal(query, path)


@pytest.mark.parametrize("name", QUERIES)
def test_queries(tmp_path, name):
    (query := tmp_path / "q.rq").write_text(QUERIES[name])
    assert "q.rq, line 1, column" in refusal(
        query, Path(__file__).parents[2] / "streams" / "curator.rdfp"
    )
