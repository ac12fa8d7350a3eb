import gzip
from io import BytesIO

import pytest

from stip.errors import InputError, QueryError, TooLargeError
from stip.formats.syntax import Syntax
from stip.service.requests import read_publication
from tests.service.calls import draft

ROW = b"<urn:s> <urn:p> <urn:o>"


def read(data, syntax=None, limit=10_000, **options):
    return read_publication(BytesIO(data), syntax, limit=limit, **options).body


def test_any_input_becomes_transactions_in_one_spelling():
    data = b'H time "2020-01-01T01:00:00+01:00" .\nTX .\nA %s .\nTC .\nD _:b <urn:p> "\\u0041"@EN .'
    assert read(data % ROW, graph="<urn:g>", time=1).splitlines() == [
        b'H time "2020-01-01T00:00:00Z" .',
        *(b"TX .", b"A %s <urn:g> ." % ROW, b"TC ."),
        b'H time "1970-01-01T00:00:00.000001Z" .',
        *(b"TX .", b'D _:b <urn:p> "A"@en <urn:g> .', b"TC ."),
    ]


def test_two_requests_share_no_blank_node():
    data = b"_:b <urn:p> _:b ."
    first, second = (read(data, Syntax.NTRIPLES).split()[3:6:2] for _ in range(2))
    assert first[0] == first[1] != second[0]


def test_a_time_far_ahead_is_refused():
    with pytest.raises(InputError, match="in the future"):
        read(b'H time "2999-01-01T00:00:00Z" .\nTX .\nTC .')


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(b"\n" * 1_000_000),
        b"@prefix : <urn:%s> . :s :p %s:o ." % (b"x" * 2000, b":o, " * 1000),
    ],
    ids=["unpacked", "expanded"],
)
def test_a_small_body_that_grows_past_the_limit_is_refused(data):
    with pytest.raises(TooLargeError):
        read(data)


@pytest.mark.parametrize(
    "deliver",
    [
        "http://example.org",
        [{"type": "webpush"}],
        [{"type": "webhook"}],
        [{"type": "webhook", "url": "http://example.org/\r\n"}],
        [{"type": "webhook", "url": "http://example.org", "secret": "whsec_c2hvcnQ="}],
        [{"type": "webhook", "url": "http://example.org"}] * 2,
    ],
)
def test_a_bad_target_is_refused(deliver):
    with pytest.raises(QueryError):
        draft(deliver=deliver)
