import pytest

from stip.errors import QueryError
from tests.service.calls import draft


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
