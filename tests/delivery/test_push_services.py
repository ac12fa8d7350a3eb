"""Only text is compared here: nothing is looked up or sent."""

import pytest

from stip.delivery.push_services import PushServices, parse_origins
from stip.errors import InputError, QueryError

SERVICES = PushServices(parse_origins("Push.example, *.many.example http://127.0.0.1:81/"))


@pytest.mark.parametrize(
    "origin", ["https://push.example", "https://a.b.many.example", "http://127.0.0.1:81"]
)
def test_an_endpoint_at_a_service_gives_the_audience(origin):
    assert SERVICES.origin_of(f"{origin.upper()}/send/A?b") == origin


@pytest.mark.parametrize(
    "endpoint",
    [
        "http://push.example/a",
        "https://push.example:444/a",
        "https://push.example.other.example/a",
        "https://push.example@other.example/a",
        "https://other.example\\.many.example/a",
        "https://other.example#.many.example/a",
        "https://other.example/.many.example/a",
        "https://many.example/a",
        "https://toomany.example/a",
        "http://a.many.example/a",
        "",
    ],
)
def test_any_other_is_refused(endpoint):
    with pytest.raises(QueryError, match="not at a push service"):
        SERVICES.origin_of(endpoint)


@pytest.mark.parametrize("text", ["*", "*example", "push.example/path", "ftp://push.example"])
def test_a_bad_list_is_refused(text):
    with pytest.raises(InputError, match="expected a host"):
        parse_origins(text)
