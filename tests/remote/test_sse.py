import pytest
from hypothesis import given
from hypothesis import strategies as st

from stip.errors import InputError
from stip.remote.sse import Event, read_events, split_lines

STREAM = (
    b": hello\r\n\r\nid: 1\r\ndata: a\r\ndata:  b\r\n\r\n"
    b"event: other\ndata: no\n\n"
    b"retry: 5\revent: message\rdata:c\r\r"
    b"id: 3\ndata: cut off\n"
)


@given(st.lists(st.integers(0, len(STREAM))))
def test_events_do_not_depend_on_how_the_bytes_are_cut(cuts):
    places = [0, *sorted(cuts), len(STREAM)]
    chunks = [STREAM[start:end] for start, end in zip(places, places[1:], strict=False)]  # noqa: RUF007
    assert list(read_events(split_lines(chunks))) == [
        Event(b"a\n b", b"1", 4),
        Event(b"c", None, 12),
    ]


def test_a_line_that_never_ends_is_refused():
    with pytest.raises(InputError, match="line 2: the line is longer than 1 MiB"):
        list(split_lines([b"short\n", *[b"x" * 300_000] * 4], 1 << 20))
