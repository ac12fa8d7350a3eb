import bz2
import gzip
import io
import json
import lzma
import os
import random
import tarfile
import zipfile

import pytest

from stip.errors import InputError
from stip.formats import jsonld
from stip.formats.reader import Reader
from stip.formats.syntax import Syntax

TITLE = "Café ☕ 𝄞\nsecond line"
INT = "http://www.w3.org/2001/XMLSchema#int"
ROWS = {
    ("<urn:x:a>", "<urn:x:title>", '"Café ☕ 𝄞\\nsecond line"@fr-ca'),
    ("<urn:x:a>", "<urn:x:n>", f'"01"^^<{INT}>'),
    ("<urn:x:b>", "<urn:x:link>", "<urn:x:a>"),
}
LINES = [f"{' '.join(row)} .\n".replace("@fr-ca", "@fr-CA") for row in sorted(ROWS)]
TURTLE = f'x:a x:title """{TITLE}"""@fr-CA ;\n  x:n "01"^^<{INT}> .\nx:b x:link x:a .\n'
RDF = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="urn:x:">\n'
CONTEXT = {"x": "urn:x:"}
NODES = [
    {
        "@id": "x:a",
        "x:title": {"@value": TITLE, "@language": "fr-CA"},
        "x:n": {"@value": "01", "@type": INT},
    },
    {"@id": "x:b", "x:link": {"@id": "x:a"}},
]
SAMPLES = {
    "a.nt": "# comment\n" + "".join(LINES),
    "a.nq": "".join(LINES),
    "a.rdfp": 'TX .\nPA "x" "urn:x:" .\n' + "".join(f"A {line}" for line in LINES) + "TC .\n",
    "a.ttl": "@prefix x: <urn:x:> .\n" + TURTLE,
    "a.trig": "PREFIX x: <urn:x:>\n{\n" + TURTLE + "}\n",
    "a.rdf": f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE rdf:RDF [<!ENTITY x "urn:x:">]>
{RDF}<rdf:Description rdf:about="&x;a">
  <x:title xml:lang="fr-CA">{TITLE}</x:title><x:n rdf:datatype="{INT}">01</x:n>
</rdf:Description>
<rdf:Description rdf:about="&x;b"><x:link rdf:resource="&x;a"/></rdf:Description>
</rdf:RDF>
""",
    "a.jsonld": json.dumps({"@context": CONTEXT, "@graph": NODES}, indent=1, ensure_ascii=False),
}


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def in_two(compress, data):
    return compress(data[:40]) + compress(data[40:])


SAVED_AS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be-unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "no-last-newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: in_two(gzip.compress, text.encode()) + b"\0\0",
    "bzip2": lambda text: in_two(bz2.compress, text.encode("utf-16")),
    "zip": lambda text: zipped({"dump/data": gzip.compress(text.encode())}),
}


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_form_gives_the_same_rows_however_it_is_cut_or_named(name, saved, sink):
    data = SAVED_AS[saved](SAMPLES[name])
    for step in (None, 1, 2, 7):
        assert sink().read(data, name, step) == ROWS
        assert sink().read(data, "unnamed", step) == ROWS


@pytest.mark.parametrize("name", ["a.rdfp", "a.ttl", "a.trig", "a.rdf", "a.jsonld"])
def test_declared_prefixes_are_collected(name, sink):
    reading = sink()
    reading.read(SAMPLES[name], name)
    assert reading.reader.prefixes["x"] == "urn:x:"


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_input_is_read_or_refused_but_never_crashes(name, sink):
    rng = random.Random(name)
    refused = 0
    for _ in range(150):
        data = bytearray(SAMPLES[name].encode())
        at = rng.randrange(len(data))
        data[at : at + rng.choice([0, 1, 9, 999])] = rng.choice([b"", b"]", b"{", b'"', b"\xff"])
        try:
            sink().read(rng.choice([bytes, gzip.compress])(data), rng.choice([name, "unnamed"]))
        except InputError:
            refused += 1
    assert refused > 50


def test_the_extension_decides_in_any_case_and_the_option_overrides_it(sink):
    data = LINES[0] + "<urn:x:c> <urn:x:n> 1, 2 .\n"
    assert len(sink().read(gzip.compress(data.encode()), "A.TTL.GZ")) == 3
    assert len(sink(syntax=Syntax.TURTLE).read(data, "a.nt")) == 3
    assert "guessed to be N-Quads" in sink().error(data).cause


@pytest.mark.parametrize("data", ["", "\n", "# nothing\n", "[]", "{}"])
def test_an_empty_document_has_no_rows(data, sink):
    assert sink().read(data) == set()


@pytest.mark.parametrize("name", ["a.json", "a.jsonld"])
@pytest.mark.parametrize("data", ['{"name": "a", "see": "urn:x:b"}', '[{}, {"a": {"b": ["@c"]}}]'])
def test_plain_json_is_not_taken_for_an_empty_graph(data, name, sink):
    assert "not JSON-LD" in sink().error(data, name, step=3).cause


@pytest.mark.parametrize("key", ["urn:x:p", "urn\\u003Ax:p"])
def test_json_ld_needs_no_keyword(key, sink):
    assert len(sink().read(f'[{{"name": "a"}}, {{"{key}" : 1}}]', step=3)) == 1


def test_a_pause_leaves_a_transaction_open(sink):
    reading = sink()
    source, destination = os.pipe()
    calls = []

    def on_commits():
        reading.apply()
        calls.append(len(reading.rows))
        if len(calls) == 2:  # the first follows the chunk, and this one the pause
            os.write(destination, b"TC .\n")
            os.close(destination)

    os.write(destination, b"TX .\nA <urn:s> <urn:p> 1 .\n")
    with os.fdopen(source, "rb") as stream:
        Reader(reading.batch, on_commits).read_stream(stream, "pipe")
    assert calls[:3] == [0, 0, 1]


def test_commits_have_the_given_size_across_chunks_and_feeds(sink):
    reading = sink(size=1500)
    reading.read("".join(f"<urn:s> <urn:p> {n} .\n" for n in range(4000)), "a.ttl", step=999)
    assert [len(rows) for rows in reading.commits.values()] == [1500, 1500, 1000]


@pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
def test_a_publication_can_name_a_graph_and_can_delete(name, sink):
    reading = sink(graph="<urn:g>")
    assert reading.read(SAMPLES[name], name) == {(*row, "<urn:g>") for row in ROWS}
    deleting = type(reading.reader)(reading.batch, reading.apply, graph="<urn:g>", delete=True)
    deleting.read_chunks(iter([SAMPLES[name].encode()]), name)
    assert reading.rows == set()


def test_relative_iris_resolve_against_the_file_or_the_given_base(tmp_path, sink):
    path = tmp_path / "my data.ttl.gz"
    path.write_bytes(gzip.compress(b"<#a> <urn:p> <b> ."))
    own, given = sink(), sink(base="http://example.org/d")
    own.reader.read_file(path)
    given.reader.read_file(path)
    folder = tmp_path.as_uri()
    assert own.rows == {(f"<{folder}/my%20data.ttl#a>", "<urn:p>", f"<{folder}/b>")}
    assert given.rows == {("<http://example.org/d#a>", "<urn:p>", "<http://example.org/b>")}
    assert "needs a base" in sink().error("<a> <urn:p> 1 .", "a.ttl").cause
    assert "not an absolute IRI" in sink(base="no").error("<a> <urn:p> 1 .", "a.ttl").cause


class TestBlankNodes:
    TEXT = '_:b0 <urn:p> "1" .\n_:b0 <urn:p> "2" .\n'

    @pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
    def test_are_one_node_across_batches_and_two_across_files(self, name, sink):
        reading = sink(size=1)
        assert len({row[0] for row in reading.read(self.TEXT, name)}) == 1
        assert len({row[0] for row in reading.read(self.TEXT, name)}) == 2

    def test_are_local_to_a_zip_member(self, sink):
        assert len(sink().read(zipped({"a.nt": self.TEXT, "b.nt": self.TEXT}))) == 4

    def test_keep_their_labels_in_a_patch(self, sink):
        assert sink().read('A _:b0 <urn:p> "1" .\n') == {("_:b0", "<urn:p>", '"1"')}

    def test_get_the_same_labels_every_time_and_never_one_in_use(self, sink):
        text = '[] <urn:p> _:0, _:b, [], "_:x" .'
        objects = {"_:f1_1", "_:f1_b", "_:f1_2", '"_:x"'}
        assert sink().read(text) == {("_:f1_0", "<urn:p>", term) for term in objects}


class TestArchives:
    def test_zip_members_are_read_by_name_without_the_clutter(self, tmp_path, sink):
        clutter = ["d/", "__MACOSX/d/._1.rdfp", "d/.DS_Store", "README.txt", "LICENSE"]
        members = {"d/2.rdfp": f"D {LINES[0]}", "d/1.rdfp": f"A {LINES[0]}A {LINES[1]}"}
        path = tmp_path / "dump.zip"
        path.write_bytes(zipped(members | dict.fromkeys(clutter, "junk")))
        reading = sink()
        reading.reader.read_file(path)
        assert reading.rows == {sorted(ROWS)[1]}

    def test_an_error_names_the_member(self, sink):
        error = sink().error(zipped({"d/a.nt": LINES[0] + "oops\n"}), "dump.zip")
        assert (error.source, error.line) == ("dump.zip/d/a.nt", 2)

    @pytest.mark.parametrize(
        "pack",
        [gzip.compress, bz2.compress, lambda d: zipped({"a.nt": d})],
        ids=["gz", "bz2", "zip"],
    )
    def test_truncation_and_corruption_are_refused(self, pack, sink):
        data = pack(SAMPLES["a.nt"].encode())
        assert "truncated" in sink().error(data[:-5]).cause
        for at in range(len(data)):
            reading = sink()
            try:
                reading.read(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :])
            except InputError:
                continue
            assert reading.rows == ROWS

    @pytest.mark.parametrize("compress", [gzip.compress, bz2.compress], ids=["gz", "bz2"])
    def test_output_larger_than_a_chunk_is_all_read(self, compress, sink):
        assert sink().read(compress(b"#\n" * (1 << 18) + SAMPLES["a.nt"].encode()), "a.nt") == ROWS

    def test_other_containers_are_refused_by_cause(self, sink):
        nested = b"x"
        for _ in range(6):
            nested = gzip.compress(nested)
        assert "nested" in sink().error(nested).cause
        assert "no data files" in sink().error(zipped({"README": "x"})).cause
        assert "binary data" in sink().error(b"\x89PNG\r\n\x1a\n\0").cause

    @pytest.mark.parametrize(
        ("kind", "pack"),
        [
            ("xz", lzma.compress),
            ("Zstandard", lambda data: b"\x28\xb5\x2f\xfd" + data),
            ("tar", lambda data: tarred(data, tarfile.GNU_FORMAT)),
            ("tar", lambda data: gzip.compress(tarred(data, tarfile.PAX_FORMAT))),
        ],
        ids=["xz", "zst", "tar", "tgz"],
    )
    def test_other_archives_are_never_skipped_as_bad_lines(self, kind, pack, sink):
        skipped = []
        reading = sink(on_invalid=skipped.append)
        error = reading.error(pack(SAMPLES["a.nt"].encode()), "a.nt")
        assert str(error).startswith(f"a.nt: this is {kind} data: unpack it first")
        assert (reading.rows, skipped) == (set(), [])


def tarred(data, flavour):
    member = tarfile.TarInfo("a.nt")
    member.size = len(data)
    return member.tobuf(flavour) + data


def description(n, body="<x:p>v</x:p>"):
    return f'<rdf:Description rdf:about="urn:x:{n}">{body}</rdf:Description>\n'


GOOD = [f'<urn:x:{n}> <urn:x:p> "v" .\n' for n in range(3)]
XML = RDF + "".join(map(description, range(3)))
JSON = "[\n" + "".join(f'{{"@id": "urn:x:{n}", "urn:x:p": "v"}},\n' for n in range(3))
GRAPH = '{"@context": {}, "@graph": ' + JSON
FAULTS = [
    ("a.nt", "".join(GOOD) + "<urn:x:a b> <urn:x:p> 1 .\n", 4, "IRI"),
    ("a.nt", "".join(GOOD) + '<urn:x:a> <urn:x:p> "caf\udce9" .\n', 4, "UTF-8"),
    ("a.ttl", "".join(GOOD) + "\nno:a <urn:x:p> 1 .\n", 5, "prefix no:"),
    ("a.ttl", "".join(GOOD) + '<urn:x:a> <urn:x:p> "caf\udce9" .\n', 4, "code page"),
    ("a.ttl", "".join(GOOD) + "<urn:a> <urn:p> <<( <urn:a> <urn:p> 1 )>> .\n", 4, "triple terms"),
    ("a.ttl", "".join(GOOD) + "<urn:a> <urn:p> " + "<<( [] a " * 50_000, 4, "triple terms"),
    ("a.ttl", "".join(GOOD) + '\n\n<urn:a> <urn:p> "a"@en--ltr .\n', 6, ""),
    ("a.rdf", XML + description("a b"), 5, "IRI"),
    ("a.rdf", XML + description(4, "<x:p></x:q>"), 5, "mismatched tag"),
    ("a.rdf", XML + description(4, "<x:p>caf\udce9</x:p>"), 5, "code page"),
    ("a.rdf", XML, 5, "truncated"),
    ("a.jsonld", JSON + '{\n"@id": 4\n}]', 5, "@id"),
    ("a.jsonld", GRAPH + '{\n"@id": 4\n}]}', 5, "@id"),
    ("a.jsonld", GRAPH + '{\n"a" 4\n}]}', 6, ""),
    ("a.jsonld", JSON + '{"urn:x:p": "caf\udce9"}]', 5, "code page"),
    ("a.jsonld", JSON + '{"@context": "https://example.invalid/c"}]', 5, "never fetched"),
    ("a.jsonld", JSON + "[" * 50_000, 5, "nested"),
    ("a.jsonld", GRAPH, 5, "end of file"),
]


@pytest.mark.parametrize("step", [None, 5])
@pytest.mark.parametrize(("name", "text", "line", "cause"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_is_located_and_only_its_own_commit_is_lost(name, text, line, cause, step, sink):
    reading = sink(size=2)
    error = reading.error(text.encode(errors="surrogateescape"), name, step)
    assert (error.source, error.line) == (name, line)
    assert cause in error.cause
    assert {row[0] for row in reading.rows} == {"<urn:x:0>", "<urn:x:1>"}


def test_broken_utf16_is_located(sink):
    error = sink().error("".join(GOOD).encode("utf-16") + b"\x00\xdca\x00", "a.nt")
    assert (error.line, error.cause) == (4, "the text is not valid UTF-16-LE")


class TestSkipping:
    @pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
    def test_each_bad_line_is_reported_once(self, name, sink):
        errors = []
        bad = "<a b> <c d> <e f> .\n"
        rows = sink(on_invalid=errors.append).read(bad.join(GOOD), name)
        assert [(error.source, error.line) for error in errors] == [(name, 2), (name, 4)]
        assert len(rows) == 3

    @pytest.mark.parametrize(
        ("name", "text", "cause"),
        [
            ("a.trig", "<urn:g> { no:a <urn:p> 1 . <urn:a> <urn:p> 2 . }", "TriG cannot"),
            ("a.rdf", XML + description("a b") + "</rdf:RDF>", "RDF/XML cannot"),
            ("a.rdf", XML + "<<", "RDF/XML cannot"),
            ("a.jsonld", '[{"@id": 4}]', "JSON-LD cannot"),
            ("a.ttl", '<urn:a> <urn:p> "open .\n<urn:a> <urn:p> 1 .\n' + GOOD[0], "Turtle cannot"),
        ],
    )
    def test_stops_where_going_on_would_lose_or_misplace_triples(self, name, text, cause, sink):
        assert cause in sink(on_invalid=[].append).error(text, name).cause


class TestTurtle:
    def test_crlf_in_a_string_stays_when_the_file_uses_lf(self, sink):
        [row] = sink().read('\n<urn:a> <urn:p> """a\r\nb""" .\n', "a.ttl")
        assert row[2] == '"a\\r\\nb"'

    def test_a_string_of_many_lines_is_read(self, sink):
        [row] = sink().read('<urn:a> <urn:p> """' + "line\n" * 100_000 + '""" .', "a.ttl")
        assert row[2].count("line") == 100_000

    def test_a_string_that_never_closes_is_refused(self, sink):
        text = '<urn:a> <urn:p> """' + ("x" * 999 + "\n") * 17_000
        assert "not closed" in sink().error(text, "a.ttl", 1 << 20).cause


class TestXml:
    @pytest.mark.parametrize(
        ("declared", "actual", "text"),
        [
            ("ISO-8859-1", "latin-1", "Café"),
            ("windows-1252", "cp1252", "“€”"),
            ("Shift_JIS", "shift_jis", "長崎"),
            ("UTF-16", "utf-8", "Café"),
        ],
    )
    def test_the_declared_encoding_is_used(self, declared, actual, text, sink):
        body = RDF + description(1, f"<x:p>{text}</x:p>") + "</rdf:RDF>"
        data = f'<?xml version="1.0" encoding="{declared}"?>{body}'.encode(actual)
        assert sink().read(data, step=3) == {("<urn:x:1>", "<urn:x:p>", f'"{text}"')}

    def test_an_unknown_encoding_is_refused(self, sink):
        assert "'zlib'" in sink().error('<?xml version="1.0" encoding="zlib"?><a/>').cause

    def test_markup_characters_and_an_empty_language_survive(self, sink):
        body = (
            '<x:A xml:lang="en" x:p="&lt;&quot;&#10;"><x:p xml:lang=""><![CDATA[<&>]]>&#13;</x:p>'
        )
        objects = {row[2] for row in sink().read(f"{RDF}{body}</x:A></rdf:RDF>")}
        assert objects == {"<urn:x:A>", '"<\\"\\n"@en', '"<&>\\r"'}

    @pytest.mark.parametrize(
        ("entities", "cause"),
        [
            ("".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9)), "expands past"),
            ('<!ENTITY e9 "&e8;&e8;"><!ENTITY e8 "a">', "before it is declared"),
            ('<!ENTITY e9 SYSTEM "other.xml">', "external"),
        ],
    )
    def test_entities_that_multiply_or_fetch_are_refused(self, entities, cause, sink):
        text = f'<!DOCTYPE r [<!ENTITY e0 "ha">{entities}]>{RDF}{description(1, "<x:p>&e9;</x:p>")}'
        assert cause in sink().error(text).cause

    def test_deep_nesting_is_refused(self, sink):
        assert "nested" in sink().error(RDF + "<x:A><x:p>" * 50_000).cause


