"""The line scanner. The W3C suites reach it through the readers, in tests/formats."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stip.errors import InputError
from stip.kernel import Batch, Scanner
from stip.terms import RDF, XSD, literal
from stip.times import parse_time
from tests.support.driver import Driver, changes

LONGEST_LINE = 16 << 20
ROW = "<urn:s> <urn:p> <urn:o> ."
PATCH = (
    '# Café\r\nH time "2020-01-01T00:00:00Z" .\r\nTX .\n'
    'A <urn:s> <urn:p> "東京 \\u00e9\\"\\\\"@JA <urn:g> .\rA _:b <urn:p> 1.5 .\r\n\r\nTC .\n'
    "A <urn:s> oops .\r\nTX .\nD _:b <urn:p> 1.5 . # gone\nTC ."
).encode()


class Scan:
    """A scanner, and the commits that it has made, each as a list of changes."""

    def __init__(self, syntax="patch", **options):
        self.driver = Driver()
        self.driver.subscribe("SELECT * { ?s ?p ?o }")
        self.batch = Batch(self.driver.graph)
        self.scanner = Scanner(self.batch, syntax, **options)
        self.notes = []

    def commits(self):
        self.notes += self.driver.matcher.apply(self.batch, now=-1)
        return [changes(note) for note in self.notes]

    def read(self, *pieces):
        for piece in pieces:
            self.scanner.feed(piece.encode() if isinstance(piece, str) else piece)
            self.commits()
        self.scanner.finish()
        return self.commits()

    def error(self, *pieces):
        with pytest.raises(InputError) as caught:
            self.read(*pieces)
        return caught.value


def patch(*rows):
    """`A x` stands for a row that adds (s, p, x)."""
    return "".join(
        re.sub("^([AD]) (.*)", r"\1 <urn:s> <urn:p> <urn:\2>", row) + " .\n" for row in rows
    )


def dated(day):
    return f'H time "2020-01-{day:02}T00:00:00Z"'


def outcome(*pieces):
    errors = []
    scan = Scan(on_invalid=errors.append)
    scan.read(*pieces)
    return scan.notes, scan.driver.contents(), [str(error) for error in errors]


def test_input_may_be_cut_anywhere():
    notes, stored, errors = whole = outcome(PATCH)
    assert (len(notes), stored) == (2, ['s p "東京 é\\"\\\\"@ja g'])
    assert errors == ["line 8, column 11: expected a predicate (an <IRI>), found 'oops'"]
    for cut in range(len(PATCH) + 1):
        assert outcome(PATCH[:cut], b"", PATCH[cut:]) == whole
    assert outcome(*[bytes([byte]) for byte in PATCH]) == whole


@given(st.integers(0, len(PATCH)), st.integers(0, 3), st.binary(max_size=3))
def test_damaged_input_gives_the_same_outcome_however_it_is_cut(place, dropped, inserted):
    data = PATCH[:place] + inserted + PATCH[place + dropped :]
    assert outcome(*[data[at : at + 3] for at in range(0, len(data), 3)]) == outcome(data)


@pytest.mark.parametrize(
    ("written", "term"),
    [
        (r'"\u0041\U0001F600\t\'"', '"A😀\t\'"'),
        (r'"\u0022\u005c\u000A\r"', r'"\"\\\n\r"'),
        (r'"a # b . \\"', r'"a # b . \\"'),
        ('"x"@EN-gb', '"x"@en-gb'),
        (f'"x"^^<{XSD}string>', '"x"'),
        (f'"01"^^<{XSD}int>', f'"01"^^<{XSD}int>'),
        (r"<urn:caf\u00E9>", "<urn:café>"),
        ("<_:b.1>", "_:b.1"),
        ("-07", f'"-07"^^<{XSD}integer>'),
        ("1.50", f'"1.50"^^<{XSD}decimal>'),
        ("1e3", f'"1e3"^^<{XSD}double>'),
        ("true", f'"true"^^<{XSD}boolean>'),
    ],
)
def test_terms_get_their_one_spelling(written, term):
    scan = Scan()
    scan.read(f"A <urn:s> <urn:p> {written}.\nA <urn:s> <urn:p> {term} .")
    assert [note.added for note in scan.notes] == [(("<urn:s>", "<urn:p>", term),)]


@given(st.text())
def test_escaped_and_plain_text_are_one_term(text):
    escaped = "".join(f"\\U{ord(character):08X}" for character in text)
    scan = Scan("ntriples")
    scan.read(f'<urn:s> <urn:p> "{escaped}" .\n<urn:s> <urn:p> {literal(text)} .')
    assert scan.notes[0].added == (("<urn:s>", "<urn:p>", literal(text)),)


def test_a_transaction_is_one_commit_and_other_rows_go_by_size():
    rows = patch("A a", "A b", "A c", "TX", "A d", "A e", "D a", "TC", "D b")
    assert Scan(size=2).read(rows) == [
        ["+ s p a", "+ s p b"],
        ["+ s p c"],
        ["+ s p d", "+ s p e", "- s p a"],
        ["- s p b"],
    ]


def test_an_aborted_transaction_leaves_nothing():
    assert Scan().read(patch("TX", "A a", "TA", "TB", "A b", "Z", "TC")) == [["+ s p b"]]


def test_flush_closes_rows_but_never_a_transaction():
    scan = Scan()
    for rows in (patch("A a"), patch("TX", "A b")):
        scan.scanner.feed(rows.encode())
        scan.scanner.flush()
        assert scan.commits() == [["+ s p a"]]
    assert scan.read(patch("TC")) == [["+ s p a"], ["+ s p b"]]


def test_a_time_dates_only_the_next_transaction():
    scan = Scan()
    scan.read(patch(dated(1), "TX", "A a", "TC", "TX", "A b", "TC"))
    scan.read(patch(dated(2), "TX", "TA", "TX", "A c", "TC", dated(3), "A d", "TX", "A e", "TC"))
    first, third = parse_time("2020-01-01"), parse_time("2020-01-03")
    assert [note.time for note in scan.notes] == [first, -1, -1, third, -1]


def test_prefix_rows_change_only_the_prefixes():
    scan = Scan()
    assert scan.read('PA "a" "urn:a:" .\nPA b: <urn:b:> .\nPD "a" .\nH id <urn:1> .') == []
    assert scan.scanner.prefixes == {"b": "urn:b:"}


@pytest.mark.parametrize(
    ("syntax", "row", "node"), [("patch", "A ", "_:b"), ("nquads", "", "_:f_b")]
)
def test_blank_nodes_are_local_except_in_a_patch(syntax, row, node):
    scan = Scan(syntax, blank_prefix="f_")
    scan.read(row + "_:b <urn:p> _:b _:b .")
    assert scan.driver.contents() == [f"{node} p {node} {node}"]


def test_rows_can_be_sent_to_a_graph_or_deleted():
    scan = Scan("nquads", graph="<urn:g>")
    scan.read(f"{ROW}\n<urn:s> <urn:p> <urn:o> <urn:h> .")
    assert scan.driver.contents() == ["s p o g", "s p o h"]
    scan.scanner = Scanner(scan.batch, "ntriples", graph="<urn:h>", delete=True)
    scan.read(ROW)
    assert scan.driver.contents() == ["s p o g"]


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ('"s" <urn:p> <urn:o> .', 1, "expected a subject"),
        ("<urn:s> _:p <urn:o> .", 9, "expected a predicate"),
        ("<urn:s> <urn:p> 1 .", 17, "expected an object"),
        ("<urn:s> <urn:p> <urn:o>", 24, "expected '.', found the end of the line"),
        ("<urn:s> <urn:p> <urn:o> <urn:g> .", 25, "expected '.'"),
        (f"{ROW} x", 27, "expected the end of the line"),
        ("<urn:東京> <urn:a b> <urn:o> .", 16, "may not contain a space"),
        ("<urn:s> <p> <urn:o> .", 9, "relative"),
        ("<urn:s> <urn:p> <urn:o .", 17, "no closing '>'"),
        ('<urn:s> <urn:p> "a\\" .', 17, "no closing '\"'"),
        ('<urn:s> <urn:p> "a\\x" .', 19, "unknown escape"),
        ('<urn:s> <urn:p> "\\u12" .', 18, "4 hexadecimal digits"),
        ('<urn:s> <urn:p> "\\uD800" .', 18, "not a Unicode character"),
        ('<urn:s> <urn:p> "a"@1 .', 20, "language tag"),
        (f'<urn:s> <urn:p> "a"^^<{RDF}langString> .', 22, "language tag"),
        ("_:-a <urn:p> <urn:o> .", 3, "label"),
        ("<< <urn:s> <urn:p> <urn:o> >> <urn:p> <urn:o> .", 1, "RDF-star"),
        (b'<urn:s> <urn:p> "caf\xe9" .', 21, "0xE9 is not UTF-8"),
        (b'<urn:s> <urn:p> "\xc0\x80" .', 18, "0xC0 is not UTF-8"),
        (b'<urn:s> <urn:p> "\xed\xa0\x80" .', 18, "0xED is not UTF-8"),
    ],
)
def test_a_bad_line_has_its_place_and_cause(line, column, cause):
    error = Scan("ntriples").error(f"{ROW}\r\n\n", line)
    assert (error.line, error.column) == (3, column)
    assert cause in error.cause


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        (["TX", "A a", "TX"], 3, "line 1 is still open"),
        (["TC"], 1, "TC without a TX"),
        (["PD a", "TX", "A a"], 2, "ends before this transaction's TC"),
        (["TX", dated(1)], 2, "must come before the TX"),
        ([dated(32)], 1, "expected a time"),
        (["ADD"], 1, "expected a patch row"),
    ],
)
def test_a_bad_patch_has_its_line_and_cause(rows, line, cause):
    scan = Scan()
    error = scan.error(patch(*rows))
    assert (error.line, scan.commits(), scan.batch.pending) == (line, [], 0)
    assert cause in error.cause


def test_a_fault_drops_its_own_commit_only():
    scan = Scan(size=2)
    assert scan.error(patch("A a", "A b", "A c", "A d e")).line == 4
    assert (scan.commits(), scan.batch.pending) == ([["+ s p a", "+ s p b"]], 0)


def test_a_term_that_the_graph_has_unchecked_is_still_checked():
    scan = Scan("ntriples")
    scan.driver.commit('+ s p "a"@1')
    assert "language tag" in scan.error('<urn:s> <urn:p> "a"@1 .').cause


def test_skipped_lines_leave_no_terms_behind():
    errors = []
    scan = Scan("ntriples", on_invalid=errors.append)
    bad = "".join(f'<urn:s{number}> <urn:p> "{number}" !\n' for number in range(5))
    assert scan.read(bad + ROW) == [["+ s p o"]]
    assert [error.line for error in errors] == [1, 2, 3, 4, 5]
    assert scan.driver.graph.usage()["terms"] == 3


@pytest.mark.parametrize("piece", [1 << 20, 1 << 30])
def test_a_line_may_have_16_mebibytes(piece):
    def line(size):
        return f"{ROW} #".encode().ljust(size, b"x") + b"\n"

    data, errors = line(LONGEST_LINE + 1) + b"!\n" + line(LONGEST_LINE), []
    scan = Scan("ntriples", on_invalid=errors.append)
    assert scan.read(*[data[at : at + piece] for at in range(0, len(data), piece)]) == [["+ s p o"]]
    assert [error.line for error in errors] == [1, 2]
    assert errors[0].cause == "the line is longer than 16 MiB"


def test_other_syntaxes_are_refused():
    with pytest.raises(ValueError, match="not a line syntax"):
        Scan("turtle")
