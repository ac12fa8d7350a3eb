import json

from hypothesis import given
from hypothesis import strategies as st

from stip.formats.results import notification_json, notification_line, timestamp
from stip.notification import Notification
from stip.terms import XSD, literal


def test_a_notification_has_the_published_shape():
    added = (("<urn:w>", None), ("_:b", literal('a"\n', "EN")))
    removed = ((literal("01", datatype=XSD + "int"), literal("x")),)
    note = Notification("s", 42, 1_797_847_200_000_000, ("a", "b"), added, removed)
    assert notification_json(note) == {
        "id": "s:42",
        "subscription": "s",
        "commit": 42,
        "time": "2026-12-21T10:00:00Z",
        "added": [
            {"a": {"type": "uri", "value": "urn:w"}},
            {
                "a": {"type": "bnode", "value": "b"},
                "b": {"type": "literal", "value": 'a"\n', "xml:lang": "en"},
            },
        ],
        "removed": [
            {
                "a": {"type": "literal", "value": "01", "datatype": XSD + "int"},
                "b": {"type": "literal", "value": "x"},
            }
        ],
    }


def test_times_keep_their_fraction_and_may_precede_1970():
    assert timestamp(-1) == "1969-12-31T23:59:59.999999Z"


texts = st.text('a"\\\n\x1bé𝄞')
terms = st.sampled_from([None, "<urn:é>", "_:b"]) | st.builds(
    literal, texts, st.sampled_from(["", "el"]), st.sampled_from([XSD + "string", "urn:t"])
)
rows = st.lists(st.tuples(terms, terms), max_size=3).map(tuple)


@given(rows, rows, st.booleans(), st.none() | texts)
def test_the_fast_line_is_the_json_of_the_dictionary(added, removed, initial, suspended):
    note = Notification("s", 1, 5, ("a", "é"), added, removed, initial, suspended)
    assert notification_line(note) == json.dumps(notification_json(note))