class TestJsonLd:
    @pytest.mark.parametrize(
        "keys",
        [
            ("@context", "@id", "@graph"),
            ("@context", "@graph", "@id"),
            ("@graph", "@id", "@context"),
        ],
    )
    def test_key_order_does_not_matter(self, keys, sink):
        values = {"@context": CONTEXT, "@id": "x:g", "@graph": NODES}
        text = json.dumps({key: values[key] for key in keys})
        assert sink().read(text) == {(*row, "<urn:x:g>") for row in ROWS}

    @pytest.mark.parametrize("terms", [0, 500])
    def test_a_large_graph_is_committed_while_it_is_read(self, terms, monkeypatch, sink):
        monkeypatch.setattr(jsonld, "LOOKAHEAD_BYTES", 20_000)
        context = CONTEXT | {f"t{n}": f"urn:t:{n}" for n in range(terms)}
        nodes = [{"@id": "_:same", "x:p": f'"]}}{n}'} for n in range(5000)]
        data = json.dumps({"@context": context, "@graph": nodes}).encode()
        reading = sink()

        def halves():
            yield data[: len(data) // 2]
            assert reading.rows
            yield data[len(data) // 2 :]

        reading.reader.read_chunks(halves(), "a.jsonld")
        assert (len(reading.rows), len({row[0] for row in reading.rows})) == (5000, 1)
        assert "nothing may follow" in sink().error(data[:-1] + b', "@id": "x:g"}').cause

    def test_an_object_too_large_to_hold_is_refused(self, monkeypatch, sink):
        monkeypatch.setattr(jsonld, "MAX_OBJECT_BYTES", 1000)
        text = json.dumps({"@graph": NODES * 20, "@context": CONTEXT})
        assert "array of nodes" in sink().error(text).cause


@pytest.mark.parametrize("step", [None, 1])
@pytest.mark.parametrize("end", ["\r", "\n", "\r\n"])
def test_turtle_skips_a_bad_statement_after_any_line_end(end, step, sink):
    lines = ["#\n<urn:s> <urn:p> '''a", "b''' .", "<urn:s> <urn:p> oops .", "<urn:t> a <urn:c> ."]
    skipped = []
    rows = sink(on_invalid=skipped.append).read(end.join(lines), "a.ttl", step)
    assert sorted(row[0] for row in rows) == ["<urn:s>", "<urn:t>"]
    assert [error.line for error in skipped] == [4]
