"""What a failed attempt does to a webhook: a wait, or the end."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from email.utils import parsedate_to_datetime
from typing import NamedTuple

from stip.delivery.guard import Answer
from stip.errors import InputError
from stip.storage.webhooks import Webhook
from stip.times import from_datetime, now

_JITTER = 0.2  # so that webhooks that failed together do not come back together
_LONGEST_RETRY_AFTER = 86_400  # seconds


class Failure(NamedTuple):
    cause: str
    retry_after: float = 0  # seconds
    is_final: bool = False
    is_gone: bool = False  # so the target is to be removed


def judge(answer: Answer) -> Failure | None:
    if 200 <= answer.status < 300:
        return None
    note = "; redirects are not followed" if 300 <= answer.status < 400 else ""
    wait = min(_seconds(answer.headers.get("retry-after", "")), _LONGEST_RETRY_AFTER)
    return Failure(f"the endpoint answered {answer.status}{note}", wait, answer.status == 410)


def _seconds(retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError, OverflowError, InputError):
        return (from_datetime(parsedate_to_datetime(retry_after)) - now()) / 1e6
    return 0


def after_failure(webhook: Webhook, failure: Failure, delays: Sequence[float]) -> Webhook:
    failed = replace(webhook, failures=webhook.failures + 1, last_error=failure.cause)
    if failure.is_final or webhook.failures >= len(delays):
        return replace(failed, next_attempt=None, disabled=True)
    wait = max(delays[webhook.failures], failure.retry_after) * random.uniform(1, 1 + _JITTER)
    return replace(failed, next_attempt=now() + int(wait * 1e6))
