"""The JSON of the routes for alerts."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from stip.alerts.index import State

MOST_ACKNOWLEDGED = 10_000


class Resolution(TypedDict):
    commit: int
    time: str


class Acknowledgement(TypedDict):
    by: str
    time: str


class Alert(TypedDict):
    """`commit` and `time` are null once its notification is no longer kept."""

    id: str
    subscription: str
    commit: int | None
    time: str | None
    state: Literal["open", "acknowledged", "resolved"]
    row: dict[str, dict[str, str]]
    labels: dict[str, str]
    resolved: Resolution | None
    acknowledged: Acknowledgement | None


class Excerpt(TypedDict):
    """The offsets count UTF-16 code units."""

    text: str
    highlights: list[list[int]]


class MatchedStatement(TypedDict):
    subject: dict[str, str]
    predicate: dict[str, str]
    object: dict[str, str]
    source: str | None
    commit: int
    time: str
    is_change: bool
    excerpt: Excerpt | None


class ExplainedAlert(Alert):
    statements: list[MatchedStatement]


class AlertPage(TypedDict):
    alerts: list[Alert]
    counts: dict[State, int]
    next: str | None
    version: str


@with_config(ConfigDict(strict=True, extra="forbid"))
class Acknowledging(TypedDict):
    alerts: Annotated[list[str], Field(max_length=MOST_ACKNOWLEDGED)]
    acknowledged: bool


class Activity(TypedDict):
    id: str
    notifications: int
    latest: str | None
    steps: int | None


class ActivityList(TypedDict):
    subscriptions: list[Activity]


class NamedChannel(TypedDict):
    name: str
    digest: str | None


class ChannelList(TypedDict):
    channels: list[NamedChannel]


SHAPES = (AlertPage, ExplainedAlert, Acknowledging, ActivityList, ChannelList)
