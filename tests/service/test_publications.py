import gzip
from io import BytesIO

import pytest

from stip.errors import InputError, TooLargeError
from stip.formats.patch import transaction
from stip.formats.syntax import Syntax
from stip.service.publications import read_publication
from stip.storage.log import to_batch

ROW = b"<urn:s> <urn:p> <urn:o>"


@pytest.fixture(params=[False, True], ids=["patch", "packed"])
def read(request):
    """Gives a patch, whichever form the commits took."""

    def read(data, syntax=None, limit=10_000, **options):
        change = read_publication(
            BytesIO(data), syntax, limit=limit, packed=request.param, **options
        )
        assert change.is_dated == (b"H time" in data or "time" in options)
        if change.kind == "patch":
            return change.body
        return b"".join(transaction(rows, time) for time, rows in to_batch(change, None).take())

    return read


def test_any_input_becomes_transactions_in_one_spelling(read):
    data = b'H time "2020-01-01T01:00:00+01:00" .\nTX .\nA %s .\nTC .\nD _:b <urn:p> "\\u0041"@EN .'
    assert read(data % ROW, graph="<urn:g>", time=1).splitlines() == [
        b'H time "2020-01-01T00:00:00Z" .',
        *(b"TX .", b"A %s <urn:g> ." % ROW, b"TC ."),
        b'H time "1970-01-01T00:00:00.000001Z" .',
        *(b"TX .", b'D _:b <urn:p> "A"@en <urn:g> .', b"TC ."),
    ]


def test_two_requests_share_no_blank_node(read):
    data = b"_:b <urn:p> _:b ."
    first, second = (read(data, Syntax.NTRIPLES).split()[3:6:2] for _ in range(2))
    assert first[0] == first[1] != second[0]


def test_a_time_far_ahead_is_refused(read):
    with pytest.raises(InputError, match=r"^body: .* in the future"):
        read(b'H time "2999-01-01T00:00:00Z" .\nTX .\nTC .')


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(b"\n" * 1_000_000),
        b"@prefix : <urn:%s> . :s :p %s:o ." % (b"x" * 2000, b":o, " * 1000),
    ],
    ids=["unpacked", "expanded"],
)
def test_a_small_body_that_grows_past_the_limit_is_refused(read, data):
    with pytest.raises(TooLargeError):
        read(data)


def test_nothing_is_still_one_commit(read):
    assert read(b"", Syntax.NTRIPLES) == b"TX .\nTC .\n"
