"""Valid input, damaged a little, so that it gets past a parser's first checks."""

import os

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

EXAMPLES = 150 * int(os.environ.get("STIP_SEEDS", "1"))
_AWKWARD = [
    *(bytes([byte]) for byte in b"\x00\x01\x7f\x80\xc3\xff\r\n\t \"'\\<>_:.@^#*{}()[]?,;0-"),
    *(b"\\u", b"\\uD800", b"\\U00110000", b'"""', b"\xed\xa0\x80", b"\xef\xbb\xbf", b"\xff" * 8),
    *(b"\x00" * 8, b"9" * 30, b"1e999", b"null", b"-1", "é字\u0301".encode()),
]
_PLACES = st.integers(0, 2**20)


@st.composite
def mutated(draw, seeds):
    data = bytearray(draw(st.sampled_from(seeds)))
    for _ in range(draw(st.integers(0, 4))):
        other = draw(st.sampled_from(seeds))
        start = draw(_PLACES) % (len(other) + 1)
        borrowed = st.integers(1, 40).map(lambda size, rest=other[start:]: rest[:size])
        piece = draw(st.just(b"") | st.sampled_from(_AWKWARD) | st.binary(max_size=4) | borrowed)
        piece *= draw(st.sampled_from([1, 1, 1, 1, 2, 300]))
        at = draw(_PLACES) % (len(data) + 1)
        data[at : at + draw(st.sampled_from([0, 1, 5, len(piece), len(data)]))] = piece
    return bytes(data)


def fuzzed(**strategies):
    options = settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck))
    return lambda test: options(given(**strategies)(test))
