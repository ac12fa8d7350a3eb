"""The flags of `stip serve` for visitors and Web Push."""

import re
from datetime import timedelta
from typing import Annotated

import typer

from stip.cli.flags import amount, count, flag, interval_of, seconds_of
from stip.delivery.push_services import BROWSERS, PushServices, parse_origins
from stip.errors import InputError
from stip.visitors.terms import Terms

TERMS = Terms()

_NOTIFICATIONS_KEPT = timedelta(days=7)  # by the topic, as a cluster makes it
_KAFKA_DELAY = timedelta(days=2)  # for workers' snapshots to move on, and a segment to close


def _contact(text: str) -> str:
    if not re.fullmatch(r"(mailto:[!-~]+@|https://)[!-~]+", text):
        raise typer.BadParameter(f"expected a mailto: or https: URL, not {text!r}")
    return text


Visitors = Annotated[bool, flag("visitors", None, "Admit anonymous visitors, at /visit.")]
MaxVisitors = Annotated[int, count("max-visitors", "Visitors at once.")]
VisitorQuota = Annotated[int, count("visitor-quota", "Interests for each visitor.")]
VisitorRate = Annotated[int, count("visitor-rate", "Requests a minute for each visitor.")]
VisitorIdle = Annotated[
    str, amount("visitor-idle", "TIME", "Forget a visitor who stays away this long.", interval_of)
]
ForgetWithin = Annotated[
    str, amount("forget-within", "TIME", "Erase forgotten visitors from the files.", interval_of)
]
PushHosts = Annotated[
    str | None, flag("push-services", "LIST", "Hosts for Web Push, instead of the big browsers'.")
]
PushContact = Annotated[
    str | None,
    flag("push-contact", "URL", "How push services can reach the operator.", parser=_contact),
]


def push_services_of(hosts: str | None, contact: str | None) -> PushServices:
    try:
        return PushServices(BROWSERS if hosts is None else parse_origins(hosts), contact)
    except InputError as error:
        raise typer.BadParameter(error.cause, param_hint="--push-services") from None


def logged_for(kafka: str | None, trim_log: str | None) -> timedelta:
    """How long a cluster's topics keep what a visitor has chosen."""
    if kafka is None:
        return timedelta(0)
    if trim_log is None:
        cause = "Kafka would keep visitors' interests for ever: set --trim-log too"
        raise typer.BadParameter(cause, param_hint="--visitors")
    return max(timedelta(seconds=seconds_of(trim_log)), _NOTIFICATIONS_KEPT) + _KAFKA_DELAY
