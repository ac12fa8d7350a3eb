from email.utils import formatdate
from time import time

import httpx
import pytest

from stip.delivery.guard import Answer
from stip.delivery.retries import judge


def answer(status, retry_after=""):
    return Answer(status, httpx.Headers({"retry-after": retry_after.encode()}))


def test_only_2xx_succeeds_and_only_410_is_final():
    failures = {status: judge(answer(status)) for status in range(100, 600)}
    assert [status for status in failures if not failures[status]] == list(range(200, 300))
    assert [status for status, each in failures.items() if each and each.is_final] == [410]


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        *[("120", 120), ("9" * 5000, 86_400), ("Fri, 31 Dec 9999 23:59:59 -2359", 0)],
        *[("", 0), ("-5", 0), ("nan", 0), ("soon", 0), ("²", 0)],
    ],
    ids=lambda value: str(value)[:12],
)
def test_retry_after_in_seconds_or_nonsense(header, seconds):
    assert judge(answer(429, header)).retry_after == seconds


def test_retry_after_as_a_date():
    header = formatdate(time() + 600, usegmt=True)
    assert 500 < judge(answer(503, header)).retry_after <= 600
