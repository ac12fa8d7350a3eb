import pytest

from stip.formats.readable import Names, notification_lines
from stip.notification import Notification
from stip.terms import COMMON_PREFIXES, XSD

NAMES = Names(COMMON_PREFIXES, {"a": "urn:old:", "b": "urn:x:"}, {"a": "urn:x:", "y": "urn:x:y"})


@pytest.mark.parametrize(
    ("term", "text"),
    [
        ("<urn:x:k>", "a:k"),
        ("<urn:x:yk>", "y:k"),
        ("<urn:old:k>", "<urn:old:k>"),
        ("<urn:x:k/1>", "<urn:x:k/1>"),
        (f'"01"^^<{XSD}integer>', "01"),
        (f'"one"^^<{XSD}integer>', '"one"^^xsd:integer'),
        ('"<urn:x:k>"@en', '"<urn:x:k>"@en'),
        ('"\x1b[2J\x9b\u202e é"', r'"\u001B[2J\u009B\u202E é"'),
    ],
)
def test_terms_read_as_turtle(term, text):
    assert NAMES.term(term) == text


def lines(*arguments, **options):
    note = Notification("s", 3, 0, *arguments, **options)
    return [text for _, text in notification_lines(note, NAMES)]


def test_removed_rows_come_before_added_ones():
    assert lines(("v", "w"), (("<urn:x:k>", '"a"'),), ((None, "_:b"),)) == [
        "s  commit 3  1970-01-01T00:00:00Z",
        "  − ?w _:b",
        '  + ?v a:k  ?w "a"',
    ]


def test_ask_and_suspension_are_said_in_words():
    assert lines((), ((),), (), initial=True) == [
        "s  commit 3  1970-01-01T00:00:00Z  initial rows",
        "  + matches",
    ]
    assert lines((), (), ((),))[1] == "  − no longer matches"
    assert lines((), (), (), suspended="too many rows")[1] == "  suspended: too many rows"
